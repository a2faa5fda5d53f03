package engine

import (
	"context"
	"errors"
	"slices"
	"sync"

	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
	"maba/engine/internal/measure"
	"maba/engine/internal/parallel"
	"maba/engine/internal/search"
)

// Detect finds the communities of g at each level. Every community is
// connected, unless it has pins, or Paper mode has found it from nothing. If ctx ends, Detect returns its cause.
func Detect(ctx context.Context, g *Graph, opts Options) (r *Result, err error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if opts.Previous != nil && opts.Previous.graph != g {
		return nil, errors.New("the previous result was loaded for another graph")
	}
	if opts.Attributes != nil && opts.Attributes.graph != g {
		return nil, errors.New("the attributes were loaded for another graph")
	}
	if opts.Mode == Paper && g.edges.Skew != nil {
		return nil, errors.New("mode paper knows neither direction nor two sides of nodes; use fast, standard or best")
	}
	if g.contraction != nil && max(opts.MinSize-1, opts.MaxSize, opts.LeafSize, opts.Communities, opts.Pins.Len()) > 0 {
		return nil, errors.New("a contraction takes no pins, and no limit on the size or the number of communities")
	}
	w, release := g.newPool(ctx, opts.Threads)
	defer release()
	d := &detection{Options: opts.withDefaults(), pool: w, graph: g.edges}
	defer d.pool.Finish(&err)
	d.pool.Checkpoint()
	d.result = &Result{Graph: g, threads: d.pool.Threads, fresh: d.Fresh, strict: d.MaxLoss == nil, pins: d.Pins}
	d.constraints = d.Options.constraints(g)
	d.pins, d.result.Pins.Unmet = d.Pins.resolve(g, &d.constraints)
	d.old = d.loadPast()
	d.reportPins()
	d.constraints = d.withoutSmallComponents(d.constraints, g.edges, d.old.Before)
	d.sketcher = sync.OnceValue(func() *lasting.Sketcher { return lasting.NewSketcher(d.pool, g.edges, g.keys) })

	d.describe(d.find())
	d.limitLoss()
	d.result.State = d.state().String()
	if d.Chance && g.edges.Volume > 0 {
		d.Progress(Progress{"shuffle", 0, 1})
		d.result.ChanceModularity = new(d.chance())
	}
	return d.result, nil
}

// A detection is one call of Detect.
type detection struct {
	Options
	pool     *parallel.Pool
	graph    *graph.Graph
	old      *lasting.Past
	sketcher func() *lasting.Sketcher
	result   *Result

	constraints graph.Constraints
	pins        lasting.PinState

	fresh     graph.Partition  // the best level that a search from nothing has found, if one ran
	changes   []lasting.Change // by level, if the past was continued
	continues bool             // whether the labels come from the past, and not from a search of this graph
	unchanged bool             // whether the graph and the settings are those of the past too
	heldBack  bool             // whether the budget stood in the way of a gain

	// For the State:
	drift      float64
	next       lasting.NextIDs
	remembered []lasting.Name
}

// loadPast reads Previous, whichever release stored it.
func (d *detection) loadPast() *lasting.Past {
	p := d.Previous
	if p == nil {
		return &lasting.Past{}
	}
	record := &lasting.Record{State: p.State, Columns: p.columns, Depth: p.depth, Nodes: d.graph.Size}
	d.upgrade(record)
	past := lasting.NewPast(d.pool, record, d.constraints.Pins, d.Fresh)
	if c := d.result.Graph.contraction; c != nil { // whose nodes are others in each run, so that no sketch applies
		past.Sketch = lasting.Sketch{}
		record.Verified = c.unchanged
	}
	return past
}

// anyLevel, as the index of the best level, leaves the choice to the levels' modularity.
const anyLevel = -1

// find returns the levels and the index of the best, by whichever search the options and the past call for.
func (d *detection) find() (graph.Hierarchy, int) {
	if h, ok := d.unchangedLevels(); ok {
		d.drift = d.old.Drift
		d.unchanged = d.Previous.Nodes() == d.graph.Vertices()
		d.continues = d.fresh.Label == nil
		if d.Communities > 0 {
			before := d.old.Before()
			d.constraints.LeftOut = nodesWhere(len(before), func(v int32) bool { return before[v] == None })
		}
		return d.constraints.WithoutSmall(h, d.old.BestLevel()), d.old.BestLevel()
	}
	if !d.old.CanContinue(d.fingerprints(), d.MaxSize) {
		d.result.Restarted = d.old.Continuing() > 0
	} else if d.graph.Volume > 0 {
		d.continues = true
		return d.continued()
	}
	return d.startOver()
}

// unchangedLevels returns the old levels, if they are the result of this graph with these options. Only a sketch can show that for pins or a number of communities.
func (d *detection) unchangedLevels() (graph.Hierarchy, bool) {
	if d.pins.Held != d.old.Pins.Held || d.constraints.DecidesBest() && !d.old.HasSketch() {
		return nil, false
	}
	return d.old.Unchanged(d.pool, d.graph, d.sketcher, d.fingerprints(), d.fromScratch)
}

// startOver returns the levels that a first run would have.
func (d *detection) startOver() (graph.Hierarchy, int) {
	h, best := d.fromScratch(d.graph)
	if !d.ZoomOut && !d.constraints.DecidesBest() {
		best = anyLevel
	}
	return h, best
}

func (d *detection) newSearch(g *graph.Graph) *search.Search {
	opts := d.searchOptions(d.constraints)
	if len(d.constraints.Pins) > 0 {
		opts.Before = d.old.Before()
	}
	return search.New(d.pool, g, opts)
}

func (o Options) searchOptions(c graph.Constraints) search.Options {
	return search.Options{
		Mode: string(o.Mode), Seed: o.Seed, Resolution: o.Resolution, Constraints: c, TimeLimit: o.TimeLimit,
		BestOnly: o.MaxLevels == 1, Paper: search.PaperOptions(o.Paper),
		Progress: func(stage string, done, total int) { o.Progress(Progress{stage, done, total}) },
	}
}

// chance returns the modularity that the search finds on a shuffle of the graph, where the pins mean nothing.
func (d *detection) chance() float64 {
	shuffled := d.graph.Shuffled(d.pool, d.Seed)
	c := d.withoutSmallComponents(d.Options.constraints(d.result.Graph), shuffled, func() []int32 { return nil })
	return search.New(d.pool, shuffled, d.searchOptions(c)).Propose().Q
}

// fromScratch searches g from nothing. It returns the levels, and the index of the one that the search aimed at.
func (d *detection) fromScratch(g *graph.Graph) (graph.Hierarchy, int) {
	if g.Volume == 0 {
		return graph.Hierarchy{d.constraints.Pins.Gather(graph.Singletons(g.Vertices()))}, 0
	}
	s := d.newSearch(g)
	defer d.keepTrace(s)
	h := s.FromScratch()
	if g == d.graph {
		d.fresh = h.Top()
	}
	h = s.WithSmallMerged(d.withFinerLevels(s, h, d.MaxLevels))
	top := h.Top()
	h = slices.Clone(s.WithoutSmall(h, len(h)-1)).Distinct()
	best := len(h) - 1
	if !d.ZoomOut {
		return h, best
	}
	coarser := s.WithoutSmall(s.ZoomOut(top), -1)
	if !s.DecidesBest() { // the coarser levels have no say in which is the best
		best = measure.Best(d.pool, g, h, d.Resolution)
		most := s.Modularity(d.pool, &g.Layer, h[best])
		coarser = slices.DeleteFunc(coarser, func(p graph.Partition) bool { return s.Modularity(d.pool, &g.Layer, p) >= most })
	}
	return append(h, coarser...).Distinct().Thinned(best, d.MaxLevels)
}

// withFinerLevels adds the leaves that the options ask for to h, whose last level is the best, and keeps at most so many levels.
func (d *detection) withFinerLevels(s *search.Search, h graph.Hierarchy, levels int) graph.Hierarchy {
	if d.LeafSize > 0 && levels > 1 {
		h = append(s.Leaves(h[0], d.LeafSize), h...)
	}
	h = slices.Clone(h).Distinct()
	h, _ = h.Thinned(len(h)-1, levels)
	return h
}

func (d *detection) keepTrace(s *search.Search) {
	d.result.Trace = nil
	for _, step := range s.Trace() {
		d.result.Trace = append(d.result.Trace, Step(step))
	}
}
