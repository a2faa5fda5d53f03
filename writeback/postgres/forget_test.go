package postgres

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// tablesWith returns the tables in which a text stands.
func (j *job) tablesWith(text string) (found []string) {
	for table := range strings.FieldsSeq(j.text("SELECT relname FROM pg_class WHERE relnamespace = '@'::regnamespace AND relkind = 'r' ORDER BY 1")) {
		if j.text("SELECT count(*) FROM @."+table+" t WHERE t::text ILIKE '%"+text+"%'") != "0" {
			found = append(found, table)
		}
	}
	return found
}

func (j *job) forget(what writeback.Erasure) string {
	j.t.Helper()
	erased, err := j.sink().Forget(j.t.Context(), what)
	check(j.t, err)
	return fmt.Sprint(erased)
}

func TestForgetLeavesNoTraceAndTrueCounts(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		const star = "ada7-p ada7-q ada7-r p-q "
		equal(t, "before any run", j.forget(writeback.Erasure{IDs: []string{"ada7"}}), "{[] []}")
		j.names = map[string]string{"ada7": "Ada Byrne"}
		j.run(group, triangles("b"))
		j.run(group, triangles("b")+star)
		j.exec(rename(group, 0, "'Friends of Ada Byrne'"))
		j.run(group, triangles("b")+star+"y-z z-b0 lone-lone")
		j.exec(`UPDATE @.runs SET warnings = '{"a hub: ada7", other}', error = 'ADA BYRNE failed';
			UPDATE @.community_profiles SET value = 'Ada Byrne' WHERE community = 0`)
		const counts = "SELECT nodes, (SELECT sum(size) FROM @.communities WHERE run_id = r.run_id) FROM @.runs r WHERE best_level > 0 AND NOT is_current ORDER BY run_id"
		before := j.text(counts)
		equal(t, "the name", j.text("SELECT count(*) FROM @.communities WHERE name = 'around Ada Byrne'"), "2")

		erased := j.forget(writeback.Erasure{IDs: []string{"nobody", "ada7", "y", "z"}})
		equal(t, "erased", erased, "{[ada7 y z] [Friends of Ada Byrne]}")
		j.exec(rename(group, 0, "NULL"))
		equal(t, "left", fmt.Sprint(j.tablesWith("ada7"), j.tablesWith("byrne")), "[] []")
		j.is(counts, before)
		j.is(agrees, "t")
		j.is("SELECT DISTINCT warnings[2] FROM @.runs", "other")
		j.is("SELECT name, size, nodes_left FROM @.current_communities WHERE community = 1", "around p|3|1")
		j.is("SELECT size_min, size_max FROM @.current_levels", j.text("SELECT min(size), max(size) FROM @.current_communities"))
		stored := j.stored(group, triangles("b")+"p-q r-r lone-lone").Stored
		equal(t, "the next run finds", fmt.Sprint(stored.Intact, stored.Renamed()), "true []")
	})
}

func TestForgetFindsANameWhoseMemberIsNoTopMember(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("")
	j.run("", "a-b a-c a-d a-e a-f a-g x-y")
	j.exec("UPDATE @.communities SET (name, generated_name) = ('around Gil', 'around Gil') WHERE community = 0")
	j.forget(writeback.Erasure{IDs: []string{"g"}})
	j.is(namesOfJ, "0:around a/ 1:around x/")
}

func TestForgetTakesAKindAndAGroup(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.kinds = [2]string{"user", "item"}
	const edges = "1-1 2-1"
	j.runAll(map[string]string{"g": edges, "h": edges, "gone": edges})
	j.runAll(map[string]string{"g": edges, "h": edges})
	const nodes = "SELECT string_agg(concat(group_id, kind, node_id), ' ' ORDER BY group_id, kind, node_id) FROM @.j_members"
	j.forget(writeback.Erasure{Group: "g", Kind: "user", IDs: []string{"1", "x"}})
	j.is(nodes, "gitem1 guser2 hitem1 huser1 huser2")
	j.is("SELECT size_by_kind, top_members_by_kind FROM @.current_communities WHERE group_id = 'g'", `{"item": 1, "user": 1}|{"item": ["1"], "user": ["2"]}`)
	j.forget(writeback.Erasure{IDs: []string{"1"}})
	j.is(nodes, "guser2 huser2")
	j.is("SELECT node_id FROM @.withdrawn_labels", "2")
	j.is("SELECT DISTINCT top_members FROM @.communities", "{2}")
	_, err := j.sink().Forget(t.Context(), writeback.Erasure{Kind: "shop", IDs: []string{"1"}})
	fails(t, err, `no nodes of the kind "shop"`)
}

func TestAFollowerIsOutOfStepAfterForget(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		w := j.open(writeback.Run{Follow: true})
		w.Warn("about a0")
		f := j.join(w, group, triangles("ab"))
		tg.Must(w.Finish(t.Context(), writeback.Totals{Complete: true}))
		j.forget(writeback.Erasure{IDs: []string{"a0"}})
		outOfStep(t, f.Verify(t.Context(), f.graph))
		outOfStep(t, f.Write(t.Context(), f.amendment("a0-b1", 1)))
		held := f.graph.Hold(f.graph.Graph, engine.NewPrevious(f.graph.Graph))
		check(t, f.Load(t.Context(), []*writeback.Graph{held}))
		outOfStep(t, held.Err)
		f.Close(errors.New("stopped"))
		j.is("SELECT count(*) FROM @.runs WHERE warnings::text ~ 'a0'", "0")
		j.is(agrees, "t")
	})
}
