package postgres

import (
	"cmp"
	"context"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// start records a running run. Whoever holds the lock knows that other runs are dead or cut off.
// Marking them also fences them, since a run writes only while it is running or followed.
func (w *writer) start(ctx context.Context, settings string) error {
	defer w.rest(w.writing)
	var runID int64
	err := w.transact(ctx, func(p *pipeline) error {
		if err := w.readState(ctx, p.Tx); err != nil { // which may have changed during the wait for the lock
			return err
		}
		stored, err := pg.Storable(ctx, p.Tx, cmp.Or(settings, "{}"))
		if err != nil {
			return err
		}
		if err := w.checkRenewal(ctx, p); err != nil {
			return err
		}
		if w.last, err = w.readLast(ctx, p.Tx, w.schema); err != nil {
			return err
		}
		const ownRuns = "run_id IN (SELECT run_id FROM @runs@ r WHERE job = $1 AND group_id IS NULL AND "
		w.schema.setRuns(p, map[string]any{"status": "failed", "error": fault.Died}, "status = 'running' AND "+ownRuns+"status = 'running')", w.config.Job)
		w.schema.setRuns(p, map[string]any{"is_followed": false}, ownRuns+"is_followed)", w.config.Job)
		p.scan(&runID, w.sql(`INSERT INTO @schema@.runs (job, settings) VALUES ($1, $2::text::jsonb) RETURNING run_id`), w.config.Job, stored)
		if w.runID == 0 && !w.periodic { // the others do so at their end, when it is known that they count
			w.queuePruneMessages(p)
		}
		if err := p.flush(ctx); err != nil {
			return err
		}
		w.queuePrivate(p, runID)
		w.queueFollower(p, runID)
		return p.flush(ctx)
	})
	if err == nil {
		w.runID = runID
	}
	return err
}

// checkRenewal fails if another run has begun since the writer's last, if it has had one.
func (w *writer) checkRenewal(ctx context.Context, p *pipeline) error {
	if w.runID == 0 {
		return nil
	}
	var last int64
	w.queueHold(p, forUpdate, new(ownRun))
	p.scan(&last, w.schema.sql(`SELECT coalesce(max(run_id), 0) FROM @runs@ r WHERE job = $1 AND group_id IS NULL`), w.config.Job)
	if err := p.flush(ctx); err != nil || last == w.runID {
		return err
	}
	return fault.ErrTakenOver
}

func (w *writer) queueFollower(p *pipeline, runID int64) {
	if w.follow {
		w.schema.setRuns(p, map[string]any{"followed_by": thisProcess()}, "run_id = $1", runID)
	}
}

func (w *writer) Renew(ctx context.Context, run writeback.Run) error {
	if !w.follow && !w.periodic || w.held == nil {
		return writeback.ErrNotWritable
	}
	if !w.published {
		return nil
	}
	if err := w.start(ctx, run.Settings); err != nil {
		return err
	}
	w.published = false
	w.secured = w.secured && w.periodic
	clear(w.failed)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.listedKinds = nil
	w.warnings = nil
	w.notices = nil
	return nil
}
