package postgres

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"maba/engine"
	"maba/internal/fault"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

func TestARunWritesOnlyWhatDiffers(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.run(group, triangles("ab")+"c-a0 e-a1")
		j.is(movesOfJ, "")
		j.run(group, triangles("ab")+"c-b0 d-a1")
		j.is(labelsOfJ, "a0:0 a1:0 a2:0 b0:1 b1:1 b2:1 c:1 d:0")
		j.is(movesOfJ, "c:0>1 d:>0 e:0>")
		j.is("SELECT node_id FROM @.j_nodes WHERE xmin = (SELECT xmin FROM @.j_moves LIMIT 1) ORDER BY 1", "c\nd")
		j.is("SELECT changed_nodes, ids_since = run_id, is_current FROM @.runs WHERE best_level > 0 ORDER BY run_id", "8|t|f\n3|f|t")
		j.is(agrees, "t")

		j.options.Fresh = true
		j.run(group, triangles("bc"))
		j.is(movesOfJ, "c:0>1 d:>0 e:0>")
		j.is("SELECT ids_since = run_id FROM @.runs WHERE best_level > 0 AND is_current", "t")
	})
}

// pairs returns 12,000 pairs of nodes, of which those from the given one on have swapped their partners.
func pairs(from, isolated int) string {
	var edges strings.Builder
	for n := range 12_000 {
		if n < from {
			fmt.Fprintf(&edges, "%d-%d ", 2*n, 2*n+1)
		} else {
			fmt.Fprintf(&edges, "%d-%d ", n+from, n+12_000)
		}
	}
	for n := range isolated {
		fmt.Fprintf(&edges, "%d-%d ", 2*n+100_000, 2*n+100_001)
	}
	return edges.String()
}

func TestManyChangedRowsAreReplacedUnlessTheUserWouldNotice(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.options = engine.Options{Mode: engine.Fast, Fresh: true}
		j.run(group, pairs(12_000, 1))
		const updated = "SELECT count(*) > 20000 FROM @.j_nodes WHERE xmax <> '0'" // an upsert leaves its lock on the new row
		j.run(group, pairs(500, 0))
		j.is(agrees, "t")
		j.is(updated, "f")
		j.exec("ALTER TABLE @.j_nodes ADD note text; UPDATE @.j_nodes SET note = 'mine' WHERE node_id = 20000")
		j.run(group, pairs(12_000, 0))
		j.is(agrees, "t")
		j.is(updated, "t")
		j.is("SELECT note FROM @.j_nodes WHERE node_id = 20000", "mine")
	})
}

func TestAnyTextStaysAsItIs(t *testing.T) {
	const odd = "\"\\\n\\.\n,{NULL}'é"
	eachShape(t, func(j *job, _ *db, group string) {
		if group != "" {
			group = odd
		}
		j.run(group, "NULL-a")
		f := j.follow(group, "NULL-a "+odd+"-b")
		f.amend(`\-b`, 1)
		const ids = "NULL|a|b|" + odd + `|\`
		j.is(`SELECT string_agg(node_id, '|' ORDER BY length(node_id) = 4 DESC, node_id IN ('a', 'b') DESC, node_id COLLATE "C") FROM @.j_nodes`, ids)
		j.is("SELECT top_members[1], coalesce(group_id, '') FROM @.current_communities WHERE size = 3", odd+"|"+group)
		j.is("SELECT count(*) FROM @.j_moves JOIN @.j_nodes USING (node_id)", "3")
	})
}

func TestBatchesChangeTheRunInPlace(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		f := j.follow(group, triangles("ab"))
		j.exec("UPDATE @.communities SET name = 'mine' WHERE community = 0")
		f.amend("c-a0 x-y", 1)
		j.is(movesOfJ, "c:>0 x:>2 y:>2")
		j.is("SELECT community, event FROM @.community_events", "2|birth")
		j.is(agrees, "t")
		f.amend("c-a0 x-y", 0)
		j.is(movesOfJ, "c:> x:> y:>")
		j.is("SELECT * FROM @.moves('j')", "")
		j.is("TABLE @.community_events", "")
		j.is(agrees, "t")
		j.is("SELECT name, live_moves FROM @.communities WHERE community = 0", "mine|0")
		j.is("SELECT updates, changed_nodes, nodes FROM @.runs WHERE best_level > 0", "2|12|6")
		equal(t, "updates", f.graph.Stored.Version.Updates, 2)
	})
}

func TestAChangeIsTakenOnceAndOnlyOnItsBase(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		f := j.follow(group, triangles("ab"))
		batch := f.amendment("c-a0", 1)
		batch[0].Warnings = []string{"careful", "careful"}
		check(t, f.Write(t.Context(), batch))
		check(t, f.Write(t.Context(), batch))
		j.is("SELECT updates, changed_nodes, warnings FROM @.runs WHERE best_level > 0", "1|7|{careful}")

		j.exec("UPDATE @.runs SET updates = 0") // as after a failover that lost the batch
		if err := f.Write(t.Context(), f.amendment("d-a0", 1)); !fault.IsPassing(err) {
			t.Errorf("a batch on another base: %v", err)
		}
		j.is("SELECT count(*) FROM @.j_nodes", "7")
	})
}

func TestARunThatWasTakenOverWritesNothing(t *testing.T) {
	eachShape(t, func(j *job, admin *db, group string) {
		j.run(group, triangles("a"))
		w := j.open(writeback.Run{})
		c := j.newRun(j.load(w, group, triangles("ab")))
		w.(*writer).held.Release()
		w.(*writer).held = nil
		f := j.follow(group, triangles("a"))
		equal(t, "the old run", w.Write(t.Context(), []*writeback.Change{c}), fault.ErrTakenOver)
		j.is("SELECT count(*) FROM @.runs WHERE error = '"+fault.Died+"' AND status = 'failed'", "1")

		admin.exec("SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE state = 'idle in transaction' AND usename = '" + j.role + "'")
		next := j.open(writeback.Run{})
		equal(t, "the follower", f.Write(t.Context(), f.amendment("c-a0", 1)), fault.ErrTakenOver)
		equal(t, "its next run", f.Renew(t.Context(), writeback.Run{}), fault.ErrTakenOver)
		j.is("SELECT count(*) FROM @.j_nodes", "3")

		if group != "" {
			j.exec("UPDATE @.runs SET status = 'failed' WHERE status = 'running'")
			_, err := next.Finish(t.Context(), writeback.Totals{})
			equal(t, "Finish", err, fault.ErrTakenOver)
		}
	})
}

func TestWorkersWriteForARunWhileItIsGoing(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	main := j.open(writeback.Run{})
	join := writeback.Run{Join: tg.Must(main.List(t.Context())).Join}
	first, second := j.open(join), j.open(join)
	for _, letters := range []string{"a", "ab"} { // a first run, and one with a base
		fast, slow := j.newRun(j.load(first, "g", triangles(letters))), j.newRun(j.load(second, "g", triangles("xyz")))
		check(t, first.Write(t.Context(), []*writeback.Change{fast}))
		equal(t, "the slower worker", second.Write(t.Context(), []*writeback.Change{slow}), errPublishedMeanwhile)
	}
	late := j.newRun(j.load(second, "h", triangles("a")))
	tg.Must(main.Finish(t.Context(), writeback.Totals{Complete: true}))
	equal(t, "after the end", second.Write(t.Context(), []*writeback.Change{late}), fault.ErrTakenOver)
	j.is("SELECT group_id, count(*) FROM @.j_nodes GROUP BY 1", "g|6")
}

func TestOnlyARunInProgressIsWritable(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		dry := j.open(writeback.Run{DryRun: true})
		equal(t, "a dry run", dry.Write(t.Context(), []*writeback.Change{j.newRun(j.load(dry, group, "a-b"))}), writeback.ErrNotWritable)
		_, err := dry.Finish(t.Context(), writeback.Totals{})
		equal(t, "its end", err, writeback.ErrNotWritable)
		j.is("SELECT to_regclass('@.runs')", "")

		w := j.open(writeback.Run{})
		fails(t, j.load(w, strings.TrimPrefix("g", group), "a-b").Err, "must have a group")
		fails(t, w.Write(t.Context(), []*writeback.Change{{Graph: j.graph(group, "a-b")}}), "must be loaded")
		if group == "" {
			_, err = w.Finish(t.Context(), writeback.Totals{})
			fails(t, err, "has written no result")
		}
		all := []*writeback.Change{j.newRun(j.load(w, group, "a-b"))}
		equal(t, "a batch", w.Write(t.Context(), []*writeback.Change{{Op: writeback.OpAmend, Graph: all[0].Graph}}), writeback.ErrNotWritable)
		check(t, w.Write(t.Context(), all))
		tg.Must(w.Finish(t.Context(), writeback.Totals{}))
		equal(t, "after Finish", w.Write(t.Context(), all), writeback.ErrNotWritable)
		w.Close(nil)

		f := j.follow(group, "a-b")
		if group == "" {
			equal(t, "a second end of a followed run", f.Write(t.Context(), all), writeback.ErrNotWritable)
		}
	})
}

func TestAfterSQLCommitsWithTheJobsOwnRun(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		j.exec("CREATE TABLE @.seen (status text)")
		j.config.AfterSQL = []string{fmt.Sprintf("INSERT INTO %[1]s.seen SELECT status FROM %[1]s.runs WHERE run_id = current_setting('maba.run_id')::bigint", j.schema)}
		j.run(group, triangles("a"))
		_, err := New(Config{URL: j.url, AfterSQL: []string{"COMMIT"}})
		fails(t, err, "must not begin or end")
		j.config.AfterSQL = append(j.config.AfterSQL, "SELECT 1/0")
		j.refuses(group, triangles("ab"), "after_sql, entry 2")
		j.is("TABLE @.seen", "published")
		j.is("SELECT status FROM @.runs WHERE group_id IS NULL ORDER BY run_id", "published\nfailed")
		if group == "" {
			j.is("SELECT count(*) FROM @.j_nodes", "3")
		}

		unseen := j.sink()
		unseen.config.AfterSQL = []string{"ROLLBACK"} // as if New had not noticed it
		fails(t, unseen.runAfterSQL(t.Context(), tg.Must(j.conn.Begin(t.Context())), 1), "it ended the transaction")
	})
}

func TestHistoryIsKeptForKeepRuns(t *testing.T) {
	eachShape(t, func(j *job, _ *db, group string) {
		const kept = `SELECT (SELECT count(DISTINCT run_id) FROM @.communities), (SELECT count(DISTINCT run_id) FROM @.community_edges),
			(SELECT count(DISTINCT run_id) FROM @.community_events), (SELECT count(DISTINCT run_id) FROM @.community_profiles), (SELECT count(DISTINCT run_id) FROM @.j_moves)`
		j.config.KeepRuns = 3
		for _, letters := range []string{"ab", "abc", "abcd", "abcde", "abcdef"} {
			j.run(group, triangles(letters)+"a0-b0")
		}
		j.is(kept, "3|3|3|3|3")
		j.config.KeepRuns = 1
		j.run(group, triangles("abcdefg")+"a0-b0")
		j.is(kept, "1|1|1|1|1")
		j.is("SELECT count(DISTINCT run_id) FROM @.levels", "6")
	})
}

func TestAFailedGroupKeepsItsResult(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	j.run("g", triangles("a"))
	w := j.open(writeback.Run{})
	check(t, w.Write(t.Context(), []*writeback.Change{writeback.Fail(&writeback.Graph{Group: "g"}, errors.New("bad row")), j.newRun(j.load(w, "h", "a-b"))}))
	tg.Must(w.Finish(t.Context(), writeback.Totals{Groups: 2, Failed: 1, Complete: true, Err: errors.New("g failed")}))
	j.is("SELECT group_id, status, error, is_current FROM @.runs ORDER BY 1, run_id", "g|published||t\ng|failed|bad row|f\nh|published||t\n|published||t\n|failed|g failed|f")
	status := tg.Must(j.sink().Status(t.Context()))
	equal(t, "status", fmt.Sprint(status.State, *status.Groups, status.FailedGroups), "failed2 1")
}

func TestOfTwoWorkersOnlyOneGivesAGroupItsFirstRun(t *testing.T) {
	owner, admin := newDB(t)
	j := owner.job("by")
	j.run("h", "a-b")
	w := j.open(writeback.Run{})
	c := j.newRun(j.load(w, "g", "a-b"))
	j.exec("BEGIN; INSERT INTO @.runs (job, group_id, status, is_current) VALUES ('j', 'g', 'published', true)")
	written := make(chan error)
	go func() { written <- w.Write(t.Context(), []*writeback.Change{c}) }()
	admin.awaitLockWait(j.role)
	j.exec("COMMIT")
	equal(t, "the second", <-written, errPublishedMeanwhile)
}

func TestOnlyTheOwnerIndexesALevelOrWidensTheIDs(t *testing.T) {
	owner, admin := newDB(t)
	j, second := owner.job(""), admin.newRole()
	j.idType = engine.Int16
	j.run("", "1-2")
	j.exec("GRANT ALL ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role + "; DROP INDEX @.j_nodes_levels_idx")
	equal(t, "warns", strings.Contains(j.as(second).run("", "1-2"), "has no index"), true)
	j.idType = engine.Int32
	j.as(second).refuses("", "1-100000", "takes a run as the table's owner")
}

func TestAnAttemptWhoseAnswerWasLostIsNotRepeated(t *testing.T) {
	owner, _ := newDB(t)
	j := owner.job("by")
	w := j.open(writeback.Run{}).(*writer)
	twice := func(attempt func(*pipeline) error) {
		for range 2 {
			check(t, w.transact(t.Context(), attempt))
		}
	}
	for _, c := range []*writeback.Change{j.newRun(j.load(w, "g", "a-b")), writeback.Fail(&writeback.Graph{Group: "h"}, errors.New("bad row"))} {
		all := tg.Must(w.accept(t.Context(), []*writeback.Change{c}))
		check(t, w.prepareAll(t.Context(), all))
		twice(func(p *pipeline) error { return w.apply(t.Context(), p, all, map[*tables]catalog{}) })
	}
	twice(func(p *pipeline) error { return w.finishGroups(t.Context(), p, writeback.Totals{}) })
	j.is("SELECT group_id, status FROM @.runs ORDER BY 1", "g|published\nh|failed\n|published")
}
