package search

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// MergeSmall lets each community of h that has fewer nodes than size join
// the neighbour that costs the least modularity, inside its parent.
func (s *Search) MergeSmall(h graph.Hierarchy, size int) graph.Hierarchy {
	h = slices.Clone(h)
	parent := graph.Whole(s.Graph.Vertices())
	for i := len(h) - 1; i >= 0; i-- {
		h[i] = s.MergeSmallInside(h[i], parent, size)
		parent = h[i]
	}
	return h
}

// MergeSmallInside is MergeSmall for one level.
func (s *Search) MergeSmallInside(p, parent graph.Partition, size int) graph.Partition {
	for count := -1; count != p.Count; {
		count = p.Count
		p = s.mergeSmall(p, parent, int32(min(size, math.MaxInt32)))
	}
	return p
}

// mergeSmall is one round of merges, the smallest community first.
func (s *Search) mergeSmall(p, parent graph.Partition, size int32) graph.Partition {
	small := make([]bool, p.Count)
	for c, nodes := range p.Sizes() {
		small[c] = nodes < size
	}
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
