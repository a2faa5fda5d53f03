package postgres

import (
	"errors"
	"fmt"
	"testing"

	tg "maba/internal/testgraph"
	"maba/writeback"
)

// tracesOfG counts the rows of the group g: those that show, and those that are kept.
const tracesOfG = `SELECT (SELECT count(*) FROM @.j_nodes WHERE group_id = 'g') + (SELECT count(*) FROM @.current_communities WHERE group_id = 'g')
		+ (SELECT count(*) FROM @.current_levels WHERE group_id = 'g'),
	(SELECT count(*) FROM @.withdrawn_labels), (SELECT count(*) FROM @.j_moves WHERE group_id = 'g'), (SELECT count(*) FROM @.runs WHERE group_id = 'g')`

func TestAGroupThatReturnsInTimeGetsItsLabelsBack(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.config.KeepRuns = 2
	const result = `SELECT node_id, community, name FROM @.j_nodes n JOIN @.current_communities USING (group_id, community) WHERE group_id = 'g' AND node_id < 'x' ORDER BY 1`
	j.runAll(map[string]string{"g": triangles("c"), "h": "a-b"})
	j.runAll(map[string]string{"g": triangles("acx"), "h": "a-b"}) // whose ids a first run would not give
	want := j.text(result)

	j.run("h", "a-b")
	j.run("h", "a-b")
	j.is(tracesOfG, "0|9|6|2")
	equal(t, "listed", fmt.Sprint(tg.Must(j.open(writeback.Run{DryRun: true}).List(t.Context())).Edges), "map[h:1]")
	equal(t, "intact", j.stored("g", triangles("acx")).Stored.Intact, false)
	j.runAll(map[string]string{"g": triangles("acy"), "h": "a-b"})
	j.is(result, want)
	j.is(tracesOfG, "13|0|12|3")
	j.is("SELECT count(DISTINCT ids_since), count(withdrawn_in) FROM @.runs WHERE group_id = 'g'", "1|0")
	j.is(agrees, "t")

	t.Log("runs for only some groups do not count")
	j.run("h", "a-b")
	for range 2 {
		w := j.open(writeback.Run{})
		check(t, w.Write(t.Context(), []*writeback.Change{writeback.Remove("g")}))
		tg.Must(w.Finish(t.Context(), writeback.Totals{}))
		w.Close(nil)
	}
	j.run("h", "a-b")
	j.is(tracesOfG, "0|9|12|3")
	j.run("h", "a-b")
	j.is(tracesOfG, "0|0|0|0")
}

func TestWithdrawnLabelsAreForThoseWhoWriteTheNodes(t *testing.T) {
	owner, admin := newDB(t)
	reader, second := admin.newRole(), admin.newRole()
	owner.exec(fmt.Sprintf(`GRANT USAGE ON SCHEMA @ TO %[1]s, %[2]s;
		ALTER DEFAULT PRIVILEGES IN SCHEMA @ GRANT SELECT ON TABLES TO %[1]s; ALTER DEFAULT PRIVILEGES IN SCHEMA @ GRANT ALL ON TABLES TO %[2]s`, reader.role, second.role))
	j := owner.job("by")
	j.run("g", "a-b")
	j.run("h", "a-b")
	const kept = "SELECT count(*) FROM @.withdrawn_labels"
	reader.is(kept, "0")
	second.is(kept, "2")
	j.exec("ALTER TABLE @.j_nodes ENABLE ROW LEVEL SECURITY")
	second.is(kept, "0")

	items, err := j.clean(true, "g")
	check(t, err)
	equal(t, "items", items, "rows of communities: 1; rows of withdrawn_labels: 2; rows of levels: 1; rows of runs: 1")
	j.is(tracesOfG, "0|0|0|0")
}

func TestMessagesGoAfterKeepRunsEvenIfEveryRunFails(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.config.KeepRuns = 2
		for _, person := range []string{"ann", "bo", "cy"} {
			w := j.open(writeback.Run{})
			w.Warn(person)
			failure := writeback.Fail(&writeback.Graph{Group: group}, errors.New(person))
			failure.Warnings = []string{person}
			check(t, w.Write(t.Context(), []*writeback.Change{failure}))
			w.Close(errors.New(person))
		}
		j.is("SELECT DISTINCT status, error, warnings FROM @.runs ORDER BY 2", "failed|bo|{bo}\nfailed|cy|{cy}\nfailed||{}")
	})
}

func TestMovesInAnotherRolesTableAreErasedToo(t *testing.T) {
	owner, admin := newDB(t)
	owner.job("").named("first").run("", "a-b")
	second := admin.newRole()
	owner.exec("GRANT ALL ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role)
	j := second.job("by")
	j.config.KeepRuns = 1
	j.run("g", "a-b")
	j.run("g", "a-c")
	j.run("h", "a-b")
	j.is(tracesOfG, "0|2|2|2")
	j.run("h", "a-b")
	j.is(tracesOfG, "0|0|0|0")
}

func TestAWithdrawnGroupTakesNoBatch(t *testing.T) {
	owner, _ := newDB(t)
	f := owner.job("by").follow("g", "a-b")
	check(t, f.Write(t.Context(), []*writeback.Change{writeback.Remove("g")}))
	equal(t, "the batch", f.Write(t.Context(), f.amendment("a-c", 1)), errChangedMeanwhile)
}
