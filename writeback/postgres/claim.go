package postgres

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

var errPublishedMeanwhile = fault.Later(errors.New("another worker has published these groups meanwhile"))

// The ways to hold the job's own run. The workers that write its groups share it.
const forUpdate, forShare = "FOR NO KEY UPDATE", "FOR SHARE"

// hold sends what is queued, and then locks the row of the job's own run, so that no other run takes over until the
// transaction ends. It reports whether the run may still write. The graphs' current runs are read and locked with it.
func (w *writer) hold(ctx context.Context, p *pipeline, how string, graphs changes) (going bool, err error) {
	p.queue(pg.BoundIdleness)
	p.queue("SELECT pg_advisory_xact_lock($1)", w.attemptKey)
	p.queue(w.schema.sql(`SELECT status = 'running' OR is_followed FROM @runs@ r WHERE run_id = $1 `+how), w.runID).Query(func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, []any{&going}, func() error { return nil })
		return err
	})
	w.queueCurrentRuns(p, graphs)
	err = p.flush(ctx)
	return going, err
}

// hasRun reports whether a row of runs meets a condition. That shows if an earlier attempt committed, and its answer was lost.
func (w *writer) hasRun(ctx context.Context, tx pgx.Tx, condition string, args ...any) (found bool, err error) {
	err = tx.QueryRow(ctx, w.schema.sql("SELECT EXISTS (SELECT FROM @runs@ r WHERE "+condition+")"), args...).Scan(&found)
	return found, err
}

// claimFinish is claim for the job's own run.
func (w *writer) claimFinish(ctx context.Context, p *pipeline) (done bool, err error) {
	going, err := w.hold(ctx, p, forUpdate, nil)
	if err == nil {
		done, err = w.hasRun(ctx, p.Tx, "run_id = $1 AND nodes IS NOT NULL", w.runID)
	}
	if err == nil && !done && !going {
		err = fault.ErrTakenOver
	}
	return done, err
}

// A currentRun is the last that a graph has published, as the transaction that changes it finds it. It is zero if there is none.
type currentRun struct {
	writeback.Version
	idsSince, nodes int64
	withdrawn       bool
}

// claim locks the graphs' current runs, and checks that they are those that the changes build on. They are not if another
// worker was faster, if a server that has failed over has lost what it had confirmed, or if the changes are done already.
func (w *writer) claim(ctx context.Context, p *pipeline, all changes) (done bool, err error) {
	how := forUpdate
	if w.grouped {
		how = forShare
		p.queue(byIndex)
	}
	going, err := w.hold(ctx, p, how, all.only(writeback.OpNewRun, writeback.OpAmend, writeback.OpRemove))
	if err != nil {
		return false, err
	}
	movedOn := slices.ContainsFunc(all.only(writeback.OpNewRun, writeback.OpAmend), func(c *change) bool {
		return c.current.Version != c.Base || c.current.withdrawn != c.graph.withdrawn
	})
	// The changes commit together, so one of them tells of all. A failure moves no version, and to remove a group twice does no harm.
	for _, c := range all.only(writeback.OpNewRun, writeback.OpAmend, writeback.OpFail) {
		if c.next.Run != 0 && (movedOn || c.Op == writeback.OpFail) {
			done, err = w.hasRun(ctx, p.Tx, "run_id = $1 AND updates = $2 AND (status = 'published' OR group_id IS NOT NULL)", c.next.Run, c.next.Updates)
			break
		}
	}
	switch {
	case done || err != nil:
		return done, err
	case !going || movedOn && !w.grouped:
		return false, fault.ErrTakenOver
	case movedOn:
		return false, errPublishedMeanwhile
	}
	return false, nil
}

func (w *writer) queueCurrentRuns(p *pipeline, all changes) {
	if len(all) == 0 {
		return
	}
	for _, c := range all {
		c.current = currentRun{}
	}
	p.queue(w.sql(`SELECT g.n, r.* FROM unnest($2::text[]) WITH ORDINALITY AS g (id, n), LATERAL (SELECT run_id, updates, coalesce(ids_since, run_id), coalesce(nodes, 0), NOT is_current
		FROM @schema@.runs r WHERE job = $1 AND `+w.isLastOf("g.id")+` `+forUpdate+`) AS r`), w.config.Job, all.groups()).Query(func(rows pgx.Rows) error {
		var position int
		var run currentRun
		_, err := pgx.ForEachRow(rows, []any{&position, &run.Run, &run.Updates, &run.idsSince, &run.nodes, &run.withdrawn}, func() error {
			all[position-1].current = run
			return nil
		})
		return err
	})
}
