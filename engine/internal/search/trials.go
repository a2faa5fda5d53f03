package search

import (
	"maba/engine/internal/graph"
)

// bestOfCount returns the best partition that it finds with Constraints.Communities communities. It starts
// from one with any number, and leaves the pins aside.
//
// A greedy merge is soon stuck with an early choice. So further trials run on a small layer, where they cost little.
func (s *Search) bestOfCount(natural graph.Partition) graph.Partition {
	unpinned := *s
	unpinned.Pins = nil
	s = &unpinned
	natural = s.connected(natural)
	p := s.FitCount(natural, nil)

	defer s.Pool.Disk.Release(s.Pool.Disk.Mark())
	groups := s.coarsened(natural.Meet(p))
	labelled := s.Labelled(p, p.Sizes())
	kept := make([]bool, groups.Count)
	for group, c := range groups.Lift(p).Label {
		kept[group] = labelled[c]
	}
	groups = withLeftOverAsOne(groups, kept)
	start := groups.Lift(withLeftOverAsOne(p, labelled))
	layer := s.Graph.Contract(s.Pool, groups).Isolating(func(v int32) bool { return v == leftOver })

	options := s.options
	options.Constraints = graph.Constraints{MinSize: s.MinSize, MaxSize: s.MaxSize, Communities: s.Communities, LeftOut: []int32{leftOver}}
	small := New(s.Pool.AtMost(1), &graph.Graph{Layer: *layer, Volume: s.Graph.Volume, Edges: s.Graph.Edges}, options)
	affordable := s.trials * (len(s.Graph.To)/32 + 1<<13) / (len(layer.To) + layer.Vertices())
	best := small.runTrials(start, min(s.trials, affordable))
	return s.improveCounted(withLeftOverAlone(groups.Then(best)))
}

// runTrials returns the best of p and so many other partitions with as many communities. In each, the vertex leftOver is alone and first.
// The trials take turns: one starts from nothing, and the next from the best so far, with a few communities more or fewer.
func (s *Search) runTrials(p graph.Partition, trials int) graph.Partition {
	l := &s.Graph.Layer
	count := p.Count
	best := Candidate{p, s.Modularity(s.Pool, l, p)}
	try := func(p graph.Partition) {
		p = s.improveCounted(s.FitCount(p, nil))
		if q := s.Modularity(s.Pool, l, p); q > best.Q && p.Count == count && graph.CountTrue(s.eligible(p)) == count-1 {
			best = Candidate{p, q}
		}
	}
	try(p)
	resolution := 1.0
	for trial := range trials {
		s.Progress("communities", trial, trials)
		if trial%2 == 1 {
			other := *s
			other.random = s.random.fork(trial)
			other.Communities = max(1, s.Communities+[]int{1, -1, 2, 3}[trial/2%4])
			try(other.improveCounted(other.FitCount(best.Partition, nil)))
			continue
		}
		c := s.colony(0, s.Pool, s.random.fork(trial))
		c.Objective = c.Scaled(resolution)
		found := s.connected(c.climb(l, graph.Singletons(l.Vertices()).Label, plan{first: cold}).Partition)
		try(found)
		// The resolution seeks the one that gives the number by itself. Above the graph's own it would give crumbs.
		if found.Count > count {
			resolution *= 0.7
		} else {
			resolution = min(1, resolution*1.2)
		}
	}
	return best.Partition
}

// improveCounted moves vertices and groups of them between the communities of p, and keeps their number.
func (s *Search) improveCounted(p graph.Partition) graph.Partition {
	l := &s.Graph.Layer
	at := s.free(p)
	m := s.NewLocalSearch(s.Objective, at, p.Count)
	m.Obey(at, p)
	m.Settle(at, Everywhere)
	m.Climb(at, graph.Whole(l.Vertices()))
	moved := s.FitCount(s.connected(m.Partition(at)), nil) // the moves may have cut a community in two
	if s.Modularity(s.Pool, l, moved) > s.Modularity(s.Pool, l, p) {
		return moved
	}
	return p
}
