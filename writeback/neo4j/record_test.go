package neo4j_test

import (
	"errors"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

const nodeProperties = "MATCH (n:@) UNWIND keys(n) AS name WITH DISTINCT name ORDER BY name RETURN collect(name)"

func TestCommunityOnlyKnowsItsNodesByARecord(t *testing.T) {
	eachPath(t, func(t *testing.T, j *job) {
		j.config.CommunityNodes = false
		j.create(1, 12)
		j.publish(j.triangles(1, 0, 3, 6))
		j.config.CommunityOnly = true
		j.equal("changed", j.publish(j.triangles(1, 0, 3, 6)).ChangedNodes, 0)
		j.is(nodeProperties, "[[[c g key]]]")
		j.equal("intact", j.stored(j.triangles(1, 0, 3, 6)).Intact, true)

		j.cypher("MATCH (n:@ {key: 0}) REMOVE n:@ SET n:@Other")
		j.equal("changed", j.publish(j.triangles(1, 3, 6, 9)).ChangedNodes, 6)
		j.equal("labels", j.labels(), "- - 1 1 1 2 2 2 3 3 3")
		j.is("MATCH (n:@Other) RETURN n.c", "[[<nil>]]")

		t.Log("another job, and another tool")
		other := *j
		other.config.Job += "2"
		other.refuses(`the job "`+name+`" wrote it`, j.triangles(1, 3))
		r := j.open()
		r.options.Fresh = true
		c := r.change(j.triangles(1, 3, 6, 9))
		j.cypher("MATCH (n:@ {key: 11}) SET n.c = 77")
		j.says(r.write(c), `the node 11 has the property "c" already`)
		r.Close(nil)
		r.options.Fresh = false
		j.refuses("maba did not write it", j.triangles(1, 3, 6, 9))

		t.Log("copied, with or without the property")
		j.cypher("MATCH (n:@) CREATE (:@ {key: n.key, g: 1, c: CASE WHEN n.key < 8 THEN n.c END}) DELETE n")
		j.publish(j.triangles(1, 3, 6, 9))
		j.equal("labels", j.labels(), "- - 1 1 1 2 2 2 3 3 3")

		j.config.CommunityOnly = false
		j.equal("changed", j.publish(j.triangles(1, 3, 6, 9)).ChangedNodes, 0)
		j.is(nodeProperties, "[[[c c_job c_levels g key]]]")
	})
}

func TestCommunityOnlyRecordsItsBatches(t *testing.T) {
	for _, by := range []string{"", "g"} {
		t.Run("by="+by, func(t *testing.T) {
			j := newJob(t)
			j.by = by
			j.config.CommunityOnly = true
			j.create(1, 9)
			r := tg.Must(j.start(writeback.Run{Follow: true}))
			f := r.follow(j.triangles(1, 0))
			r.finish(1)
			j.ok(f.search(r, []engine.EdgeChange{edge(3, 4), edge(4, 5), edge(5, 3)}))
			j.ok(r.write(f.amend(edge(6, 7), edge(7, 8), edge(8, 6))))
			j.ok(r.Verify(t.Context(), f.graph))
			j.equal("known nodes", j.stored(j.triangles(1, 0, 3, 6)).Previous.Nodes(), 9)

			j.cypher("MATCH (n:@ {key: 8}) SET n.c = 77")
			j.equal("damaged", errors.Is(r.Verify(t.Context(), f.graph), engine.ErrOutOfStep), true)
			r.Close(nil)
			j.eventually("cleaned", func() bool { return j.sink().Clean(t.Context(), func([]string) bool { return true }) == nil })
			j.equal("labels", j.labels(), "- - - - - - - - 77")
		})
	}
}
