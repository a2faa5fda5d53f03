package search

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// WithoutSmall deals with each community of h that has fewer nodes than size. With merge it joins the
// neighbour that costs the least modularity, inside its parent. If it is still too small, its nodes stay alone.
func (s *Search) WithoutSmall(h graph.Hierarchy, size int, merge bool) graph.Hierarchy {
	h = slices.Clone(h)
	for i := len(h) - 1; i >= 0 && merge && s.Graph.Volume > 0; i-- {
		parent := graph.Whole(len(h[i].Label))
		if i+1 < len(h) {
			parent = h[i+1]
		}
		for count := -1; count != h[i].Count; {
			count, h[i] = h[i].Count, s.mergeSmall(h[i], parent, int32(min(size, math.MaxInt32)))
		}
	}
	return h.WithoutSmall(size)
}

// mergeSmall is one round of merges, the smallest community first.
func (s *Search) mergeSmall(p, parent graph.Partition, size int32) graph.Partition {
	l, within := s.Graph.Contract(s.Pool, p), p.Lift(parent).Label
	c, order := s.colony(0, s.Pool, 0), graph.Singletons(p.Count).Label
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(l.Size[a], l.Size[b]) })
	c.enter(l, graph.Singletons(p.Count).Label)
	for i, v := range order {
		// One that has been joined waits for the next round, and so keeps its label.
		if c.pool.Tick(i); l.Size[v] >= size || c.communities[v].size != l.Size[v] {
			continue
		}
		m := c.Mover(objective.MassAt(l, v), l.SizeAt(v))
		pick, best := v, math.Inf(-1)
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
