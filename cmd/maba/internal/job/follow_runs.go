package job

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// laterRuns are those of a followed job between two reads of its whole source. They are a follow.Runs.
type laterRuns struct {
	*followed
	writer  writeback.Writer
	stream  connectors.Stream
	source  connectors.Report
	kinds   []string
	leftOut *connectors.NodeSet
	runID   int64 // of the job's own run
	// groups has the edges that each had when it was last read. Those that are gone since the whole source was read still count.
	groups writeback.Contents
	gone   map[string]bool
	// failed has the groups whose last run has. The sink shows them so until they are written or removed.
	failed map[string]string
}

func (f *followed) runsAfter(r *run) *laterRuns {
	l := &laterRuns{followed: f, writer: r.writer, stream: r.stream, source: r.source, kinds: r.kinds, leftOut: r.lists.leftOut, runID: r.summary.RunID, gone: map[string]bool{}, failed: map[string]string{}}
	maps.Copy(l.failed, r.tally.Errors)
	last, _ := r.last() // which the run has had
	l.groups.Edges = map[string]int64{}
	for group := range r.tally.Errors {
		if edges, hasResult := last.Edges[group]; hasResult {
			l.groups.Edges[group] = edges
		}
	}
	l.count(r.followed)
	return l
}

func (l *laterRuns) count(graphs []*follow.Graph) {
	for _, g := range graphs {
		l.groups.Edges[g.Group] = g.Edges()
		delete(l.gone, g.Group)
	}
}

var errLeftOutChanged = fmt.Errorf("%w: the nodes of --leave-out have changed", engine.ErrOutOfStep)

func (l *laterRuns) Reread(ctx context.Context, groups []string, requested bool) (follow.Published, error) {
	r := l.ForGroups(groups).newRun()
	r.isPart = true
	r.stream = l.stream
	r.failedBefore = l.failed
	var unknown []string
	err := r.with(ctx, l.writer, func(ctx context.Context) error {
		if !r.lists.leftOut.Equal(l.leftOut) {
			return errLeftOutChanged
		}
		present, err := r.readGroups(ctx)
		if err != nil {
			return err
		}
		if requested {
			unknown = r.unknownGroups(l.groups)
		}
		if err := l.removeGone(ctx, r, present); err != nil {
			return err
		}
		if err := r.work(ctx, present); err != nil {
			return err
		}
		return r.afterGroups(ctx)
	})
	if err != nil {
		return follow.Published{}, err
	}
	l.count(r.followed)
	for _, group := range groups {
		delete(l.failed, group)
	}
	maps.Copy(l.failed, r.tally.Errors)
	for _, group := range unknown {
		r.tally.AddFailure(group, r.noSuchGroup())
	}
	r.sumUp()
	r.summary.RunID = l.runID
	return r.published(), nil
}

// Spell asks the source only if a group is not known by that spelling.
func (l *laterRuns) Spell(ctx context.Context, groups []string) ([]string, error) {
	isUnknown := func(group string) bool {
		_, known := l.groups.Edges[group]
		return !known
	}
	if !slices.ContainsFunc(groups, isUnknown) {
		return groups, nil
	}
	r := l.ForGroups(groups).newRun()
	r.isPart = true
	r.Follow = false
	r.spool = connectors.NewSpool(r.builderOptions())
	defer r.spool.Reset()
	_, err := r.readGroups(ctx)
	return r.From.Group, err
}

// removeGone takes the labels from those of a run's groups that have no rows, unless too many have gone since the whole source was read.
func (l *laterRuns) removeGone(ctx context.Context, r *run, present []connectors.Group) error {
	var gone []string
	for _, group := range r.From.Group {
		_, hasResult := l.groups.Edges[group]
		_, hasFailed := l.failed[group]
		switch {
		case l.gone[group] && !hasFailed || slices.ContainsFunc(present, func(g connectors.Group) bool { return g.ID == group }):
		case hasResult:
			l.gone[group] = true
			gone = append(gone, group)
		case hasFailed:
			gone = append(gone, group)
		}
	}
	if len(gone) > 0 && len(l.gone) > 0 && r.guardsShrinking() {
		if err := guard.LosingGroups(l.groups, slices.Sorted(maps.Keys(l.gone)), len(l.groups.Edges)-len(l.gone)); err != nil {
			return err
		}
	}
	return r.remove(ctx, gone)
}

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
	b, clock := new(batch), time.Now()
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

// publish brings the results of a search up to date with the batches, and writes them. A graph that fails is left out.
func (l *laterRuns) publish(ctx context.Context, r *run, b *batch) ([]*follow.Graph, error) {
	updates := map[*graph]engine.Update{}
	var stored []*writeback.Graph
	for _, g := range b.graphs {
		if updates[g], g.Err = g.held.Live.Rebase(g.live); g.Err == nil {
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
	if b.graphs = b.sound(); len(b.graphs) == 0 {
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
	l.begun = false
	l.hooks.Published(r.summary)
	return r.followed, nil
}

// afterGroups ends a run for some groups of a job whose own run is over, which leaves only after_sql to do.
func (r *run) afterGroups(ctx context.Context) error {
	if len(r.To.AfterSQL) == 0 || r.tally.Changed+r.tally.Removed == 0 {
		return nil
	}
	_, err := r.writer.Finish(ctx, writeback.Totals{})
	return err
}
