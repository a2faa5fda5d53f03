package postgres

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

func month(n int) time.Time { return time.Date(2025, time.Month(n), 1, 0, 0, 0, 0, time.UTC) }

// periods publishes one for each list of edges, of which the first ends with the start of a month.
func (j *job) periods(group string, first int, all ...string) error {
	j.t.Helper()
	ctx, run := j.t.Context(), writeback.Run{Every: "month"}
	w := j.open(run)
	defer w.Close(nil)
	for i, edges := range all {
		if i > 0 {
			check(j.t, w.Renew(ctx, run))
			last := tg.Must(w.List(ctx))
			equal(j.t, "the last period", last.AsOf.Equal(month(first+i-1)) && last.State != "", true)
		}
		c := j.newRun(j.load(w, group, edges))
		c.AsOf = month(first + i)
		c.More = i < len(all)-1
		if err := w.Write(ctx, []*writeback.Change{c}); err != nil {
			return err
		}
		tg.Must(w.Finish(ctx, writeback.Totals{Complete: true, State: "state", AsOf: c.AsOf, More: c.More}))
	}
	return nil
}

const staysOfJ = `SELECT string_agg(format('%s:%s %s-%s', node_id, community, extract(month FROM valid_from AT TIME ZONE 'UTC'), extract(month FROM valid_to AT TIME ZONE 'UTC')),
	', ' ORDER BY node_id, valid_from) FROM @.j_history WHERE node_id IN ('a0', 'b0', 'x', 'y')`

func TestPeriodsKeepEachStayAndGoOnAfterAnEmptyOne(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.config.KeepRuns = 1
		check(t, j.periods(group, 1, triangles("ab")+"x-a0 y-a1", triangles("ab")+"x-b0"))
		j.exec(rename(group, 1, "'Chess'"))
		check(t, j.periods(group, 3, "", ""))
		j.is("SELECT count(*) FROM @.j_nodes", "0")
		check(t, j.periods(group, 5, triangles("b")+"x-b0"))
		j.is(staysOfJ, "a0:0 1-3, b0:1 1-3, b0:1 5-, x:0 1-2, x:1 2-3, x:1 5-, y:0 1-2")
		j.is("SELECT community, name, as_of = '2025-05-01Z' FROM @.current_communities", "1|Chess|t")
		j.is("SELECT string_agg(format('%s>%s', old_community, new_community), ' ' ORDER BY run_id) FROM @.moves('j') WHERE node_id = 'x'", "0>1 1> >1")
		j.is("SELECT string_agg(changed_nodes::text, ' ' ORDER BY run_id), count(DISTINCT ids_since) FROM @.runs WHERE best_level > 0", "8 2 7 0 4|1")
		j.is("SELECT count(DISTINCT run_id), (SELECT count(*) FROM @.withdrawn_labels) FROM @.communities", "3|0")
		j.is(agrees, "t")
		fails(t, j.periods(group, 5, "a-b"), "cannot follow it")
		equal(t, "status", tg.Must(j.sink().Status(t.Context())).AsOf.Equal(month(5)), true)

		before := j.text("TABLE @.runs")
		j.open(writeback.Run{Every: "month"}).Close(writeback.ErrUpToDate)
		j.is("TABLE @.runs", before)

		j.forget(writeback.Erasure{IDs: []string{"x", "y"}})
		j.is(staysOfJ, "a0:0 1-3, b0:1 1-3, b0:1 5-")
		check(t, j.sink().Clean(t.Context(), func([]string) bool { return true }, strings.Fields(group)...))
		equal(t, "after clean", fmt.Sprint(j.tablesWith("a0")), "[]")
	})
}

func TestAnEmptyPeriodMakesNoTablesForAJobWithKinds(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.kinds = [2]string{"user", "item"}
		check(t, j.periods(group, 1, "a-1 b-2", "", "b-2"))
		j.is("SELECT to_regclass('@.j_nodes'), string_agg(concat(kind, node_id, ':', community), ' ' ORDER BY kind) FROM @.j_members", "|item2:1 userb:1")
		j.is("SELECT count(*), count(valid_to) FROM @.j_user_history", "3|2")
	})
}

func TestTheLastPeriodBuildsTheIndexesForReaders(t *testing.T) {
	// The schema is chosen first, since the definition of an index that another test is dropping cannot be read.
	const indexed = `WITH own AS MATERIALIZED (SELECT * FROM pg_indexes WHERE schemaname = trim('@', '"'))
		SELECT string_agg(DISTINCT tablename, ' '), count(*) FROM own WHERE tablename ~ '^j_' AND indexdef !~ 'UNIQUE|valid_to'`
	eachShape(t, func(j *job, _ *db, group string) {
		w := j.open(writeback.Run{Every: "month"})
		c := j.newRun(j.load(w, group, "a-b"))
		c.AsOf = month(1)
		c.More = true
		check(t, w.Write(t.Context(), []*writeback.Change{c}))
		tg.Must(w.Finish(t.Context(), writeback.Totals{Complete: true, State: "state", AsOf: c.AsOf, More: true}))
		w.Close(nil) // as a kill would
		j.is(indexed, "|0")
		for next := 2; next <= 3; next++ {
			check(t, j.periods(group, next, "a-b"))
			j.is(indexed, "j_history j_moves j_nodes|4")
		}
	})
}

func TestTheManualsQueriesOfTheHistoryUseIndexes(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("")
	edges := "0-1 "
	for n := 2; n < 2000; n += 2 {
		edges += fmt.Sprintf("%d-%d ", n, n+1)
	}
	check(t, j.periods("", 3, edges, edges+"2000-14", strings.Replace(edges, " 42-43", " 42-0", 1)))
	j.exec("ANALYZE @.j_history")
	queries := queriesIn("### Periods", "j")
	j.is(queries[0]+" ORDER BY 1", "14\n15\n2000")
	j.is("SELECT community, valid_to IS NULL FROM ("+queries[1]+") AS stays", "21|f\n0|t")
	for _, query := range queries[:2] {
		equal(t, query+" scans the table", strings.Contains(j.text("EXPLAIN "+query), "Seq Scan"), false)
	}
}

func TestTheHistoryHasTheKindsTypesAndPrivacyOfTheNodes(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		j.exec("CREATE TABLE @.j_user_history ()")
		j.kinds = [2]string{"user", "item"}
		w := j.open(writeback.Run{Every: "month"})
		fails(t, w.Load(t.Context(), []*writeback.Graph{j.graph(group, "1-2")}), "j_user_history exists")
		w.Close(nil)
		j.exec("DROP TABLE @.j_user_history")

		j.private = true
		j.kinds = [2]string{}
		j.idType = engine.Int16
		check(t, j.periods(group, 1, "1-2"))
		j.idType = engine.Int32
		check(t, j.periods(group, 2, "1-100000"))
		j.is("SELECT node_id, valid_to IS NULL FROM @.j_history ORDER BY 1", "1|t\n2|f\n100000|t")
		reader := admin.newRole()
		j.exec("GRANT USAGE ON SCHEMA @ TO " + reader.role + "; GRANT SELECT ON ALL TABLES IN SCHEMA @ TO " + reader.role)
		reader.is("SELECT count(*), (SELECT count(*) FROM @.j_members) FROM @.j_history", "0|0")
	})
}
