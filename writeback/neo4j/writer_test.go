package neo4j_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

func TestOnlyWhatDiffersIsWritten(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 12)
		j.equal("changed", j.publish(j.triangles(1, 0, 3, 6)).ChangedNodes, 9)
		j.equal("labels", j.labels(), "0 0 0 1 1 1 2 2 2 - - -")
		j.isWhole()

		release := j.lock("MATCH (n:@) SET n.held = 1")
		j.equal("written again", j.publish(j.triangles(1, 0, 3, 6)).Nodes.Len, 0)
		release()

		j.cypher("MATCH (n:@) WHERE n.key IN [0, 1] REMOVE n:@ SET n:@Other")
		c := j.publish(j.triangles(1, 3, 6, 9))
		j.equal("changed and gone", [2]int{c.ChangedNodes, len(c.Graph.Stored.Gone)}, [2]int{6, 3})
		j.equal("labels", j.labels(), "- 1 1 1 2 2 2 3 3 3")
		j.is("MATCH (n:@Other) RETURN DISTINCT size(keys(n)), COUNT { (n)--() }", "[[2 0]]")
		j.isWhole()
	})
}

// rings has three rings of four cliques of four, which pair up. So it has two levels.
func rings() (edges []tg.Edge) {
	for node := range 48 {
		clique := node / 4
		for other := 4 * clique; other < node; other++ {
			edges = append(edges, tg.Edge{Source: fmt.Sprint(node), Target: fmt.Sprint(other), Weight: 1})
		}
		next := 4*(clique/4*4+(clique+1)%4) + node%4
		edges = append(edges, tg.Edge{Source: fmt.Sprint(node), Target: fmt.Sprint(next), Weight: []float64{0.9, 0.1}[clique%2]})
	}
	return edges
}

func TestDamageIsNoticedAndRepaired(t *testing.T) {
	const node, community = "MATCH (n:@ {key: 5}) ", "MATCH (:@ {key: 5})-[link]->(c)-[up:PARENT]->(p) "
	for _, by := range []string{"", "g"} {
		t.Run("by="+by, func(t *testing.T) {
			j := newJob(t)
			j.by = by
			j.options.LeafSize = 4
			j.config.LevelProperties = true
			j.config.NodeMeasures = true
			j.config.NodeModularity = true
			j.config.CommunityLabel = name + "Segment"
			j.create(1, 48)
			j.publish(j.graph(1, rings()))
			want := j.result()
			for _, damage := range []string{
				node + "REMOVE n.c_1",
				node + "REMOVE n.c_inside_share",
				node + "SET n.c_modularity = [0.5]",
				node + "SET n = {key: 5, g: 1}",
				node + "CREATE (:@ {key: 99, g: 1, c: 0, c_levels: [0, 0], c_job: '@'})",
				community + "DELETE link",
				community + "DELETE up",
				community + "MATCH (n:@ {key: 40}) CREATE (n)-[:IN_COMMUNITY]->(c)",
				community + "SET c.size = 9",
				community + "SET c.name = ''",
				community + "REMOVE c.maba_label, c:@Segment",
				community + "CREATE (twin:MabaCommunity) SET twin = properties(c)",
				community + "DETACH DELETE p",
				community + "MATCH (p)-[r:LINKED]-() DELETE r",
				community + "MATCH (p)-[r:LINKED]-() SET r.weight = 7",
				community + "CREATE (c)-[:LINKED {weight: 1}]->(p)",
			} {
				j.equal("intact before "+damage, j.stored(j.graph(1, rings())).Intact, true)
				j.cypher(damage)
				j.equal("intact after "+damage, j.publish(j.graph(1, rings())).Graph.Stored.Intact, false)
				j.cypher("MATCH (n:@ {key: 99}) WHERE n.c IS NULL DELETE n")
				j.equal("the result after "+damage, j.result(), want)
			}
		})
	}
}

func TestIDsLastByKey(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.options.LeafSize = 4
		j.create(1, 51)
		j.publish(j.triangles(1, 48))
		j.publish(j.graph(1, append(rings(), tg.Edge{Source: "48", Target: "49", Weight: 1}, tg.Edge{Source: "49", Target: "50", Weight: 1})))
		const levels = "MATCH (n:@) WHERE n.key < 48 RETURN n.c, n.c_levels ORDER BY n.key"
		want := j.cypher(levels)
		j.cypher("MATCH (n:@) DETACH DELETE n")
		j.create(1, 48)
		c := j.publish(j.graph(1, rings()))
		j.equal("known nodes and warnings", fmt.Sprint(c.Graph.Stored.Previous.Nodes(), c.Graph.Stored.Warnings), "48 []")
		j.is(levels, want)
		j.isWhole()
	})
}

func TestAnInterruptedWriteLeavesTheLastResult(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 15)
		j.publish(j.triangles(1, 0, 3, 6, 9))
		want := j.result()
		j.options.Fresh = true
		r := j.open()
		c := r.change(j.triangles(1, 3, 6, 9, 12))
		release := j.lock("MATCH (n:@) WHERE n.key > 2 WITH n ORDER BY id(n) DESC LIMIT 1 SET n.held = 1")
		ctx, cancel := context.WithCancel(t.Context())
		written := make(chan error)
		go func() { written <- r.Write(ctx, []*writeback.Change{c}) }()
		j.awaitBlocked()
		if j.config.BatchSize > 0 {
			j.eventually("a chunk has committed", func() bool { return j.result() != want })
		}
		cancel()
		j.says(<-written, "canceled")
		r.Close(ctx.Err())
		release()
		j.equal("the result", j.result(), want)
		j.equal("intact", j.stored(j.triangles(1, 0, 3, 6, 9)).Intact, true)
	})
}

func TestARunThatIsCutOffIsAsIfItNeverStarted(t *testing.T) {
	for _, path := range []string{"ordinary", "grouped", "community only"} {
		t.Run(path, func(t *testing.T) {
			j := newJob(t)
			if path == "grouped" {
				j.by = "g"
			}
			j.config.CommunityOnly = path == "community only"
			j.config.BatchSize = 4
			j.create(1, 15)
			j.publish(j.triangles(1, 0, 3, 6, 9))
			j.options.Fresh = true
			r := j.open()
			c := r.change(j.triangles(1, 3, 6, 9, 12))
			release := j.lock("MATCH (n:@) WHERE n.key > 2 WITH n ORDER BY id(n) DESC LIMIT 1 SET n.held = 1")
			written := make(chan error)
			go func() { written <- r.write(c) }()
			j.awaitBlocked()
			j.eventually("a chunk has committed", func() bool {
				return j.cypher("MATCH (n:@) WHERE n.key > 2 AND n.c <> n.key / 3 RETURN count(n) > 0") == "[[true]]"
			})
			j.cypher("MATCH (r:MabaRun {job: '@', holds_job: true}) SET r.status = 'failed'")
			release()
			j.equal("the error", <-written, fault.ErrTakenOver)
			r.Close(nil)

			j.options.Fresh = false
			j.equal("intact", j.publish(j.triangles(1, 0, 3, 6, 9)).Graph.Stored.Intact, false)
			j.equal("labels", j.labels(), "0 0 0 1 1 1 2 2 2 3 3 3 - - -")
			j.isWhole()
			j.is("MATCH (r:MabaRun {job: '@', status: 'running'}) RETURN r", "[]")
		})
	}
}

func TestARunThatHasLostTheJobWritesNothing(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 6)
		r := j.open()
		c := r.change(j.triangles(1, 0, 3))
		j.cypher("MATCH (r:MabaRun {job: '@'}) SET r.status = 'failed'")
		j.equal("writing", r.write(c), fault.ErrTakenOver)
		_, err := r.Finish(t.Context(), writeback.Totals{Complete: true})
		j.equal("finishing fails", err != nil, true)
		j.is("MATCH (r:MabaRun {job: '@'}) RETURN r.status", "[[failed]]")
		j.equal("labels", j.labels(), "- - - - - -")
	})
}

func TestARunThatIsTakenForDeadLosesItsLocks(t *testing.T) {
	const locks = "MATCH (r:MabaRun {job: '@'}), (lock:MabaRun {ticket: 'lock of ' + r.ticket}) RETURN count(lock)"
	j := newJob(t)
	j.config.BatchSize = 4
	j.create(1, 15)
	r := j.open()
	c := r.change(j.triangles(1, 0, 3, 6, 9, 12))
	release := j.lock("MATCH (n:@) SET n.held = 1")
	written := make(chan error)
	go func() { written <- r.write(c) }()
	j.awaitBlocked()
	j.is(locks, "[[3]]")

	// Without its ticket the run cannot renew its lease, and is not found among the open transactions.
	j.cypher("MATCH (r:MabaRun {job: '@'}), (lock:MabaRun {ticket: 'lock of ' + r.ticket}) WITH r, collect(lock) AS locks " +
		"SET r.ticket = '@', r.alive_at = 0 FOREACH (lock IN locks | SET lock.ticket = 'lock of @')")
	next := j.open()
	j.is(locks, "[[0]]")
	release()
	j.equal("the error", <-written, fault.ErrTakenOver)
	j.equal("labels", j.labels(), "- - - - - - - - - - - - - - -")

	j.ok(next.write(next.change(j.triangles(1, 0, 3, 6, 9, 12))))
	j.is(locks, "[[0]]")
}

func TestASmallChangeToALargeGraphIsOneTransaction(t *testing.T) {
	j := newJob(t)
	j.config.CommunityNodes = false
	j.config.BatchSize = 4
	j.create(1, 12)
	j.publish(j.triangles(1, 0, 3, 6))
	r := j.open()
	c := r.change(j.triangles(1, 0, 3, 6, 9))
	release := j.lock("MATCH (n:@ {key: 11}) SET n.held = 1")
	written := make(chan error)
	go func() { written <- r.write(c) }()
	j.awaitBlocked()
	j.is("MATCH (r:MabaRun {job: '@', status: 'running'}) RETURN r.undo", "[[<nil>]]")
	release()
	j.ok(<-written)
	j.equal("labels", j.labels(), "0 0 0 1 1 1 2 2 2 3 3 3")
}

func TestAChangeMustBuildOnTheStoredVersion(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 9)
		j.publish(j.triangles(1, 0))
		r := j.open()
		c := r.change(j.triangles(1, 0, 3, 6))
		c.Base.Updates++
		j.equal("another version", r.write(c), fault.ErrTakenOver)
		c.Base.Updates--
		j.ok(r.write(c))
		j.ok(r.write(c))
		j.is("MATCH (r:MabaRun {job: '@', nodes: 9}) RETURN r.run_id", fmt.Sprintf("[[%d]]", c.Graph.Stored.Version.Run))

		dry := tg.Must(j.start(writeback.Run{DryRun: true}))
		j.equal("a dry run", dry.write(dry.change(j.triangles(1, 0))), writeback.ErrNotWritable)
	})
}

// Neo4j frees the ids of deleted nodes once a second, and does not say when it has. So the test goes on creating nodes for four.
func TestANewNodeDoesNotGetTheLabelsOfADeletedOne(t *testing.T) {
	j := newJob(t)
	j.config.Key = ""
	j.create(1, 200)
	var edges []tg.Edge
	ids := tg.Must(j.db.Row(t.Context(), bolt.Writing, "MATCH (n:"+name+") WITH n ORDER BY n.key RETURN collect(id(n))", nil))[0].([]any)
	for i := range ids {
		edges = append(edges, tg.Edge{Source: fmt.Sprint(ids[i]), Target: fmt.Sprint(ids[i^1]), Weight: 1})
	}
	r := j.open()
	c := r.change(j.graph(1, edges))
	j.cypher("MATCH (n:@) WHERE n.key < 50 DELETE n")
	began := j.cypher("RETURN timestamp()")
	j.eventually("the ids would have been given out", func() bool {
		return j.cypher("UNWIND range(1, 300) AS i CREATE (n:@ {key: -1}) RETURN DISTINCT timestamp() > 4000 + "+began+"[0][0]") == "[[true]]"
	})
	j.ok(r.write(c))
	j.says(c.Warnings, "got no label: 50")
	j.is("MATCH (n:@ {key: -1}) RETURN count(n.c), sum(COUNT { (n)--() })", "[[0 0]]")
}

func TestARunWithoutAKeyStopsIfIDsMayHaveBeenGivenOutAgain(t *testing.T) {
	j := newJob(t)
	j.config.Key = ""
	ids := tg.Must(j.db.Row(t.Context(), bolt.Writing, fmt.Sprintf("CREATE (a:%s), (b:%[1]s) RETURN id(a), id(b)", name), nil))
	r := j.open()
	c := r.change(j.graph(1, []tg.Edge{{Source: fmt.Sprint(ids[0]), Target: fmt.Sprint(ids[1]), Weight: 1}}))
	j.db.EndTransactions(t.Context(), tg.Must(j.db.Row(t.Context(), bolt.Writing, "MATCH (r:MabaRun {job: $job}) RETURN r.ticket", bolt.Params{"job": name})))
	j.says(r.write(c), "--key")
	j.equal("labels", j.labels(), "- -")
}

func TestMessagesGoAfterSoManyRuns(t *testing.T) {
	j := newGroupedJob(t)
	j.config.KeepRuns = 2
	j.create(1, 3)
	r := j.open()
	c := r.change(j.triangles(1, 0))
	c.Warnings = []string{"ann"}
	r.Warn("bob")
	j.ok(r.write(c, writeback.Fail(&writeback.Graph{Group: "2"}, errors.New("cy"))))
	r.finish(2)
	const messages = "MATCH (r:MabaRun {job: '@'}) UNWIND r.warnings + coalesce(r.error, []) AS message RETURN message ORDER BY message"
	for _, step := range [][2]string{{"dee", "[[ann] [bob] [cy] [dee]]"}, {"eve", "[[dee] [eve]]"}, {"flo", "[[eve] [flo]]"}} {
		j.open().Close(errors.New(step[0]))
		j.is(messages, step[1])
	}
	j.publish()
	j.is(messages, "[[flo]]")
}

// Its cause decides whether the transaction is tried again.
func TestAFailedQueryFailsItsTransactionEvenIfTheErrorIsSetAside(t *testing.T) {
	err := newJob(t).db.Once(t.Context(), bolt.Reading, func(tx *bolt.Tx) error {
		_, _ = tx.Row("RETURN", nil)
		if _, err := tx.Row("RETURN 1", nil); !bolt.IsSyntaxError(err) {
			t.Errorf("the next query: %v", err)
		}
		return nil
	})
	if !bolt.IsSyntaxError(err) {
		t.Errorf("the transaction: %v", err)
	}
}
