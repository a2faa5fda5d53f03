package search

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// WithSmallMerged applies Constraints.MergeSmall to h, whose last level is the best.
func (s *Search) WithSmallMerged(h graph.Hierarchy) graph.Hierarchy {
	h = slices.Clone(h)
	parent := graph.Whole(s.Graph.Vertices())
	for i := len(h) - 1; i >= 0; i-- {
		if rule := s.At(i, len(h)-1); rule.MergeSmall {
			h[i] = s.MergeSmallInside(h[i], parent, rule)
		}
		parent = h[i]
	}
	return h
}

// MergeSmallInside lets each community of p that is below the minimum size join
// the neighbour that costs the least modularity, inside its parent.
func (s *Search) MergeSmallInside(p, parent graph.Partition, rule graph.Constraints) graph.Partition {
	for count := -1; count != p.Count; {
		count = p.Count
		p = s.mergeSmall(p, parent, rule)
	}
	return p
}

// tooSmall returns the communities of p that are below the minimum size, and may move.
func (s *Search) tooSmall(p graph.Partition, rule graph.Constraints) []bool {
	small := make([]bool, p.Count)
	for c, nodes := range s.Graph.Sizes(p) {
		small[c] = int(nodes) < rule.MinSize
	}
	for v := range rule.Fixed {
		small[p.Label[v]] = false
	}
	return small
}

// mergeSmall is one round of merges, the smallest community first.
func (s *Search) mergeSmall(p, parent graph.Partition, rule graph.Constraints) graph.Partition {
	small := s.tooSmall(p, rule)
	l := s.Graph.ContractSome(s.Pool, p, small)
	within := p.Lift(parent).Label
	c := s.colony(0, s.Pool, 0)
	order := graph.Singletons(p.Count).Label
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(l.Size[a], l.Size[b]) })
	c.enter(l, graph.Singletons(p.Count).Label)
	for i, v := range order {
		// One that has been joined waits for the next round, and so keeps its label.
		c.pool.Tick(i)
		if !small[v] || c.communities[v].size != l.Size[v] {
			continue
		}
		m := c.Mover(objective.MassAt(l, v), l.SizeAt(v))
		pick := v
		best := math.Inf(-1)
		for _, d := range c.weighNeighbours(v) {
			n := &c.communities[d]
			worth := m.Worth(float64(c.adjusted(m, d, n.link)), n.total)
			if worth > best && within[d] == within[v] && m.Fits(n.size) {
				pick, best = d, worth
			}
			n.link = 0
		}
		if pick != v {
			c.move(v, pick)
		}
	}
	return p.Then(graph.Compacted(c.label))
}
