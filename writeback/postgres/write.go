package postgres

import (
	"context"
	"fmt"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// Write takes one transaction for all the changes.
func (w *writer) Write(ctx context.Context, given []*writeback.Change) error {
	all, err := w.accept(ctx, given)
	if err == nil && len(all) > 0 {
		err = w.write(ctx, all)
	}
	if err != nil {
		return err
	}
	for _, c := range given {
		delete(w.failed, c.Graph.Group)
		if c.Op == writeback.OpFail {
			w.failed[c.Graph.Group] = true
		}
	}
	return nil
}

func (w *writer) write(ctx context.Context, all changes) error {
	newRuns := all.only(writeback.OpNewRun)
	endsRun := !w.grouped && len(newRuns) > 0
	if endsRun {
		w.more = newRuns[0].More
	}
	if endsRun && !w.follow {
		defer w.rest(w.writing)
	}
	if err := w.prepareAll(ctx, all); err != nil {
		return err
	}
	made := map[*tables]catalog{}
	err := w.transact(ctx, func(p *pipeline) error { return w.apply(ctx, p, all, made) })
	if len(newRuns) == 0 && pg.HasCode(err, pg.UndefinedTable) {
		return fmt.Errorf("%w: %w", engine.ErrOutOfStep, err)
	}
	if err != nil {
		return err
	}
	w.lacksViews = false
	for t, now := range made {
		t.catalog = now
	}
	for _, c := range all.only(writeback.OpNewRun, writeback.OpAmend) {
		c.Graph.Stored.Version = c.next
		c.graph.withdrawn = false
		c.graph.keptIn = 0
		w.expect(c.Graph.Group, c.next)
	}
	if endsRun {
		w.changedNodes = newRuns[0].ChangedNodes
		newRuns[0].Warnings = union(newRuns[0].Warnings, w.markPublished())
	}
	return nil
}

// prepareAll makes the schema and the tables ready for the changes.
func (w *writer) prepareAll(ctx context.Context, all changes) error {
	if err := w.prepareSchema(ctx, w.published || len(all.only(writeback.OpFail)) < len(all)); err != nil {
		return err
	}
	for _, c := range all.only(writeback.OpNewRun) {
		for _, k := range c.graph.parts {
			if k.nodes == nil {
				continue
			}
			k.bestLevel = c.Result.BestLevel
			w.lacksViews = w.lacksViews || !k.exists
			if err := w.prepare(ctx, k, c.Result.NodeMeasures != nil); err != nil {
				return err
			}
			if !w.grouped {
				w.modernise(ctx, k.tables)
			}
		}
	}
	return nil
}

// apply is one attempt of Write. It notes in made what becomes of the tables if it commits.
func (w *writer) apply(ctx context.Context, p *pipeline, all changes, made map[*tables]catalog) error {
	guarded := map[string]bool{}
	results := all.only(writeback.OpNewRun, writeback.OpAmend)
	newRuns := all.only(writeback.OpNewRun)
	if len(newRuns) > 0 {
		w.queueGuarded(p, guarded)
	}
	if err := w.claim(ctx, p, all); err != nil {
		return err
	}
	if err := w.takeLateNames(ctx, p, newRuns); err != nil {
		return err
	}
	if w.grouped && w.published {
		w.queueTotals(p, all)
	}
	if w.grouped { // whose runs need their ids first
		if err := w.writeRuns(ctx, p, all); err != nil {
			return err
		}
	}
	if err := w.withdraw(ctx, p, all.only(writeback.OpRemove)); err != nil {
		return err
	}
	if err := w.keepIdleLabels(ctx, p.Tx, newRuns); err != nil {
		return err
	}
	if err := w.writeNodes(ctx, p, results, made); err != nil {
		return err
	}
	if err := w.writeCommunities(ctx, p, results, guarded); err != nil {
		return err
	}
	if !w.grouped {
		if err := w.writeRuns(ctx, p, all); err != nil {
			return err
		}
	}
	w.queuePrune(p, newRuns, made)
	w.queueNotifications(p, w.notifications(all), w.privateTo != "")
	if !w.grouped && len(newRuns) > 0 {
		if err := w.repairMembers(ctx, p.Tx, newRuns[0].tablesAfter(made)); err != nil {
			return err
		}
		w.Warn(newRuns[0].Warnings...)
		return w.endRun(ctx, p)
	}
	if err := p.flush(ctx); err != nil || !w.grouped || !w.published || !w.lacksViews {
		return err
	}
	return w.repairGroups(ctx, p.Tx)
}

// tablesAfter returns the tables of the graph's kinds, as the transaction has made them.
func (c *change) tablesAfter(made map[*tables]catalog) (all []*tables) {
	for _, k := range c.graph.parts {
		if now := *k.tables; k.nodes != nil && made[k.tables].exists {
			now.catalog = made[k.tables]
			all = append(all, &now)
		}
	}
	return all
}

// endRun is the end of the transaction that records the job's own run.
func (w *writer) endRun(ctx context.Context, p *pipeline) error {
	warnings, err := w.checkAfterSQL(ctx, p.Tx)
	if err != nil {
		return err
	}
	w.notice(warnings...)
	w.queueFollower(p, w.runID) // for which an older schema had no place at the start
	if w.follow || w.periodic {
		w.queuePruneMessages(p)
	}
	if err := w.queueOwnWarnings(ctx, p); err != nil { // which after_sql may read
		return err
	}
	if err := p.flush(ctx); err != nil {
		return err
	}
	return w.runAfterSQL(ctx, p.Tx, w.runID)
}
