package postgres

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/secret"
	"maba/writeback"
)

// Finish of a job with groups also repairs the tables and runs after_sql, once for all groups.
func (w *writer) Finish(ctx context.Context, totals writeback.Totals) (writeback.Receipt, error) {
	switch {
	case w.held == nil, w.grouped && w.published:
		return writeback.Receipt{}, writeback.ErrNotWritable
	case !w.grouped && !w.published:
		return writeback.Receipt{}, errors.New("the run has written no result")
	case !w.grouped:
		return writeback.Receipt{RunID: w.runID, Changed: w.changedNodes}, nil
	}
	w.reading.Close()
	if err := w.prepareSchema(ctx, totals.Err == nil); err != nil {
		return writeback.Receipt{}, err
	}
	for _, t := range w.loaded {
		if w.secured {
			w.modernise(ctx, t)
		}
		if t.exists {
			w.notice(t.warnings()...)
		}
	}
	err := w.writing.Transact(ctx, pg.Writing, func(tx pgx.Tx) error { return w.finishGroups(ctx, &pipeline{Tx: tx}, totals) })
	w.published = err == nil
	return writeback.Receipt{RunID: w.runID, Changed: int(totals.ChangedNodes), Warnings: w.takeNotices()}, err
}

func (w *writer) finishGroups(ctx context.Context, p *pipeline, totals writeback.Totals) error {
	own := map[string]any{
		"status": "published", "is_followed": w.follow, "nodes": totals.Nodes, "edges": totals.Edges, "changed_nodes": totals.ChangedNodes,
		"groups": totals.Groups, "changed_groups": totals.Changed, "failed_groups": totals.Failed,
	}
	if totals.Complete { // a run for only some groups has no state
		own["state"] = totals.State
	}
	if totals.Err != nil {
		reason, err := pg.Storable(ctx, p.Tx, secret.Reason(totals.Err))
		if err != nil {
			return err
		}
		own["status"] = "failed"
		own["error"] = reason
	}
	if done, err := w.claimFinish(ctx, p); done || err != nil {
		return err
	}
	if w.schema.isLatest {
		if err := w.repairGroups(ctx, p.Tx); err != nil {
			return err
		}
	}
	w.schema.setRuns(p, own, "run_id = $1", w.runID)
	if totals.Err == nil {
		p.queue(w.sql(`UPDATE @schema@.runs SET is_current = false WHERE job = $1 AND is_current AND group_id IS NULL AND $2`), w.config.Job, totals.Complete)
		p.queue(w.sql(`UPDATE @schema@.runs SET is_current = $2, (published_at, updated_at) = (SELECT at, at FROM clock_timestamp() AS at) WHERE run_id = $1`), w.runID, totals.Complete)
	}
	if totals.Complete && w.schema.isLatest {
		if err := w.eraseWithdrawn(ctx, p); err != nil {
			return err
		}
	}
	return w.endRun(ctx, p)
}

// repairGroups makes what the tables of a job with groups lack. Workers would deadlock over an index, so it is left until they are done.
func (w *writer) repairGroups(ctx context.Context, tx pgx.Tx) error {
	var kinds []string
	err := tx.QueryRow(ctx, w.sql(`SELECT array(SELECT DISTINCT unnest(coalesce(kinds, '{""}')) FROM (
		SELECT DISTINCT kinds FROM @schema@.runs WHERE job = $1 AND is_current AND group_id IS NOT NULL) AS lists)`), w.config.Job).Scan(&kinds)
	if err != nil {
		return err
	}
	var levels int
	if err := tx.QueryRow(ctx, w.sql(`SELECT coalesce(max(level), 0) FROM @schema@.runs JOIN @schema@.levels USING (run_id) WHERE job = $1 AND is_current`), w.config.Job).Scan(&levels); err != nil {
		return err
	}
	all, err := w.inspectAll(ctx, tx, w.schema, kinds)
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(t *tables) bool { return !t.exists })
	for _, t := range all {
		if err := w.repair(ctx, tx, t, levels); err != nil {
			return err
		}
	}
	return w.repairMembers(ctx, tx, all)
}

// repair makes the view, the table of moves and the indexes that a table of nodes lacks.
func (w *writer) repair(ctx context.Context, tx pgx.Tx, t *tables, levels int) error {
	if err := w.createMissing(ctx, tx, t); err != nil {
		return err
	}
	warnings, err := t.indexLevels(ctx, tx, levels)
	w.notice(warnings...)
	return err
}
