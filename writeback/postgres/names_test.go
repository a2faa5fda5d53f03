package postgres

import (
	"fmt"
	"strings"
	"testing"
)

// rename returns the statement that gives a community of the job j a name, which is SQL.
func rename(group string, community int, name string) string {
	return fmt.Sprintf("SELECT @.rename('j', %d, %s, nullif('%s', ''))", community, name, group)
}

const namesOfJ = "SELECT string_agg(concat(community, ':', name, '/', given_name), ' ' ORDER BY community) FROM @.current_communities WHERE job = 'j'"

func TestAGivenNameShowsAtOnceAndLasts(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		edges := triangles("abc")
		j.run(group, edges)
		made := j.text(namesOfJ)
		j.exec(rename(group, 0, "'First'"))
		j.exec(rename(group, 0, "NULL"))
		j.is(namesOfJ, made)

		j.exec(rename(group, 0, "'Chess'") + "; UPDATE @.communities SET given_name = 'Go' WHERE community = 1")
		j.is("SELECT DISTINCT community_name FROM @.j_members WHERE community < 2 ORDER BY 1", "Chess\nGo")
		equal(t, "intact after a rename", j.stored(group, edges).Stored.Intact, true)

		j.exec("UPDATE @.communities SET name = CASE community WHEN 0 THEN ' ' ELSE 'Edited' || community END")
		stored := j.stored(group, edges).Stored
		equal(t, "after edits", fmt.Sprint(stored.Intact, stored.Renamed()), "false [Edited1 Edited2]")
		j.run(group, edges)
		j.is(namesOfJ, "0:Chess/Chess 1:Edited1/Edited1 2:Edited2/Edited2")
		stored = j.stored(group, edges).Stored
		equal(t, "after the run", fmt.Sprint(stored.Intact, stored.Renamed()), "true []")

		fails(t, j.attempt(rename(group, 9, "'None'")), "has no community 9")
		fails(t, j.attempt(rename(strings.TrimPrefix("g", group), 0, "'None'")), "has no community 0")
	})
}

func TestOnlyARoleThatMayAndSeesAllRenames(t *testing.T) {
	owner, admin := newDB(t)
	support := admin.newRole()
	owner.exec("GRANT USAGE ON SCHEMA @ TO " + support.role + "; ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO " + support.role)
	j := owner.job("")
	j.run("", triangles("a"))
	fails(t, support.attempt(rename("", 0, "'No'")), "permission denied")
	owner.exec("GRANT EXECUTE ON FUNCTION @.rename TO " + support.role)
	support.exec("CREATE TEMP TABLE runs (); CREATE TEMP TABLE pg_roles ();" + rename("", 0, "'One'"))
	j.is(namesOfJ, "0:One/One")

	hidden := owner.job("")
	hidden.config.Job = "hidden"
	hidden.private = true
	hidden.run("", triangles("a"))
	support.exec(rename("", 0, "'Two'"))
	const renameHidden = "SELECT @.rename('hidden', 0, 'Three')"
	fails(t, support.attempt(renameHidden), "row security may hide")
	fails(t, admin.attempt("SET LOCAL ROLE "+support.role+";"+renameHidden), "row security may hide")
	owner.exec("CREATE POLICY few ON @.communities TO " + support.role + " USING (community > 0)")
	fails(t, support.attempt(rename("", 0, "'No'")), "row security may hide")
	owner.exec("ALTER POLICY few ON @.communities USING (true)")
	support.exec(renameHidden)
	j.is("SELECT name FROM @.current_communities ORDER BY job", "Three\nTwo")
}

func TestTheMembersFollowTheKindsAndLeaveAUsersViewAlone(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		const columns = "SELECT string_agg(attname, ' ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = '@.j_members'::regclass"
		groupID := strings.Repeat(" group_id", len(group))
		j.run(group, triangles("ab"))
		j.is(columns, "node_id community community_name"+groupID)
		j.is("SELECT count(community_name) FROM @.j_members", "6")

		j.kinds = [2]string{"user", "item"}
		j.exec("GRANT SELECT ON @.j_members TO pg_monitor; CREATE VIEW @.mine AS TABLE @.j_members")
		equal(t, "warns", strings.Contains(j.run(group, "a-1 b-1"), "drop the views that are built on it"), true)
		j.exec("DROP VIEW @.mine")
		j.run(group, "a-1 b-1")
		j.is(columns, "node_id community community_name kind"+groupID)
		j.is("SELECT kind, node_id FROM @.j_members WHERE community_name IS NOT NULL ORDER BY 2", "item|1\nuser|a\nuser|b")
		j.is("SELECT has_table_privilege('pg_monitor', '@.j_members', 'SELECT')", "t")

		j.exec("DROP VIEW @.j_members; CREATE VIEW @.j_members AS SELECT job FROM @.runs")
		j.run(group, "a-1 b-1")
		check(t, j.sink().Clean(t.Context(), func([]string) bool { return true }))
		j.is(columns, "job")
	})
}

func TestFlowsAccountForTheSizes(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		const flows = "SELECT size, nodes_joined, nodes_left, moved_in, moved_out, round(total_turnover::numeric, 2) FROM @.current_communities ORDER BY community"
		j.run(group, triangles("ab")+"c-a0 e-a1")
		f := j.follow(group, triangles("ab")+"c-b0 d-a1")
		j.is(flows, "4|1|1|0|1|1.75\n4|0|0|1|0|1.25")
		f.amend("x-b1", 1)
		j.is(flows, "4|1|1|0|1|1.75\n5|1|0|1|0|1.45")
	})
}
