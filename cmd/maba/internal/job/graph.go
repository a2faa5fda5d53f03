package job

import (
	"cmp"
	"context"
	"slices"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// A graph is one of a job's, on its way through a run.
type graph struct {
	*writeback.Graph
	// Of its rows:
	sets []connectors.Set
	size engine.Size
	hash uint64

	attributes *engine.Attributes
	found      *engine.Result    // if it was searched before its run
	start      *writeback.Stored // the result to continue from, which is mostly the stored one
	last, next state.State       // what is stored with the last result, and with this one
	warnings   []string          // of a group
	change     *writeback.Change // nil if it has failed, or need not be written

	// Of a followed job:
	live      *engine.Live
	held      *follow.Graph     // that was searched in memory, if it was
	unwritten *writeback.Change // in the place of the change, if the group is unchanged
}

func (r *run) newGraph(group string) *graph {
	g := r.only
	if r.hasGroups() {
		g = &graph{Graph: &writeback.Graph{Group: group, GroupType: r.spool.GroupType()}}
	}
	g.Private = r.source.RowSecurity
	g.IsPeriod = r.periods != nil
	return g
}

// warnOf adds warnings to a graph's run, which without groups is the job's own.
func (r *run) warnOf(g *graph, warnings ...string) {
	if g.Group == "" {
		r.warn(warnings...)
	} else {
		g.warnings = append(g.warnings, warnings...)
	}
}

// build makes a group's graph from its rows.
func (r *run) build(ctx context.Context, g *graph, threads int) (err error) {
	if g.Graph.Graph != nil {
		return nil
	}
	if err := r.lists.badPins[g.Group]; err != nil {
		return err
	}
	opts := r.builderOptions()
	opts.Threads = threads
	opts.Progress = nil
	b := engine.NewBuilder(opts)
	if g.hash, err = r.spool.Fill(g.Group, b); err != nil {
		return err
	}
	g.hash += r.lists.pins[g.Group].Fingerprint()
	g.size = b.Size()
	g.sets = r.spool.Sets(g.Group)
	g.Graph.Graph, err = b.Build(ctx)
	return err
}

// recall loads what a run would replace, and the results to continue from.
func (r *run) recall(ctx context.Context, graphs []*graph) error {
	r.phase("previous")
	if _, err := r.last(); err != nil || len(graphs) == 0 {
		return err
	}
	stored, hasKinds := make([]*writeback.Graph, len(graphs)), r.hasKinds()
	for i, g := range graphs {
		g.JobHasKinds = hasKinds
		g.start = &g.Stored
		stored[i] = g.Graph
	}
	if err := r.writer.Load(ctx, stored); err != nil {
		return err
	}
	if r.previous != nil {
		if err := r.recallPrevious(ctx, graphs); err != nil {
			return err
		}
	}
	for _, g := range graphs {
		if g.Err != nil {
			continue
		}
		if last := r.periods.unstored(g.Group); last != nil {
			g.Stored = writeback.Stored{Previous: previousOf(last, g.Graph.Graph)}
		}
		g.last = state.Parse(g.start.Previous.State)
		g.start.Previous.State = g.last.Engine
	}
	return nil
}

// recallPrevious starts the graphs from the labels of a file, with what the database knows best: which ids it has used, and the names of every level.
func (r *run) recallPrevious(ctx context.Context, graphs []*graph) error {
	for _, g := range graphs {
		file := &writeback.Graph{Graph: g.Graph.Graph, Group: g.Group}
		if err := r.previous.Load(ctx, []*writeback.Graph{file}); err != nil {
			return err
		}
		g.Err = cmp.Or(g.Err, file.Err)
		if g.Err != nil {
			continue
		}
		g.start = &file.Stored
		g.Start = g.start
		g.start.Previous.State = cmp.Or(g.Stored.Previous.State, g.start.Previous.State)
		g.start.Previous.AddNames(g.Stored.Previous)
		g.Stored.Warnings = append(g.Stored.Warnings, g.start.Warnings...)
	}
	return nil
}

// detect guards a graph, searches it, and works out its change.
func (r *run) detect(ctx context.Context, g *graph, threads int) error {
	if r.anotherGraph {
		g.Stored = writeback.Stored{Previous: engine.NewPrevious(g.Graph.Graph), Occupied: g.Stored.Occupied}
		g.last = state.State{}
	}
	if r.periods != nil && !r.checkOnly && !g.Stored.AsOf.Before(r.asOf) { // a run that was cut short has published this group
		return nil
	}
	unchanged := r.isUnchanged(g)
	if unchanged && !r.follows() {
		return nil
	}
	r.warnOf(g, guard.LookalikeIDs(g.Graph.Graph)...)
	if err := r.guardSize(g); err != nil {
		return err
	}
	r.warnOf(g, slices.Concat(g.attributeWarnings(), g.Stored.Warnings)...)
	if r.checkOnly {
		return nil
	}
	result, err := r.find(ctx, g, threads)
	if err != nil {
		return err
	}

	g.next.Engine = result.State
	g.next.Sample = guard.Sample(g.Graph.Graph)
	if g.Group == "" {
		r.recordSource(&g.next)
	} else if !result.Behind() { // one that is behind catches up, even on the same graph
		g.next.Input = r.hashOfResult(g, result)
	}
	change := writeback.NewRun(g.Graph, result)
	change.State = g.next.String()
	r.setChange(g, change)
	if unchanged && change.ChangedNodes == 0 {
		g.change, g.unwritten = nil, change
	}
	return nil
}

// find searches a graph, and warns of what is amiss with the result.
func (r *run) find(ctx context.Context, g *graph, threads int) (result *engine.Result, err error) {
	opts := r.options(g.start.Previous, g.attributes)
	opts.Threads = threads
	opts.Pins = r.lists.pins[g.Group]
	if r.hasGroups() {
		opts.Progress = nil
		opts.Chance = r.Detect.Chance || r.reportsOneGroup()
	}
	if r.periods.hasMore() { // only the last is reported
		opts.Chance = r.Detect.Chance
	}
	result = g.found
	if result == nil {
		if result, opts, err = r.detectOnBudget(ctx, g, opts); err != nil {
			return nil, err
		}
		r.prepareNext(result)
	}
	if g.IsPeriod && g.Nodes() == 0 {
		result.Events = nil // since the ids go on in the next period that has edges
	}
	holding, err := result.Hubs(ctx)
	if err != nil {
		return nil, err
	}
	r.warnOf(g, slices.Concat(r.changeWarnings(result, opts), r.lossWarnings(g, result), r.hubWarnings(result, holding))...)
	if r.asOf.IsZero() { // or else a pin's node may only be idle
		r.warnOf(g, pinWarnings(result)...)
	}
	if !r.hasGroups() {
		r.hintAtGroups(result)
		r.summary.Continued = g.start.Previous.Nodes() > 0 && !r.Detect.Fresh
		r.noteLeftOut(result)
	}
	return result, r.startLive(g, result, opts)
}

// setChange completes the change that publishes a graph's result.
func (r *run) setChange(g *graph, change *writeback.Change) {
	change.Warnings = append(g.warnings, change.Warnings...)
	change.AsOf = r.asOf
	change.More = r.periods.hasMore()
	g.change = change
	if !r.hasGroups() {
		r.summary.Describe(change.Result)
	}
}

// guardSize counts the graph's parts for the next run, and compares them with the last. That is the result in the sink, or
// else in --previous. A followed graph is also compared with the largest of the last 24 hours.
func (r *run) guardSize(g *graph) error {
	built := g.Graph.Graph
	parts := slices.Concat(guard.CountGraph(built, r.From.KindsByColumn()), guard.CountSets(g.sets, r.source.Sets))
	g.next.Counts = parts.Counts()
	if !r.guardsShrinking() {
		return nil
	}
	last := &g.Stored
	if last.Previous.Nodes() == 0 && g.start.Previous.Nodes() > 0 {
		last = g.start
	}
	if err := guard.Shrinking(last, g.last.Counts, built, parts); err != nil || !r.Follow {
		return err
	}
	edges := built.Edges() + guard.DroppedEdges(built)
	peaks := guard.Peaks(g.last.Peaks).With(time.Now(), max(last.Edges, edges))
	g.next.Peaks = peaks
	return peaks.Shrinking(edges)
}
