package neo4j

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// Write commits as many changes together as fit in a batch. After an error, those that have committed are not written again.
func (w *writer) Write(ctx context.Context, changes []*writeback.Change) error {
	if w.runID == 0 || w.runs == nil {
		return writeback.ErrNotWritable
	}
	w.results.writing.Lock()
	defer w.results.writing.Unlock()
	plans, err := w.prepare(ctx, changes)
	for len(plans) > 0 && err == nil {
		count := 1
		for size := w.sizeOf(plans[0]); count < len(plans); count++ {
			size += w.sizeOf(plans[count])
			if size > int(w.batchSize.Load()) {
				break
			}
		}
		err = w.apply(ctx, plans[:count])
		plans = plans[count:]
	}
	return err
}

// prepare gets the turn to write, and makes sure that nothing is in the way.
func (w *writer) prepare(ctx context.Context, changes []*writeback.Change) (plans []*plan, err error) {
	for _, c := range changes {
		l, _ := c.Graph.Detail.(*loaded)
		if l != nil && l.written == c {
			continue
		}
		if !w.allows(c, l) {
			return nil, writeback.ErrNotWritable
		}
		if c.Op == writeback.OpAmend {
			plans = append(plans, &plan{Change: c, loaded: l, runID: c.Base.Run, runNode: l.current.node})
			continue
		}
		p := &plan{Change: c, runID: w.runID, runNode: w.runNode}
		if w.hasGroups() {
			p.runID = w.nextRunID()
			p.runNode = absent
		}
		if p.isNewRun() {
			p.loaded = l
		}
		plans = append(plans, p)
	}
	// A follower that has published checks each node as it locks it, and lets no batch wait for another job.
	needsTurn := func(p *plan) bool { return p.isNewRun() && !p.isLive() || p.Op == writeback.OpRemove }
	if !w.hasTurn.Load() && !w.finished && slices.ContainsFunc(plans, needsTurn) {
		if err := w.awaitTurn(ctx); err != nil {
			return nil, err
		}
	}
	if err := w.loadRemoved(ctx, plans); err != nil {
		return nil, err
	}
	return plans, w.prepareRuns(ctx, where(plans, (*plan).isNewRun))
}

func (w *writer) prepareRuns(ctx context.Context, plans []*plan) (err error) {
	if len(plans) == 0 {
		return nil
	}
	if err := w.reload(ctx, plans); err != nil {
		return err
	}
	for _, p := range plans {
		if w.config.CommunityOnly && len(p.Levels) > 1 {
			return fmt.Errorf("the result has %d levels, and --community-only stores one; set --max-levels 1", len(p.Levels))
		}
		if err := w.checkForeign(p.loaded, len(p.Levels)); err != nil {
			return err
		}
	}
	if w.config.CommunityNodes {
		if err := w.placeAnnotated(ctx, plans); err != nil {
			return err
		}
		for _, p := range plans {
			if p.links, err = p.Result.Links(ctx); err != nil {
				return err
			}
		}
		w.createIndexes(ctx, communityIndexes)
	}
	if !w.hasGroups() && !plans[0].isLive() {
		// The own run ends with this write, so this is its last chance.
		if err := w.pruneRuns(ctx, false); err != nil {
			return err
		}
	}
	return w.disown(ctx, plans)
}

// allows reports whether the run is in a state to take the change.
func (w *writer) allows(c *writeback.Change, l *loaded) bool {
	switch {
	case c.Op == writeback.OpAmend:
		return w.follow && l != nil && l.written != nil
	case c.Op == writeback.OpNewRun && (l == nil || l.written != nil):
		return false
	case w.hasGroups():
		return !w.published || w.follow
	}
	return c.Op == writeback.OpNewRun && !w.published
}

// reload loads again the graphs that another job may have written since they were loaded.
func (w *writer) reload(ctx context.Context, plans []*plan) error {
	for _, p := range plans {
		if !w.isStale || p.isLive() || p.fetched.hadTurn {
			continue
		}
		g := *p.Graph
		if err := w.Load(ctx, []*writeback.Graph{&g}); err != nil || g.Err != nil {
			return errors.Join(err, g.Err)
		}
		*p.Graph = g
		p.loaded = g.Detail.(*loaded)
		p.graph = p.Graph
		again := writeback.NewRun(p.Graph, p.Result)
		p.Nodes = again.Nodes
		p.ChangedNodes = again.ChangedNodes
		p.Communities = again.Communities
	}
	return nil
}

// loadRemoved loads each group that is to be removed as an empty graph, which all its nodes have left.
func (w *writer) loadRemoved(ctx context.Context, plans []*plan) error {
	plans = where(plans, func(p *plan) bool { return p.Op == writeback.OpRemove })
	if len(plans) == 0 {
		return nil
	}
	empty, err := engine.NewBuilder(engine.BuilderOptions{}).Build(ctx)
	if err != nil {
		return err
	}
	var graphs []*writeback.Graph
	for _, p := range plans {
		graphs = append(graphs, &writeback.Graph{Graph: empty, Group: p.Graph.Group})
	}
	loaders, err := w.match(ctx, graphs)
	for i, l := range loaders {
		if l.err != nil {
			return l.err
		}
		l.settleDeparted()
		l.sortLinks()
		plans[i].loaded = l.loaded
	}
	return err
}

// apply commits plans in one transaction if the batch size and the server's memory allow that, and otherwise each in chunks.
func (w *writer) apply(ctx context.Context, plans []*plan) error {
	first := plans[0]
	isLarge := w.sizeOf(first) > int(w.batchSize.Load())
	if !first.isLive() && (isLarge || !w.hasGroups() && len(w.overwritten) > 0) { // to clear up after other jobs takes transactions of its own
		return w.applyInChunks(ctx, first)
	}
	err := w.applyAtOnce(ctx, plans)
	switch {
	case !errors.Is(err, bolt.ErrTooLarge):
		return err
	case len(plans) > 1:
		if err := w.apply(ctx, plans[:len(plans)/2]); err != nil {
			return err
		}
		return w.apply(ctx, plans[len(plans)/2:])
	case first.Op == writeback.OpFail:
		return err
	case first.isLive():
		return fmt.Errorf("%w: %w", engine.ErrOutOfStep, err)
	}
	return w.applyInChunks(ctx, first)
}

func (w *writer) applyAtOnce(ctx context.Context, plans []*plan) error {
	err := w.fenced(ctx, func(tx *bolt.Tx) error {
		if err := w.begin(tx, plans); err != nil {
			return err
		}
		run := w.inTransaction(tx)
		if err := w.writeNodes(ctx, run, plans); err != nil {
			return err
		}
		if err := w.writeCommunities(run, plans); err != nil {
			return err
		}
		return w.settleCommunities(tx, plans)
	}, func(tx *bolt.Tx) error { return w.writeRuns(tx, plans, true) })
	if err == nil {
		w.advance(plans)
	}
	return err
}

// begin starts an attempt, with what must be read before anything is written.
func (w *writer) begin(tx *bolt.Tx, plans []*plan) error {
	for _, p := range plans {
		p.outcome = outcome{}
	}
	if err := w.spareRelabelled(tx, plans); err != nil {
		return err
	}
	return w.locate(tx, plans)
}

// settleCommunities does what must commit together with the runs, since no undo could take it back.
func (w *writer) settleCommunities(tx *bolt.Tx, plans []*plan) error {
	if err := w.settleNames(tx, plans); err != nil {
		return err
	}
	return w.keepFormer(tx, plans)
}
