package neo4j_test

import (
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

func TestAPropertyFromElsewhereIsLeftAlone(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 12)
		j.cypher("MATCH (n:@) WHERE n.key IN [8, 11] SET n.c = 'mine'")
		r := tg.Must(j.start(writeback.Run{DryRun: true}))
		j.says(r.load(j.triangles(1, 0, 3, 6)), "maba did not write it")

		t.Log("written during the run")
		j.cypher("MATCH (n:@ {key: 8}) REMOVE n.c")
		r = j.open()
		c := r.change(j.triangles(1, 0, 3, 6))
		j.says(c.Graph.Stored.Warnings, "which --overwrite would remove: 1")
		j.cypher("MATCH (n:@ {key: 8}) SET n.c = 'mine'")
		j.says(r.write(c), `the node 8 has the property "c" already`)
		r.Close(nil)
		j.equal("labels", j.labels(), "- - - - - - - - mine - - mine")

		j.config.Overwrite = true
		j.publish(j.triangles(1, 0, 3, 6))
		j.equal("labels", j.labels(), "0 0 0 1 1 1 2 2 2 - - -")
	})
}

func TestALevelPropertyIsInTheWayOnceTheResultNeedsIt(t *testing.T) {
	j := newJob(t)
	j.config.LevelProperties = true
	j.create(1, 48)
	j.publish(j.triangles(1, 0))
	j.cypher("MATCH (n:@ {key: 0}) SET n.c_2 = 'mine'")
	j.publish(j.triangles(1, 0))
	j.options = engine.Options{LeafSize: 4, Fresh: true}
	j.refuses(`"c_2" already`, j.graph(1, rings()))
}

func TestAnotherJobsResultIsLeftAlone(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 6)
		other := *j
		other.config.Job += "2"
		r := other.open()
		c := r.change(j.triangles(1, 0, 3))
		j.publish(j.triangles(1, 0, 3))
		j.says(r.write(c), `the job "`+name+`" wrote it`)
		r.Close(nil)
		other.refuses(`the job "`+name+`" wrote it`, j.triangles(1, 0, 3))

		other.config.Overwrite = true
		j.config.Overwrite = true
		r = j.open()
		c = r.change(j.triangles(1, 0, 3))
		other.publish(j.triangles(1, 0, 3))
		j.is("MATCH (n:@)-->(c) RETURN n.c_job = '@2', c.job = '@2', count(*)", "[[true true 6]]")
		j.is("MATCH (c:MabaCommunity {job: '@'}) RETURN c", "[]")
		j.is("MATCH (r:MabaRun {job: '@'}) WHERE r.error CONTAINS 'wrote over' RETURN r.status", "[[failed]]")

		t.Log("a run that loaded before that looks again")
		j.ok(r.write(c))
		j.is("MATCH (n:@)-->(c) RETURN n.c_job = '@', c.job = '@', count(*)", "[[true true 6]]")
	})
}

func TestAJobKeepsItsLabelsAndItsGrouping(t *testing.T) {
	for _, by := range [][2]string{{"", "g"}, {"g", ""}} {
		t.Run("by="+by[0], func(t *testing.T) {
			j := newJob(t)
			j.by = by[0]
			j.create(1, 6)
			j.publish(j.triangles(1, 0, 3))
			j.cypher("MATCH (n:@) WHERE n.key < 3 SET n:@Other")
			j.config.Labels = []string{name + "Other"}
			j.refuses("the earlier nodes would lose", j.triangles(1, 0))

			j.cypher("UNWIND [7, 8, 9] AS key CREATE (:@Other {key: key, g: 1})")
			j.config.Labels = []string{name, name + "Other"}
			j.refuses("the earlier nodes would lose", j.triangles(1, 7))

			j.config.Labels = []string{name}
			j.by = by[1]
			j.refuses("--by; choose another --job", j.triangles(1, 0, 3))
		})
	}
}

func TestIDsMustMatchNodes(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 3)
		j.refuses("no node in Neo4j has", j.triangles(1, 3))
		j.refuses("12 of the graph's 15 ids", j.triangles(1, 0, 3, 6, 9, 12))
		j.says(j.publish(j.triangles(1, 0, 3)).Warnings, "got no label: 3")
		j.config.AcceptUnmatched = true
		j.says(j.publish(j.triangles(1, 0, 3, 6, 9, 12)).Warnings, "got no label: 12")
		j.equal("intact", j.stored(j.triangles(1, 0, 3, 6, 9, 12)).Intact, true)
		j.create(1, 1)
		j.refuses("more than one node has key", j.triangles(1, 0))
	})
}

func TestAKindThatNeo4jDoesNotHaveIsNoAlarm(t *testing.T) {
	j := newJob(t)
	j.create(1, 3)
	j.cypher("CREATE (:@Other)")
	j.config.Labels = []string{name, name + "Other"}
	b := engine.NewBuilder(engine.BuilderOptions{})
	j.ok(b.SetKinds(name, name+"Other"))
	for item := range int64(30) {
		j.ok(b.AddEdge(engine.IntID(item%3), engine.IntID(item), 1))
	}
	j.says(j.publish(&writeback.Graph{Graph: tg.Must(b.Build(t.Context())), JobHasKinds: true}).Warnings, "got no label: 30")
}

func TestNodesThatChangeDuringTheRun(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 9)
		r := j.open()
		c := r.change(j.triangles(1, 0, 3, 6))
		j.cypher("MATCH (n:@) WHERE n.key > 3 SET n.key = n.key + 100")
		j.says(r.write(c), "5 of the 9 nodes that maba looked at were deleted")
		j.equal("labels", j.labels(), "- - - - - - - - -")

		j.cypher("MATCH (n:@) WHERE n.key > 104 SET n.key = n.key - 100")
		if j.by != "" {
			j.cypher("MATCH (n:@ {key: 104}) SET n.key = 4, n.g = 2")
		}
		j.ok(r.write(c))
		j.says(c.Warnings, "got no label: 1")
		j.equal("labels", j.labels(), "0 0 0 1 1 2 2 2 -")
		j.is("MATCH (:@)-[r]->() RETURN count(r)", "[[8]]")
	})
}

func TestAnnotationsGoWithTheMembers(t *testing.T) {
	const notes = "MATCH (n:@)-->(c) WHERE c.note IS NOT NULL RETURN n.key, c.community ORDER BY n.key"
	eachPath(t, func(t *testing.T, j *job) {
		j.create(1, 15)
		j.publish(j.triangles(1, 0, 3, 6, 9, 12))
		j.cypher("MATCH (:@ {key: 3})-->(c) SET c.note = 'mine'")
		j.config.CommunityNodes = false
		j.refuses("add --community-nodes", j.triangles(1, 0, 3))
		j.config.CommunityNodes = true

		t.Log("from other labels, of which most are the stored ones")
		g := j.triangles(1, 0, 3, 6, 9, 12)
		j.options.Previous = engine.NewPrevious(g.Graph)
		for node := range 15 {
			id := []int32{1, 0, 2, 3, 4}[node/3]
			j.options.Previous.Add(node, id, []int32{id})
		}
		j.publish(g)
		j.is(notes, "[[3 0] [4 0] [5 0]]")

		j.options = engine.Options{Fresh: true}
		j.publish(j.triangles(1, 0, 3))
		j.is(notes, "[[3 1] [4 1] [5 1]]")
		j.isWhole()

		t.Log("with no heir")
		j.cypher("MATCH (n:@ {key: 3})-->(c) CREATE (c)-[:LED_BY]->(n)")
		j.says(j.publish(j.triangles(1, 0, 6)).Warnings, "kept as MabaFormerCommunity: 1")
		const former = "MATCH (c:MabaFormerCommunity {job: '@'}) RETURN labels(c), c.note, c.community, c.top_members, [(c)-[r]-() | type(r)]"
		j.is(former, "[[[MabaFormerCommunity] mine 1 <nil> [LED_BY]]]")
		j.isWhole()
		j.ok(j.sink().Clean(t.Context(), func([]string) bool { return true }))
		j.is(former, "[]")
	})
}

func TestAnnotationsGoWithTheIDsAtAnotherResolution(t *testing.T) {
	j := newJob(t)
	j.options.MaxLevels = 1
	j.create(1, 48)
	j.publish(j.graph(1, rings()))
	j.cypher("MATCH (c:MabaCommunity {job: '@'}) SET c.note = c.community")
	const notes = "MATCH (c {job: '@'}) WHERE c.note = c.community RETURN labels(c)[0] AS label, count(*) ORDER BY label"
	j.options.Resolution = 8
	j.equal("communities", j.publish(j.graph(1, rings())).Communities.Len, 12)
	j.is(notes, "[[MabaCommunity 6]]")
	j.options.Resolution = 0.01
	j.publish(j.graph(1, rings()))
	j.is("MATCH (c {job: '@'}) WHERE c.note = c.community RETURN count(*), count(CASE WHEN c:MabaCommunity THEN 1 END) <= 3", "[[6 true]]")
	j.isWhole()
}

func TestANodeThatChangesItsGroup(t *testing.T) {
	for _, order := range []string{"old first", "new first", "only the new"} {
		t.Run(order, func(t *testing.T) {
			j := newGroupedJob(t)
			j.create(1, 9)
			j.create(2, 3)
			j.publish(j.triangles(1, 0, 3, 6), j.triangles(2, 0))
			j.cypher("MATCH (n:@) WHERE n.key > 5 SET n.g = 2")
			r := j.open()
			changes := []*writeback.Change{r.change(j.triangles(2, 0, 6)), r.change(j.triangles(1, 0, 3))}
			j.equal("changed", [2]int{changes[0].ChangedNodes, changes[1].ChangedNodes}, [2]int{3, 3})
			j.equal("the nodes that the new group knows", changes[0].Graph.Stored.Previous.Nodes(), 3)
			switch order {
			case "old first":
				slices.Reverse(changes)
			case "only the new":
				changes = changes[:1]
			}
			for _, c := range changes {
				j.ok(r.write(c))
			}
			j.equal("labels", j.labels(), "0 0 0 1 1 1 0 0 0 1 1 1")
			j.is("MATCH (n:@)-->(c) RETURN c.group_id = toString(n.g), count(*)", "[[true 12]]")
		})
	}
}

func TestGroupsCommitInBatches(t *testing.T) {
	j := newGroupedJob(t)
	j.config.BatchSize = 6
	for group := range 3 {
		j.create(group+1, 3)
	}
	r := j.open()
	changes := []*writeback.Change{r.change(j.triangles(1, 0)), r.change(j.triangles(2, 0)), r.change(j.triangles(3, 0))}
	j.cypher("MATCH (n:@ {g: 3, key: 0}) SET n.c = 'mine'")
	j.says(r.write(changes...), "maba did not write it")
	j.equal("labels", j.labels(), "0 0 0 0 0 0 mine - -")
	j.ok(r.write(changes[:2]...))
	j.is("MATCH (r:MabaRun {job: '@'}) RETURN r.group_id ORDER BY r.run_id", "[[<nil>] [1] [2]]")
}

func TestAGroupThatIsGoneComesBackForAWhile(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.config.KeepRuns = 2
		j.config.CommunityLabel = name + "Segment"
		j.create(1, 9)
		j.publish(j.triangles(1, 0, 3, 6))
		j.publish(j.triangles(1, 3, 6))
		j.cypher("MATCH (:@ {key: 3})-->(c) SET c.note = 'mine'")
		want := j.result()
		remove := func() {
			r := j.open()
			j.ok(r.write(writeback.Remove("1")))
			r.finish(0)
			j.equal("labels", j.labels(), "- - - - - - - - -")
			j.is("MATCH (n) WHERE n:@Segment OR n.job = '@' AND (n:MabaCommunity OR n.is_current) OR n:@ AND EXISTS { (n)--() } RETURN n", "[]")
			r = j.open()
			j.equal("groups", r.contents.Edges, "map[]")
			r.finish(0)
		}
		remove()
		j.equal("changed", j.publish(j.triangles(1, 3, 6)).ChangedNodes, 6)
		j.equal("the result", j.result(), want)

		remove()
		j.publish()
		j.is("MATCH (n {group_id: '1'}) WHERE coalesce(n.job, n.withdrawn_job) = '@' RETURN n", "[]")
	}, "g")
}

func TestLabelsInNoGroupAreCleared(t *testing.T) {
	j := newGroupedJob(t)
	j.create(1, 3)
	j.publish(j.triangles(1, 0))
	j.cypher(`MATCH (n:@ {key: 0})-->(c) CREATE (copy:@)-[:IN_COMMUNITY]->(c), (twin:MabaCommunity)
		SET copy = properties(n), copy.g = 9, twin = properties(c), twin.group_id = '9'`)
	j.publish()
	j.equal("labels", j.labels(), "0 0 0 -")
	j.isWhole()
}

func TestCleanErasesSomeGroupsOrAll(t *testing.T) {
	j := newGroupedJob(t)
	j.create(1, 3)
	j.create(2, 3)
	j.publish(j.triangles(1, 0), j.triangles(2, 0))
	j.config.Labels = nil
	j.config.Key = ""
	clean := func(agrees bool, groups ...string) (listed string) {
		j.ok(j.sink().Clean(t.Context(), func(items []string) bool {
			listed = strings.Join(items, "; ")
			return agrees
		}, groups...))
		return listed
	}
	const left = "MATCH (n {job: '@'}) RETURN n.group_id, count(*) ORDER BY n.group_id"
	j.equal("the list", clean(false, "2"), "the properties c, c_job, c_levels, from nodes: 3; MabaCommunity nodes, with their relationships: 1; MabaRun nodes: 1")
	j.equal("labels", j.labels(), "0 0 0 0 0 0")
	clean(true, "2")
	j.equal("labels", j.labels(), "0 0 0 - - -")
	j.is(left, "[[1 2] [<nil> 1]]")
	clean(true)
	j.equal("labels", j.labels(), "- - - - - -")
	j.is(left, "[]")
}
