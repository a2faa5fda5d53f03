package neo4j_test

import (
	"errors"
	"fmt"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
	"maba/writeback/neo4j"
)

// forget uses a sink that knows only the job's name, as the command may.
func (j *job) forget(ids ...string) writeback.Erased {
	sink := tg.Must(neo4j.New(neo4j.Config{URL: j.config.URL, Job: j.config.Job}))
	return tg.Must(sink.Forget(j.t.Context(), writeback.Erasure{IDs: ids}))
}

func TestAForgottenNodeLeavesNoTrace(t *testing.T) {
	for _, path := range []string{"ordinary", "grouped", "community only"} {
		t.Run(path, func(t *testing.T) {
			j := newJob(t)
			if path == "grouped" {
				j.by = "g"
			}
			j.config.CommunityOnly = path == "community only"
			j.cypher("UNWIND range(7000, 7008) AS key CREATE (:@ {key: key, g: 1})")
			r := j.open()
			c := r.change(j.triangles(1, 7000, 7003, 7006))
			c.Warnings = []string{"7000 is a hub", "70001 is none"}
			j.ok(r.write(c))
			r.finish(1)
			r.Close(nil)
			j.cypher("MATCH (:@ {key: 7003})-->(b) SET b.given_name = 'Friends of 7000'")
			j.cypher("MATCH (n:@ {key: 7003}) DETACH DELETE n")
			j.cypher("MATCH (n:@ {key: 7000}) REMOVE n:@ SET n:@Other")
			j.cypher("MATCH (n:@ {key: 7006}) CREATE (copy:@Other) SET copy = properties(n)")

			erased := j.forget("7000", "7003", "7006", "7007", "7008", "7999")
			j.equal("erased", erased, "{[7000 7003 7006 7007 7008] [Friends of 7000]}")
			j.equal("labels", j.labels(), "0 0 1 1 - - -")
			j.is("MATCH (n:@Other {key: 7000}) RETURN size(keys(n)), COUNT { (n)-->() }", "[[2 0]]")
			j.is("MATCH (copy:@Other {key: 7006}) RETURN copy.c", "[[2]]")
			j.isWhole()
			j.is("MATCH (c:MabaCommunity {job: '@'}) RETURN c.name, c.top_members, c.nodes_left ORDER BY c.community",
				"[[around 7001 [7001 7002] 1] [Friends of 7000 [7004 7005] 1]]")
			j.is("MATCH (r:MabaRun {job: '@', best_level: 1}) RETURN r.nodes, r.community_counts, r.updates, r.warnings", "[[4 [2] 1 [70001 is none]]]")
			j.is("MATCH (r:MabaRun) WHERE r.job = '@' OR r.queue = '@' RETURN DISTINCT r.status", "[[published]]")
			j.equal("known by key", j.stored(j.triangles(1, 7000, 7003, 7006)).Previous.Nodes(), 4)
			j.equal("a second time", j.forget("7000", "7003").IDs, "[]")
		})
	}
}

func TestAFollowerLearnsOfAForgottenNode(t *testing.T) {
	j := newJob(t)
	j.create(1, 7)
	r := tg.Must(j.start(writeback.Run{Follow: true}))
	f := r.follow(j.triangles(1, 0, 3))
	r.finish(1)
	j.equal("erased", j.forget("0").IDs, "[0]")
	for _, err := range []error{r.Verify(t.Context(), f.graph), r.write(f.amend(edge(6, 3)))} {
		j.equal(fmt.Sprint(err), errors.Is(err, engine.ErrOutOfStep), true)
	}
	j.equal("labels", j.labels(), "- 0 0 1 1 1 -")
}
