package search

import (
	"time"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/parallel"
)

// effort is what tells the tuned modes apart. None of it depends on the threads.
type effort struct {
	firstColonies int // colonies on the graph itself
	firstPlan     plan
	laterColonies int // on each smaller graph of what they agree on
	rounds        int
	generations   int      // times that all of this is done, each from the best so far
	finest        schedule // of level 1
	trials        int      // further tries at a given number of communities
	divide        bool     // whether to look for parts in its communities
}

var efforts = map[string]effort{
	"fast": {
		firstColonies: 1, firstPlan: plan{first: schedule{cold: 2}, refineFrom: 1},
		rounds: 1, generations: 1, trials: 6, finest: schedule{cold: 2},
	},
	"standard": {
		firstColonies: 4, firstPlan: plan{first: schedule{start: 0.15, hot: 2, cold: 1}, refineFrom: 1},
		laterColonies: 6, rounds: 6, generations: 1, trials: 30, finest: schedule{start: 0.3, hot: 4, cold: UntilSettled}, divide: true,
	},
	"best": {
		firstColonies: 8, firstPlan: plan{first: schedule{start: 0.15, hot: 3, cold: 2}},
		laterColonies: 12, rounds: 16, generations: 2, trials: 150, finest: schedule{start: 0.3, hot: 12, cold: UntilSettled}, divide: true,
	},
}

// effortFor fits a mode's effort to a graph with so many arcs.
func effortFor(mode string, arcs int) effort {
	e, tuned := efforts[mode]
	if !tuned {
		e = efforts["standard"] // for the steps that the paper does not have
	}
	if mode == "best" {
		// On a small graph more generations cost next to nothing.
		e.generations = min(max(e.generations, 600_000/(arcs+1)), 16)
	}
	if arcs > graph.HeavyArcs {
		// Small pieces of a large graph make a layer that is nearly as large.
		e.firstPlan.refineFrom = 1
	}
	return e
}

// A Search holds what the steps of one detection share.
type Search struct {
	objective.Objective
	graph.Constraints
	effort
	options  Options
	Graph    *graph.Graph
	Pool     *parallel.Pool
	seed     uint64
	random   random
	Progress func(stage string, done, total int)
	trace    trace
	workers  []*colony // one for each worker, kept for its arrays
}

// Options configure a search. The fields mean what those of engine.Options do, and have no defaults.
type Options struct {
	Mode        string
	Seed        uint64
	Resolution  float64
	Constraints graph.Constraints
	// Before, if set, has each node's id in the last result, or that of its pin. It shows which community a pin means.
	Before    []int32
	TimeLimit time.Duration
	BestOnly  bool // whether no other level is wanted
	Paper     PaperOptions
	Progress  func(stage string, done, total int)
}

// New returns a search of g.
func New(w *parallel.Pool, g *graph.Graph, opts Options) *Search {
	s := &Search{effort: effortFor(opts.Mode, len(g.To)), options: opts, Graph: g, Pool: w, seed: opts.Seed, random: random(opts.Seed), Progress: opts.Progress}
	s.firstPlan.twice = opts.BestOnly && s.firstColonies == 1 // since neither other colonies nor the levels will improve on its result
	s.Constraints = opts.Constraints
	s.Objective = objective.New(g.Volume, opts.Resolution, s.MaxSize)
	s.workers = make([]*colony, w.Threads)
	s.trace.q = s.ModularityOfSingletons(&g.Layer)
	return s
}

func (s *Search) colony(worker int, w *parallel.Pool, r random) *colony {
	if s.workers[worker] == nil {
		s.workers[worker] = new(colony)
	}
	c := s.workers[worker]
	c.unit = s.Graph.MeanWeight()
	c.Objective = s.Objective
	c.pool = w
	c.random = r
	c.trace = nil
	c.shared = false
	if len(c.tallies) < w.Threads {
		c.tallies = make([]tally, w.Threads)
	}
	return c
}

// A Candidate is a partition and its modularity. From a colony that works in rounds that is only about
// right, since the gains of moves made side by side do not add up exactly.
type Candidate struct {
	graph.Partition
	Q float64
}

// FromScratch returns the levels found from nothing. The last is the best.
func (s *Search) FromScratch() graph.Hierarchy {
	if s.DecidesBest() {
		return s.LevelsBelow(s.Propose().Partition)
	}
	if s.options.Mode == "paper" {
		return s.paper(s.options.Paper)
	}
	top := s.explore().Partition
	var h graph.Hierarchy
	if s.options.BestOnly {
		h = graph.Hierarchy{s.Graph.Connected(s.Pool, top)}
	} else {
		s.Progress("levels", 0, 1)
		h = s.levelsInside(top)
	}
	if s.firstColonies > 1 {
		// The last moves leave fragments behind, which may be better off elsewhere.
		merged := s.colony(0, s.Pool, 0).merge(&s.Graph.Layer, h.Top())
		h = append(h[:max(array.OneIf(!s.options.BestOnly), len(h)-1)], merged)
	}
	return h
}

// Propose returns the best partition from nothing, without the levels inside it.
func (s *Search) Propose() Candidate {
	var p graph.Partition
	if s.options.Mode == "paper" {
		p = s.paper(s.options.Paper).Top()
	} else {
		p = s.explore().Partition
	}
	if s.Communities > 0 {
		p = s.bestOfCount(p)
	}
	if len(s.Pins) > 0 {
		p = s.aroundPins(p)
	}
	return Candidate{p, s.Modularity(s.Pool, &s.Graph.Layer, p)}
}

// Refine divides each community of p into small connected groups.
func (s *Search) Refine(l *graph.Layer, p graph.Partition) graph.Partition {
	return s.colony(0, s.Pool, random(s.random.next())).refine(l, p)
}
