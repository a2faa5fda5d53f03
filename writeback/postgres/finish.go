package postgres

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/secret"
	"maba/writeback"
)

// Finish of a job with groups also repairs the tables and runs after_sql, once for all groups.
// A follower may call it again for those alone, since Write keeps its totals current.
func (w *writer) Finish(ctx context.Context, totals writeback.Totals) (writeback.Receipt, error) {
	switch {
	case w.held == nil, w.grouped && w.published && !w.follow:
		return writeback.Receipt{}, writeback.ErrNotWritable
	case !w.grouped && !w.published:
		return writeback.Receipt{}, errors.New("the run has written no result")
	case !w.grouped:
		return writeback.Receipt{RunID: w.runID, Changed: w.changedNodes}, nil
	}
	w.rest(w.reading)
	w.more = totals.More && totals.Err == nil
	if err := w.prepareSchema(ctx, totals.Err == nil); err != nil {
		return writeback.Receipt{}, err
	}
	for _, t := range w.loadedTables() {
		if w.secured {
			w.modernise(ctx, t)
		}
		if t.exists {
			w.notice(t.warnings()...)
		}
	}
	receipt := writeback.Receipt{RunID: w.runID, Changed: int(totals.ChangedNodes)}
	err := w.transact(ctx, func(p *pipeline) error { return w.finishGroups(ctx, p, totals) })
	if err == nil {
		receipt.Warnings = w.markPublished()
	}
	return receipt, err
}

func (w *writer) finishGroups(ctx context.Context, p *pipeline, totals writeback.Totals) error {
	own, err := w.hold(ctx, p)
	if own.finished && !w.published {
		return errDone
	}
	if err == nil && w.schema.isLatest {
		err = w.repairGroups(ctx, p.Tx)
	}
	if err == nil && !w.published {
		err = w.recordTotals(ctx, p, totals)
	}
	if err != nil {
		return err
	}
	return w.endRun(ctx, p)
}

func (w *writer) recordTotals(ctx context.Context, p *pipeline, totals writeback.Totals) error {
	w.complete = totals.Complete
	own := map[string]any{
		"is_followed": w.follow, "nodes": totals.Nodes, "edges": totals.Edges, "changed_nodes": totals.ChangedNodes,
		"groups": totals.Groups, "changed_groups": totals.Changed, "failed_groups": totals.Failed,
	}
	if totals.Complete { // a run for only some groups has no state
		own["state"] = totals.State
	}
	if !totals.AsOf.IsZero() {
		own["as_of"] = totals.AsOf
	}
	if totals.Err == nil {
		w.queuePublished(p)
	} else {
		reason, err := pg.Storable(ctx, p.Tx, secret.Reason(totals.Err))
		if err != nil {
			return err
		}
		own["status"] = "failed"
		own["error"] = reason
	}
	w.schema.setRuns(p, own, "run_id = $1", w.runID)
	if totals.Complete && w.schema.isLatest {
		return w.eraseWithdrawn(ctx, p)
	}
	return nil
}

// queuePublished marks the job's own run as one in which no group has failed.
func (w *writer) queuePublished(p *pipeline) {
	p.queue(w.sql(`UPDATE @schema@.runs SET is_current = false WHERE job = $1 AND is_current AND group_id IS NULL AND run_id <> $2 AND $3`), w.config.Job, w.runID, w.complete)
	p.queue(w.sql(`UPDATE @schema@.runs SET status = 'published', error = NULL, is_current = $2, (published_at, updated_at) = (SELECT at, at FROM clock_timestamp() AS at)
		WHERE run_id = $1 AND status <> 'published'`), w.runID, w.complete)
}

// queueTotals keeps the job's own run current while a follower changes its groups. It must come before their runs are changed.
func (w *writer) queueTotals(p *pipeline, all changes) {
	var nodes, edges, changed int64
	var replaced []int64
	var lag *float64
	groups, failed := 0, len(w.failed)
	for _, c := range all {
		hadFailed := w.failed[c.Graph.Group]
		if c.Op == writeback.OpAmend || c.current.isShown() || hadFailed {
			groups--
		}
		if c.Op != writeback.OpRemove {
			groups++
		}
		if hadFailed {
			failed--
		}
		if c.Op == writeback.OpFail {
			failed++
			continue
		}
		if c.Op == writeback.OpAmend && (lag == nil || c.Lag.Seconds() > *lag) {
			lag = new(c.Lag.Seconds())
		}
		nodes += int64(c.NodeCount)
		edges += c.EdgeCount
		changed += c.changedNodes()
		replaced = append(replaced, cmp.Or(c.Base.Run, c.current.Run))
	}
	p.queue(w.sql(`UPDATE @schema@.runs own SET updates = updates + 1, updated_at = clock_timestamp(), lag_seconds = coalesce($2, lag_seconds),
		changed_nodes = changed_nodes + $3, groups = groups + $4, failed_groups = $5,
		(nodes, edges) = (SELECT own.nodes + $6 - coalesce(sum(nodes), 0), own.edges + $7 - coalesce(sum(edges), 0) FROM @schema@.runs WHERE run_id = ANY ($8) AND is_current)
		WHERE run_id = $1`), w.runID, lag, changed, groups, failed, nodes, edges, replaced)
	if failed == 0 && len(w.failed) > 0 {
		w.queuePublished(p)
	}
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
		if err := w.createMissing(ctx, tx, t); err != nil {
			return err
		}
		if err := w.addIndexes(ctx, &pipeline{Tx: tx}, t, levels); err != nil {
			return err
		}
	}
	return w.repairMembers(ctx, tx, all)
}
