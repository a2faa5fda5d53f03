package neo4j_test

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"os"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// followed is a graph that has been written, and takes batches.
type followed struct {
	graph   *writeback.Graph
	live    *engine.Live
	written *writeback.Change
}

func (r *run) follow(g *writeback.Graph) *followed {
	r.t.Helper()
	c := r.change(g)
	r.ok(r.write(c))
	return &followed{g, tg.Must(engine.NewLive(c.Result, r.options)), c}
}

func (f *followed) amend(changes ...engine.EdgeChange) *writeback.Change {
	return writeback.Amend(f.graph, tg.Must(f.live.Apply(changes)), nil, f.written.Summary)
}

// search searches the graph in memory, with a batch before and one during the search.
func (f *followed) search(r *run, before []engine.EdgeChange, during ...engine.EdgeChange) error {
	r.ok(r.write(f.amend(before...)))
	built, previous, err := f.live.Snapshot().Build(r.t.Context(), engine.BuilderOptions{})
	r.ok(err)
	r.ok(r.write(f.amend(during...)))
	next := tg.Must(engine.NewLive(tg.Detect(r.t, built, engine.Options{Previous: previous}), r.options))
	update := tg.Must(f.live.Rebase(next))
	f.graph = f.graph.Hold(built, previous)
	f.live = next
	if r.by == "" {
		r.ok(r.Renew(r.t.Context(), writeback.Run{Follow: true}))
	}
	if err := r.load(f.graph); err != nil {
		return err
	}
	after := writeback.Summary{NodeCount: next.Nodes(), Levels: f.written.Levels}
	f.written = writeback.Rebased(f.graph, next, update, after)
	r.ok(r.write(f.written))
	if r.by == "" {
		r.finish(1)
	}
	return nil
}

func edge(a, b int64) engine.EdgeChange {
	return engine.EdgeChange{Source: engine.IntID(a), Target: engine.IntID(b), Weight: 1}
}

func TestABatchAmendsTheRunAndVerifyFindsDamage(t *testing.T) {
	for _, by := range []string{"", "g"} {
		t.Run("by="+by, func(t *testing.T) {
			j := newJob(t)
			j.by = by
			j.create(1, 12)
			r := tg.Must(j.start(writeback.Run{Follow: true}))
			f := r.follow(j.triangles(1, 0, 3, 6))
			g := f.graph
			r.finish(1)
			amend := func(changes ...engine.EdgeChange) error { return r.write(f.amend(changes...)) }
			j.ok(amend(edge(9, 10)))
			j.equal("labels", j.labels(), "0 0 0 1 1 1 2 2 2 3 3 -")
			j.isWhole()
			j.is("MATCH (r:MabaRun {job: '@', updates: 1, best_level: 1}) RETURN r.changed_nodes, r.events[-1], r.event_communities[-1]", "[[11 birth 3]]")
			j.ok(r.Verify(t.Context(), g))

			t.Log("two batches that net to nothing, as a node comes and loses its label")
			const history = "MATCH (c:MabaCommunity {job: '@', community: 0}) RETURN c.turnover, c.total_turnover, c.changed_run, c.nodes_joined - c.nodes_left"
			before := j.cypher(history)
			removal := edge(11, 0)
			removal.Op = engine.RemoveWeight
			j.ok(amend(edge(11, 0)))
			j.equal("after the first", j.cypher(history) == before, false)
			j.cypher("MATCH (n:@ {key: 11}) REMOVE n:@ SET n:@Other")
			j.ok(amend(removal))
			j.is(history, before)
			j.is("MATCH (n:@Other) REMOVE n:@Other SET n:@ RETURN size(keys(n)), COUNT { (n)--() }", "[[2 0]]")

			t.Log("a batch that waits for a node")
			release := j.lock("MATCH (n:@ {key: 11}) SET n.held = 1")
			written := make(chan error)
			go func() { written <- amend(edge(11, 0)) }()
			j.awaitBlocked()
			j.lock("MATCH (r:MabaRun {job: '@'}) SET r.held = 1")()
			j.ok(r.Verify(t.Context(), g))
			release()
			j.ok(<-written)
			j.ok(r.Verify(t.Context(), g))

			t.Log("the application's own changes")
			j.cypher("MATCH (n:@ {key: 1}) DETACH DELETE n")
			j.cypher("MATCH (n:@ {key: 2}) SET n = {key: 77, g: 1}")
			j.ok(r.Verify(t.Context(), g))
			j.cypher("CREATE (:@ {key: 1, g: 1})")
			resting := []writeback.Node{{ID: engine.IntID(0), Labels: []int32{0}}, {ID: engine.IntID(1), Labels: []int32{0}}}
			asked := map[*writeback.Graph]iter.Seq[writeback.Node]{g: slices.Values(resting)}
			j.equal("unlabelled", tg.Must(r.Unlabelled(t.Context(), asked))[g], resting[1:])

			const community = "MATCH (n:MabaCommunity {job: '@', community: 1}) "
			for _, damage := range [][2]string{
				{"MATCH (n:@ {key: 4}) SET n.c = 2", "MATCH (n:@ {key: 4}) SET n.c = 1"},
				{"MATCH (n:@ {key: 11}) REMOVE n.c_job", "MATCH (n:@ {key: 11}) SET n.c_job = '@'"},
				{community + "SET n.size = 4", community + "SET n.size = 3"},
			} {
				j.cypher(damage[0])
				j.equal(damage[0], errors.Is(r.Verify(t.Context(), g), engine.ErrOutOfStep), true)
				j.cypher(damage[1])
				j.ok(r.Verify(t.Context(), g))
			}
			j.cypher(community + "DETACH DELETE n")
			j.equal("a batch for a deleted community", errors.Is(amend(edge(50, 3)), engine.ErrOutOfStep), true)

			j.ok(r.Renew(t.Context(), writeback.Run{Follow: true, By: by}))
			tg.Must(r.List(t.Context()))
			j.ok(r.write(r.change(j.triangles(1, 3, 6))))
			j.isWhole()
		})
	}
}

func TestAGraphThatIsSearchedInMemoryIsANewRun(t *testing.T) {
	for _, by := range []string{"", "g"} {
		t.Run("by="+by, func(t *testing.T) {
			j := newJob(t)
			j.by = by
			j.config.KeepRuns = 2
			j.create(1, 18)
			j.publish(j.triangles(1, 0))
			r := tg.Must(j.start(writeback.Run{Follow: true}))
			f := r.follow(j.triangles(1, 0, 3))
			r.finish(1)
			j.cypher("MATCH (:@ {key: 3})-->(c) SET c.name = 'Ann'")
			for first := int64(6); first < 15; first += 3 {
				bridge := edge(0, first)
				bridge.Weight = 0.25
				var during []engine.EdgeChange
				if first == 12 {
					during = append(during, edge(15, 16))
				}
				j.ok(f.search(r, []engine.EdgeChange{edge(first, first+1), edge(first+1, first+2), edge(first+2, first), bridge}, during...))
			}
			j.equal("labels", j.labels(), "0 0 0 1 1 1 2 2 2 3 3 3 4 4 4 5 5 -")
			j.isWhole()
			j.ok(r.Verify(t.Context(), f.graph))
			j.is(given, "[[3 Ann Ann]]")
			j.is("MATCH (c {job: '@'})-[r:LINKED]->() RETURN c.community, count(*), sum(r.weight)", "[[0 3 0.75]]")
			j.is("MATCH (r:MabaRun {job: '@'}) WHERE r.best_level > 0 RETURN r.nodes, r.by_change ORDER BY r.run_id", "[[3 <nil>] [6 <nil>] [12 true] [17 true]]")

			t.Log("a name that is given under the follower")
			j.cypher("MATCH (:@ {key: 15})-->(c) SET c.given_name = 'Bob'")
			j.ok(r.Verify(t.Context(), f.graph))
			j.is(given, "[[3 Ann Ann] [15 Bob Bob]]")
			removal := edge(15, 16)
			removal.Op = engine.RemoveWeight
			j.equal("ending it", errors.Is(r.write(f.amend(removal)), engine.ErrOutOfStep), true)
			j.is(given, "[[3 Ann Ann] [15 Bob Bob]]")

			j.cypher("MATCH (:@ {key: 0})-->(c) DETACH DELETE c")
			j.equal("a search after damage", errors.Is(r.load(f.graph.Hold(f.graph.Graph, nil)), engine.ErrOutOfStep), true)
		})
	}
}

func TestAFollowerWritesGroupsAfterItsRun(t *testing.T) {
	j := newGroupedJob(t)
	for group := range 4 {
		j.create(group+1, 4)
	}
	j.publish(j.triangles(3, 0))
	r := tg.Must(j.start(writeback.Run{Follow: true}))
	one, two := r.follow(j.triangles(1, 0)), r.follow(j.triangles(2, 0))
	unchanged := j.triangles(3, 0)
	j.ok(r.load(unchanged))
	j.ok(r.write(writeback.Fail(&writeback.Graph{Group: "4"}, errors.New("a bad row"))))
	tg.Must(r.Finish(t.Context(), writeback.Totals{Complete: true, Changed: 2, Failed: 1, Err: errors.New("group 4 has failed")}))

	j.ok(r.write(one.amend(edge(3, 0)), two.amend(edge(3, 1))))
	four := r.follow(j.triangles(4, 0))
	j.equal("warnings", slices.Concat(four.graph.Stored.Warnings, four.written.Warnings), "[]")
	j.equal("labels", j.labels(), "0 0 0 0 0 0 0 0 0 0 0 - 0 0 0 -")
	j.isWhole()

	graphs := []*writeback.Graph{one.graph, two.graph, unchanged, four.graph}
	j.ok(r.Verify(t.Context(), graphs...))
	j.cypher("MATCH (n:@ {key: 0}) WHERE n.g IN [2, 3] REMOVE n.c")
	j.cypher("MATCH (r:MabaRun {job: '@', group_id: '4', is_current: true}) SET r.updates = 9")
	damage, _ := errors.AsType[writeback.Damage](r.Verify(t.Context(), graphs...))
	j.equal("damaged", slices.Sorted(maps.Keys(damage)), "[2 3 4]")
	j.equal("a batch for another version", errors.Is(r.write(four.amend(edge(3, 0))), engine.ErrOutOfStep), true)

	three := r.follow(j.triangles(3, 0))
	j.ok(r.write(writeback.Remove("2"), three.amend(edge(3, 0))))
	j.equal("labels", j.labels(), "0 0 0 0 - - - - 0 0 0 0 0 0 0 -")
	j.isWhole()

	t.Log("beside the follower, and after it")
	_, err := j.sink().Open(t.Context(), writeback.Run{By: j.by})
	j.equal("refused", errors.Is(err, writeback.ErrFollowed), true)
	j.says(err, fmt.Sprint("by process ", os.Getpid()))
	status := tg.Must(j.sink().Status(t.Context()))
	j.equal("the status", []any{status.State, status.Following, status.Unfollowed}, "[failed true false]")
	r.Close(nil)
	j.eventually("nobody follows", func() bool {
		status = tg.Must(j.sink().Status(t.Context()))
		return status.Unfollowed
	})
	j.equal("the status", []any{status.Error, status.Following}, "[group 4 has failed false]")
}
