package search

import (
	"context"
	"errors"
	"slices"
	"time"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// explore returns the best that the mode's generations of colonies find from nothing. With a time limit, they follow each other until the time is up.
func (s *Search) explore() *Candidate {
	limit := s.options.TimeLimit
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
