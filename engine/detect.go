package engine

import (
	"context"
	"errors"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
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
	d.result = &Result{Graph: g, threads: d.pool.Threads}
	d.old = lasting.Recall(d.pool, opts.Previous.record(), opts.Fresh, d.upgrade)

	h, best := d.find()
	d.Progress(Progress{"measures", 0, 1})
	d.describe(h, best)
	if d.Chance && g.edges.Volume > 0 {
		d.Progress(Progress{"shuffle", 0, 1})
		d.result.ChanceModularity = new(d.newSearch(g.edges.Shuffled(d.pool, d.Seed)).Propose(true).Q)
	}
	return d.result, nil
}

// A detection is one call of Detect.
type detection struct {
	Options
	pool    *parallel.Pool
	graph   *graph.Graph
	old     *lasting.Past
	result  *Result
	fresh   graph.Hierarchy  // the levels up to the best that a search from nothing has found, if one ran
	changes []lasting.Change // by level, if the past was continued
}

// anyLevel, as the index of the best level, leaves the choice to the levels' modularity.
const anyLevel = -1

// find returns the levels and the index of the best, by whichever search the options and the past call for.
func (d *detection) find() (graph.Hierarchy, int) {
	if h, ok := d.old.Unchanged(d.pool, d.graph, d.fingerprints(), d.fromScratch); ok {
		return h.WithoutSmall(d.MinSize), d.old.BestLevel()
	}
	d.recognisePlainRun()
	if !d.old.CanContinue(d.fingerprints(), d.MaxSize) {
		d.result.Restarted = d.old.Continuing() > 0
	} else if d.graph.Volume > 0 {
		return d.continued()
	}
	h, _ := d.fromScratch(d.graph)
	return h, anyLevel
}

// recognisePlainRun gives a past with no state that of a first run with the default settings, if it
// is one. That shows that today's settings are new, and so must take full effect.
func (d *detection) recognisePlainRun() {
	plain := *d
	plain.Options = Options{Mode: d.Mode, Seed: d.Seed, Weighting: d.Weighting, Progress: d.Progress}.withDefaults()
	was, now := plain.fingerprints(), d.fingerprints()
	if d.old.HasState() || was.Objective == now.Objective && was.Levels == now.Levels {
		return
	}
	if _, ok := d.old.Unchanged(d.pool, d.graph, was, plain.fromScratch); ok {
		d.old.Assume(was)
	}
}

func (d *detection) newSearch(g *graph.Graph) *search.Search {
	return search.New(d.pool, g, search.Options{
		Mode: string(d.Mode), Seed: d.Seed, Resolution: d.Resolution, MaxSize: d.MaxSize, TimeLimit: d.TimeLimit, Paper: search.PaperOptions(d.Paper),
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
		d.fresh = h
	}
	h, best := d.complete(s, h)
	h = s.WithoutSmall(h, d.MinSize, d.MergeSmall)
	return slices.Clone(h).Distinct(), len(h[:best+1].Distinct()) - 1
}

// complete adds the finer and coarser levels that the options ask for to h, whose last is the best.
func (d *detection) complete(s *search.Search, h graph.Hierarchy) (graph.Hierarchy, int) {
	if d.LeafSize > 0 {
		h = append(s.Leaves(h[0], d.LeafSize), h...)
	}
	h = slices.Clone(h).Distinct()
	best := len(h) - 1
	if d.ZoomOut {
		h = append(h, s.ZoomOut(h.Top())...)
	}
	return h.Thinned(best, d.MaxLevels)
}

// continued changes the old levels within the budget.
func (d *detection) continued() (graph.Hierarchy, int) {
	s := d.newSearch(d.graph)
	defer d.keepTrace(s)
	opts := lasting.Options{MaxChange: *d.MaxChange, MinSize: d.MinSize, LeafSize: d.LeafSize, BestOnly: !d.old.HasLevels(d.fingerprints(), d.MaxLevels, d.LeafSize)}
	if d.fresh != nil {
		opts.Fresh = search.Candidate{Partition: d.fresh.Top(), Q: s.Modularity(d.pool, &d.graph.Layer, d.fresh.Top())}
	} else {
		opts.Fresh = s.Propose(*d.MaxChange == 1)
	}
	d.result.FreshModularity = &opts.Fresh.Q
	if d.MinSize > 2 {
		d.result.FreshModularity = new(s.Modularity(d.pool, &d.graph.Layer, s.WithoutSmall(graph.Hierarchy{opts.Fresh.Partition}, d.MinSize, d.MergeSmall)[0]))
	}
	h, changes, all := d.old.Continue(s, opts)
	best := len(h) - 1
	if !all {
		h, best = d.complete(s, s.LevelsBelow(h[0]))
		changes = append(make([]lasting.Change, best), changes...)
	} else if d.ZoomOut || d.old.Settings == d.fingerprints() {
		coarser := d.old.Coarser(s, h.Top())
		if len(coarser) == 0 && d.ZoomOut {
			coarser = s.ZoomOut(h.Top())
		}
		kept, _ := append(graph.Hierarchy{h.Top()}, coarser...).Thinned(0, d.MaxLevels-best)
		h = append(h, kept[1:]...)
	}
	d.changes = changes
	return s.WithoutSmall(h, d.MinSize, d.MergeSmall), best
}

func (d *detection) keepTrace(s *search.Search) {
	d.result.Trace = nil
	for _, step := range s.Trace() {
		d.result.Trace = append(d.result.Trace, Step(step))
	}
}
