package job

import (
	"context"
	"fmt"
	"slices"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/engine"
	"maba/writeback"
)

// Search makes a full run in all but its read of the edges. It leaves a thread to the batches.
func (l *laterRuns) Search(ctx context.Context, graphs []*follow.Graph) (_ follow.Publish, err error) {
	if l.From.Window > 0 || slices.ContainsFunc(graphs, func(g *follow.Graph) bool { return g.OnDisk() }) {
		return nil, fmt.Errorf("%w: with --window or --scratch, a search needs a read", engine.ErrOutOfStep)
	}
	r := l.newRun()
	r.Progress = nil
	r.Detect.Threads = max(1, r.threads()-1)
	r.source = l.source
	r.kinds = l.kinds
	ctx, stop := r.limitMemory(ctx)
	defer stop()
	if r.lists, err = r.readLists(ctx); err != nil {
		return nil, err
	}
	if !r.lists.leftOut.Equal(l.leftOut) {
		return nil, errLeftOutChanged
	}
	b := new(batch)
	clock := time.Now()
	for _, g := range graphs {
		b.graphs = append(b.graphs, &graph{Graph: &writeback.Graph{Group: g.Group}, held: g})
	}
	if err := r.each(ctx, b, r.buildHeld); err != nil {
		return nil, err
	}
	if err := r.describe(ctx, b); err != nil {
		return nil, err
	}
	b.seconds.Read = lap(&clock)
	err = r.each(ctx, b, func(ctx context.Context, g *graph, threads int) error {
		_, err := r.find(ctx, g, threads)
		return err
	})
	b.seconds.Detect = lap(&clock)
	return func(ctx context.Context, graphs []*follow.Graph) ([]*follow.Graph, error) {
		b.graphs = slices.DeleteFunc(b.sound(), func(g *graph) bool { return !slices.Contains(graphs, g.held) })
		return l.publish(ctx, r, b)
	}, err
}

// buildHeld builds the graph of a snapshot. The graph that it was taken of stays, and so it has half the memory.
func (r *run) buildHeld(ctx context.Context, g *graph, threads int) (err error) {
	if err := r.lists.badPins[g.Group]; err != nil {
		return err
	}
	opts := r.builderOptions()
	opts.Threads = threads
	opts.MaxMemory /= 2
	opts.Scratch = ""
	g.start = new(writeback.Stored)
	g.Graph.Graph, g.start.Previous, err = g.held.Snapshot.Build(ctx, opts)
	return err
}

// detectOnBudget searches a graph, and returns the options that gave the result. One that is held gets by with half the budget
// if it can, and does not try that where the last search ended far behind. What the batches have relabelled counts against it.
func (j *Job) detectOnBudget(ctx context.Context, g *graph, opts engine.Options) (*engine.Result, engine.Options, error) {
	if g.held != nil && j.halfBudget() < *opts.MaxChange && g.held.Live.Result().Loss() <= engine.FarBehind {
		half := opts
		half.MaxChange = new(j.halfBudget())
		result, err := engine.Detect(ctx, g.Graph.Graph, half)
		if err != nil || result.Loss() <= engine.FarBehind && !result.CaughtUp {
			return result, half, err
		}
	}
	result, err := engine.Detect(ctx, g.Graph.Graph, opts)
	return result, opts, err
}

// publish brings the results of a search up to date with the batches, and writes them. A graph that fails is left out.
func (l *laterRuns) publish(ctx context.Context, r *run, b *batch) ([]*follow.Graph, error) {
	updates := map[*graph]engine.Update{}
	var stored []*writeback.Graph
	for _, g := range b.graphs {
		updates[g], g.Err = g.held.Live.Rebase(g.live)
		if g.Err == nil {
			g.Graph = g.held.Hold(g.Graph.Graph, g.start.Previous)
			g.start = &g.Stored
			stored = append(stored, g.Graph)
		}
	}
	if len(stored) == 0 {
		return nil, nil
	}
	r.writer = l.writer
	if !r.hasGroups() {
		if err := l.Renew(ctx, r.writer); err != nil {
			return nil, err
		}
		r.writer.Warn(r.summary.Warnings...)
		r.only = b.graphs[0]
	}
	if err := r.writer.Load(ctx, stored); err != nil {
		return nil, err
	}
	if err := b.ownError(); err != nil {
		return nil, err
	}
	b.graphs = b.sound()
	if len(b.graphs) == 0 {
		return nil, nil
	}
	for _, g := range b.graphs {
		g.next = state.Parse(g.held.Summary.State)
		g.next.Engine = g.live.State()
		g.next.Sample = guard.Sample(g.Graph.Graph)
		r.setChange(g, writeback.Rebased(g.Graph, g.live, updates[g], follow.Summarise(g.live, g.next.String())))
	}
	if err := r.write(ctx, b, len(b.graphs)); err != nil {
		return nil, err
	}
	if r.hasGroups() {
		return r.followed, r.afterGroups(ctx)
	}
	if err := r.conclude(ctx); err != nil {
		return nil, err
	}
	l.hooks.Published(r.summary)
	return r.followed, nil
}
