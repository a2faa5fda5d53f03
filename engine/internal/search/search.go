package search

import (
	"context"
	"errors"
	"slices"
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
	Before []int32
	// Explored, if set, is what Explore has returned for the same graph and options.
	Explored  *Explored
	TimeLimit time.Duration
	BestOnly  bool // whether no other level is wanted
	Paper     PaperOptions
	Progress  func(stage string, done, total int)
}

// New returns a search of g.
func New(w *parallel.Pool, g *graph.Graph, opts Options) *Search {
	s := &Search{effort: effortFor(opts.Mode, len(g.To)), options: opts, Graph: g, Pool: w, seed: opts.Seed, random: random(opts.Seed), Progress: opts.Progress}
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
	top := s.explore()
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
		p = s.explore()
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

// Explored is how far a search has come once its colonies are done. Of the constraints, that depends only on the maximum size.
type Explored struct {
	best   graph.Partition
	random random
	trace  trace
}

// Explore does the colonies' work for another Search, which then finds what it would have found alone.
func (s *Search) Explore() *Explored {
	best := s.explore()
	return &Explored{best, s.random, s.trace}
}

// explore returns the best partition that the mode's colonies find from nothing.
func (s *Search) explore() graph.Partition {
	e := s.options.Explored
	if e == nil {
		return s.runGenerations(s.options.TimeLimit).Partition
	}
	s.random = e.random
	s.trace = e.trace
	return graph.Partition{Label: slices.Clone(e.best.Label), Count: e.best.Count}
}

// runGenerations runs those of the mode. With a time limit, they follow each other until the time is up.
func (s *Search) runGenerations(limit time.Duration) *Candidate {
	l := &s.Graph.Layer
	if limit == 0 {
		var best *Candidate
		for generation := range s.generations {
			s.Progress("colonies", generation, s.generations)
			best = s.consensus(l, best, 0)
		}
		return best
	}

	// One quick colony always finishes, so that there is an answer.
	ctx, cancel := context.WithTimeout(s.Pool.Ctx, limit)
	defer cancel()
	timed := *s
	timed.effort = efforts["fast"]
	best := timed.consensus(l, nil, 0)
	best.Q = s.Modularity(s.Pool, l, best.Partition)
	timed.Pool = &parallel.Pool{Ctx: ctx, Threads: s.Pool.Threads, Disk: s.Pool.Disk}
	timed.effort = effortFor("standard", len(l.To))
	const patience = 8 // generations with no gain
	for idle, began := 0, time.Now(); idle < patience; idle++ {
		s.Progress("colonies", int(time.Since(began).Milliseconds()), int(limit.Milliseconds()))
		next, err := timed.generation(best)
		if errors.Is(err, context.DeadlineExceeded) {
			break
		}
		s.Pool.Checkpoint()
		if next.Q > best.Q+1e-9 {
			best = next
			idle = -1
		}
		timed.effort = s.effort
	}
	s.trace = timed.trace
	return best
}

func (s *Search) generation(best *Candidate) (next *Candidate, err error) {
	defer s.Pool.Finish(&err)
	return s.consensus(&s.Graph.Layer, best, 0), nil
}

// consensus runs colonies on l, contracts what they all agree on into single
// vertices, and repeats on that smaller layer. The result is no worse than best.
func (s *Search) consensus(l *graph.Layer, best *Candidate, round int) *Candidate {
	found := s.compete(l, best, round)
	if best != nil {
		found = append(found, *best)
	}
	best = &found[0]
	core := found[0].Partition
	for i := 1; i < len(found); i++ {
		if found[i].Q > best.Q {
			best = &found[i]
		}
		core = core.Meet(found[i].Partition)
	}
	if len(found) > 1 {
		s.trace.enter(0)
		s.trace.reach(best.Q)
	}
	if round+1 >= s.rounds || round > 0 && l.Heavy() || core.Count == best.Count || core.Count == l.Vertices() {
		return best
	}
	if l.Heavy() {
		clear(s.workers) // their arrays are sized for l
	}
	defer s.Pool.Disk.Release(s.Pool.Disk.Mark())
	above := s.consensus(l.Contract(s.Pool, core), &Candidate{core.Lift(best.Partition), best.Q}, round+1)
	p, gain := s.colony(0, s.Pool, 0).polish(l, core.Then(above.Partition).Label)
	if round == 0 {
		s.trace.reach(above.Q + gain)
	}
	return &Candidate{p, above.Q + gain}
}

// compete runs colonies side by side. They share nothing, so the threads do not
// matter to what they find. One starts from best, and the others from nothing.
func (s *Search) compete(l *graph.Layer, best *Candidate, round int) []Candidate {
	count, pl := s.firstColonies, s.firstPlan
	if round > 0 {
		// A layer that has hardly shrunk gets few colonies, unless it is small anyway.
		affordable := (s.firstColonies*len(s.Graph.To)/4 + 1<<16) / (len(l.To) + 1)
		count = min(max(affordable&^1, 2), s.laterColonies)
		pl = plan{first: cold}
	}
	found := make([]Candidate, count)
	seed := random(s.random.next())
	// Each colony at work needs memory in proportion to the layer.
	atOnce := min(count, s.Pool.Threads)
	if s.Pool.Disk != nil {
		atOnce = 1
	} else if len(l.To) > 8*graph.HeavyArcs {
		atOnce = min(atOnce, 2)
	}
	s.Pool.AtMost(atOnce).Each(count, func(worker, i int) {
		c := s.colony(worker, s.Pool.Share(atOnce), seed.fork(i))
		c.shared = count == 1
		if i == 0 && best != nil {
			found[i] = c.climb(l, slices.Clone(best.Label), plan{first: cold})
			return
		}
		if i == 0 {
			c.trace = &s.trace
		}
		found[i] = c.climb(l, graph.Singletons(l.Vertices()).Label, pl)
	})
	return found
}
