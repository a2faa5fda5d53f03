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
// connected, unless Paper mode has found it from nothing. If ctx ends, Detect returns its cause.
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
	w, release := g.newPool(ctx, opts.Threads)
	defer release()
	d := &detection{Options: opts.withDefaults(), pool: w, graph: g.edges}
	defer d.pool.Finish(&err)
	d.pool.Checkpoint()
	d.result = &Result{Graph: g, threads: d.pool.Threads, fresh: d.Fresh, strict: d.MaxLoss == nil}
	d.old = d.loadPast()
	d.sketcher = sync.OnceValue(func() *lasting.Sketcher { return lasting.NewSketcher(d.pool, g.edges, g.keys) })

	d.describe(d.find())
	d.limitLoss()
	d.result.State = d.state().String()
	if d.Chance && g.edges.Volume > 0 {
		d.Progress(Progress{"shuffle", 0, 1})
		d.result.ChanceModularity = new(d.newSearch(g.edges.Shuffled(d.pool, d.Seed)).Propose().Q)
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
	record := &lasting.Record{State: p.State, Columns: p.columns, Depth: p.depth}
	d.upgrade(record)
	return lasting.NewPast(d.pool, record, d.Fresh)
}

// anyLevel, as the index of the best level, leaves the choice to the levels' modularity.
const anyLevel = -1

// find returns the levels and the index of the best, by whichever search the options and the past call for.
func (d *detection) find() (graph.Hierarchy, int) {
	if h, ok := d.old.Unchanged(d.pool, d.graph, d.sketcher, d.fingerprints(), d.fromScratch); ok {
		d.drift = d.old.Drift
		d.unchanged = d.Previous.Nodes() == d.graph.Vertices()
		d.continues = d.fresh.Label == nil
		return h.WithoutSmall(d.MinSize), d.old.BestLevel()
	}
	if !d.old.CanContinue(d.fingerprints(), d.MaxSize) {
		d.result.Restarted = d.old.Continuing() > 0
	} else if d.graph.Volume > 0 {
		d.continues = true
		return d.continued()
	}
	return d.startOver()
}

// startOver returns the levels that a first run would have.
func (d *detection) startOver() (graph.Hierarchy, int) {
	h, best := d.fromScratch(d.graph)
	if !d.ZoomOut {
		best = anyLevel
	}
	return h, best
}

func (d *detection) newSearch(g *graph.Graph) *search.Search {
	return search.New(d.pool, g, search.Options{
		Mode: string(d.Mode), Seed: d.Seed, Resolution: d.Resolution, MaxSize: d.MaxSize, TimeLimit: d.TimeLimit,
		BestOnly: d.MaxLevels == 1, Paper: search.PaperOptions(d.Paper),
		Progress: func(stage string, done, total int) { d.Progress(Progress{stage, done, total}) },
	})
}

// fromScratch searches g from nothing. It returns the levels, and the index of the one that the search aimed at.
func (d *detection) fromScratch(g *graph.Graph) (graph.Hierarchy, int) {
	if g.Volume == 0 {
		return graph.Hierarchy{graph.Singletons(g.Vertices())}, 0
	}
	s := d.newSearch(g)
	defer d.keepTrace(s)
	h := s.FromScratch()
	if g == d.graph {
		d.fresh = h.Top()
	}
	h = d.withFinerLevels(s, h, d.MaxLevels)
	if d.MergeSmall {
		h = s.MergeSmall(h, d.MinSize)
	}
	top := h.Top()
	h = slices.Clone(h.WithoutSmall(d.MinSize)).Distinct()
	if !d.ZoomOut {
		return h, len(h) - 1
	}
	// The coarser levels have no say in which is the best.
	best := measure.Best(d.pool, g, h, d.Resolution)
	most := s.Modularity(d.pool, &g.Layer, h[best])
	coarser := slices.DeleteFunc(s.ZoomOut(top).WithoutSmall(d.MinSize), func(p graph.Partition) bool {
		return s.Modularity(d.pool, &g.Layer, p) >= most
	})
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
