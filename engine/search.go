package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"
)

// effort is what tells the tuned modes apart. None of it depends on the threads.
type effort struct {
	firstColonies int // colonies on the graph itself
	firstPlan     plan
	laterColonies int // on each smaller graph of what they agree on
	rounds        int
	generations   int      // times that all of this is done, each from the best so far
	finest        schedule // of level 1
}

var efforts = map[string]effort{
	"fast": {
		firstColonies: 1, firstPlan: plan{first: schedule{cold: 2}, refineFrom: 1},
		rounds: 1, generations: 1, finest: schedule{cold: 2},
	},
	"standard": {
		firstColonies: 4, firstPlan: plan{first: schedule{start: 0.15, hot: 2, cold: 2}, refineFrom: 1},
		laterColonies: 6, rounds: 6, generations: 1, finest: schedule{start: 0.3, hot: 4, cold: untilSettled},
	},
	"best": {
		firstColonies: 8, firstPlan: plan{first: schedule{start: 0.15, hot: 3, cold: 4}},
		laterColonies: 12, rounds: 16, generations: 2, finest: schedule{start: 0.3, hot: 12, cold: untilSettled},
	},
}

// effortFor fits a mode's effort to a graph with so many arcs.
func effortFor(mode string, arcs int) effort {
	e := efforts[mode]
	if mode == "best" {
		// On a small graph more generations cost next to nothing.
		e.generations = min(max(e.generations, 600_000/(arcs+1)), 16)
	}
	if arcs > heavyArcs {
		// Small pieces of a large graph make a layer that is nearly as large.
		e.firstPlan.refineFrom = 1
	}
	return e
}

// A search holds what the steps of one detection share.
type search struct {
	objective
	effort
	g        *network
	pool     *pool
	seed     uint64
	random   random
	progress func(stage string, done, total int)
	trace    trace
	workers  []*colony // one for each worker, kept for its arrays
}

// searchOptions configure a search. The fields mean what those of engine.Options do, and have no defaults.
type searchOptions struct {
	Mode       string
	Seed       uint64
	Resolution float64
	MaxSize    int
	Progress   func(stage string, done, total int)
}

// newSearch returns a search of g.
func newSearch(w *pool, g *network, opts searchOptions) *search {
	s := &search{effort: effortFor(opts.Mode, len(g.to)), g: g, pool: w, seed: opts.Seed, random: random(opts.Seed), progress: opts.Progress}
	s.objective = objective{g.volume, opts.Resolution / g.volume, g.volume / 2 / float64(g.edges), math.MaxInt32}
	if opts.MaxSize > 0 {
		s.maxSize = int32(min(opts.MaxSize, math.MaxInt32))
	}
	s.workers = make([]*colony, w.threads)
	s.trace.q = s.modularityOfSingletons(&g.layer)
	return s
}

func (s *search) colony(worker int, w *pool, r random) *colony {
	if s.workers[worker] == nil {
		s.workers[worker] = new(colony)
	}
	c := s.workers[worker]
	c.objective, c.pool, c.random, c.inertia, c.trace = s.objective, w, r, inertia{}, nil
	return c
}

// A candidate is a partition and its modularity.
type candidate struct {
	partition
	q float64
}

// fromScratch returns the levels found from nothing.
func (s *search) fromScratch(limit time.Duration) hierarchy {
	top := s.explore(limit)
	s.progress("levels", 0, 1)
	h := s.levelsInside(top)
	if s.firstColonies > 1 {
		// The last moves leave fragments behind, which may be better off elsewhere.
		merged := s.colony(0, s.pool, 0).merge(&s.g.layer, h.top())
		h = append(h[:max(1, len(h)-1)], merged)
	}
	return h
}

// explore returns the best partition that the mode's colonies find from nothing.
// With a time limit, generations follow each other until the time is up.
func (s *search) explore(limit time.Duration) partition {
	l := &s.g.layer
	if limit == 0 {
		var best *candidate
		for generation := range s.generations {
			s.progress("colonies", generation, s.generations)
			best = s.consensus(l, best, 0)
		}
		return best.partition
	}

	// One quick colony always finishes, so that there is an answer.
	ctx, cancel := context.WithTimeout(s.pool.ctx, limit)
	defer cancel()
	timed := *s
	timed.effort = efforts["fast"]
	best := timed.consensus(l, nil, 0)
	timed.pool, timed.effort = &pool{ctx, s.pool.threads}, effortFor("standard", len(l.to))
	const patience = 8 // generations with no gain
	for idle, began := 0, time.Now(); idle < patience; idle++ {
		s.progress("colonies", int(time.Since(began).Milliseconds()), int(limit.Milliseconds()))
		next, err := timed.generation(best)
		if errors.Is(err, context.DeadlineExceeded) {
			break
		}
		s.pool.checkpoint()
		if next.q > best.q+1e-9 {
			best, idle = next, -1
		}
		timed.effort = s.effort
	}
	s.trace = timed.trace
	return best.partition
}

func (s *search) generation(best *candidate) (next *candidate, err error) {
	defer s.pool.finish(&err)
	return s.consensus(&s.g.layer, best, 0), nil
}

// consensus runs colonies on l, contracts what they all agree on into single
// vertices, and repeats on that smaller layer. The result is no worse than best.
func (s *search) consensus(l *layer, best *candidate, round int) *candidate {
	found := s.compete(l, best, round)
	if best != nil {
		found = append(found, *best)
	}
	best, core := &found[0], found[0].partition
	for i := 1; i < len(found); i++ {
		if found[i].q > best.q {
			best = &found[i]
		}
		core = core.meet(found[i].partition)
	}
	if len(found) > 1 {
		s.trace.enter(0)
		s.trace.reach(best.q)
	}
	if round+1 >= s.rounds || round > 0 && l.heavy() || core.count == best.count || core.count == l.vertices() {
		return best
	}
	if l.heavy() {
		clear(s.workers) // their arrays are sized for l
	}
	above := s.consensus(l.contract(s.pool, core), &candidate{core.lift(best.partition), best.q}, round+1)
	p, gain := s.colony(0, s.pool, 0).polish(l, core.then(above.partition).label)
	if round == 0 {
		s.trace.reach(above.q + gain)
	}
	return &candidate{p, above.q + gain}
}

// compete runs colonies side by side. They share nothing, so the threads do not
// matter to what they find. One starts from best, and the others from nothing.
func (s *search) compete(l *layer, best *candidate, round int) []candidate {
	count, pl := s.firstColonies, s.firstPlan
	if round > 0 {
		// A layer that has hardly shrunk gets few colonies, unless it is small anyway.
		affordable := (s.firstColonies*len(s.g.to)/4 + 1<<16) / (len(l.to) + 1)
		count, pl = min(max(affordable&^1, 2), s.laterColonies), plan{first: cold}
	}
	found, seed := make([]candidate, count), random(s.random.next())
	// Each colony at work needs memory in proportion to the layer.
	atOnce := min(count, s.pool.threads)
	if len(l.to) > 8*heavyArcs {
		atOnce = min(atOnce, 2)
	}
	(&pool{s.pool.ctx, atOnce}).each(count, func(worker, i int) {
		c := s.colony(worker, s.pool.share(atOnce), seed.fork(i))
		if i == 0 && best != nil {
			found[i] = c.climb(l, slices.Clone(best.label), plan{first: cold})
			return
		}
		if i == 0 {
			c.trace = &s.trace
		}
		found[i] = c.climb(l, singletons(l.vertices()).label, pl)
	})
	return found
}
