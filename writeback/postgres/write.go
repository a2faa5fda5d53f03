package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// A change is one on its way into the tables.
type change struct {
	*writeback.Change
	graph *graph // nil if it fails or removes a group
	links func() ([]engine.Link, error)
	// next is the version that it makes. A group's new run gets its id in each attempt.
	next writeback.Version
	// current is the graph's run before the change.
	current currentRun
	// broughtByChange is whether a follower makes a new run because the graph has changed.
	broughtByChange bool
	// isEmpty is whether it is a period with no edges that follows another.
	isEmpty bool
}

func (c *change) changedNodes() int64 {
	if c.Op == writeback.OpRemove && c.current.isShown() {
		return c.current.nodes
	}
	return int64(c.ChangedNodes)
}

// changes are those that one transaction writes.
type changes []*change

func (all changes) only(ops ...writeback.Op) changes {
	return slices.DeleteFunc(slices.Clone(all), func(c *change) bool { return !slices.Contains(ops, c.Op) })
}

func (all changes) groups() []string {
	groups := make([]string, len(all))
	for i, c := range all {
		groups[i] = c.Graph.Group
	}
	return groups
}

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
	if endsRun && !w.follow {
		defer w.rest(w.writing)
	}
	// The links are worked out while the server is busy with the nodes.
	var ahead sync.WaitGroup
	defer ahead.Wait()
	for _, c := range newRuns[:min(1, len(newRuns))] {
		ahead.Go(func() { _ = fault.Safely(func() error { _, err := c.links(); return err })() }) // a failure comes again at the next call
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

// accept refuses changes that the run cannot make now.
func (w *writer) accept(ctx context.Context, given []*writeback.Change) (all changes, err error) {
	if w.runID == 0 || w.published && !w.follow {
		return nil, writeback.ErrNotWritable
	}
	for _, one := range given {
		c := &change{Change: one}
		if c.Graph.Private {
			w.private.Store(true)
		}
		c.graph, _ = c.Graph.Detail.(*graph)
		switch {
		case c.Op == writeback.OpFail || c.Op == writeback.OpRemove:
			if !w.grouped || !w.schema.runsHave("group_id") || len(c.Graph.Group) > maxKeyBytes { // so only the job's own run can record it
				continue
			}
		case c.graph == nil:
			return nil, errors.New("a graph must be loaded before it is written")
		case c.Op == writeback.OpAmend && !w.follow, c.Op == writeback.OpNewRun && w.published && !w.grouped:
			return nil, writeback.ErrNotWritable
		case c.Op == writeback.OpAmend:
			c.next = writeback.Version{Run: c.Base.Run, Updates: c.Base.Updates + 1}
			w.expect(c.Graph.Group, c.next)
		case w.periodic && !c.AsOf.After(c.Graph.Stored.AsOf):
			return nil, fmt.Errorf("the result is as of %v, so a period that ends at %v cannot follow it; run maba clean first", c.Graph.Stored.AsOf, c.AsOf)
		default:
			c.links = sync.OnceValues(func() ([]engine.Link, error) { return c.Result.Links(ctx) })
			c.broughtByChange = c.Graph.Held || w.published
			c.isEmpty = w.periodic && c.NodeCount == 0 && c.Base.Run != 0
			if c.graph.idle {
				c.ChangedNodes = c.NodeCount
			}
			if !w.grouped {
				c.next.Run = w.runID
			}
		}
		all = append(all, c)
	}
	return all, nil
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
