package postgres

import (
	"fmt"
	"testing"
)

func TestARoleThatRowSecurityBindsWritesTheSame(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		j.run(group, triangles("ab")+"c-a0")
		for _, table := range []string{"j_nodes", "levels", "communities", "community_edges", "community_events"} {
			j.exec(fmt.Sprintf("ALTER TABLE @.%[1]s ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON @.%[1]s USING (true)", table))
		}
		j.run(group, triangles("ab")+"c-a0") // which gives the moves and the profiles their policies
		second := admin.newRole()
		j.exec("GRANT USAGE ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role)

		f := j.as(second).follow(group, triangles("abd")+"a0-b0 e-a1")
		j.is(movesOfJ, "c:0> d0:>2 d1:>2 d2:>2 e:>0")
		f.amend("e-a1 d0-d1 d0-d2", 0)
		f.amend("c-b1 a1-x", 1)
		j.is(movesOfJ, "c:0>1 d1:>2 d2:>2 x:>0")
		j.is(agrees, "t")
	})
}

func TestAPolicyThatHidesRowsFromTheRunStopsIt(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		j.run(group, triangles("ab"))
		j.exec("ALTER TABLE @.j_nodes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY p ON @.j_nodes USING (node_id < 'b')")
		for _, verb := range []string{"read", "delete"} {
			j.refuses(group, triangles("a"), "does not let this role "+verb)
			if group != "" { // and its removal
				j.refuses("other", "a0-a1", "does not let this role "+verb)
			}
			j.exec("DROP POLICY IF EXISTS q ON @.j_nodes; CREATE POLICY q ON @.j_nodes FOR SELECT USING (true)")
		}
		admin.is("SELECT count(*) FROM @.j_nodes", "6")
	})
}
