package engine

import (
	"math"
	"slices"
)

// levelsInside returns the levels inside top. The layers that found top cut across
// it, so the ants build them again with moves confined to its communities.
// Where they stop short of a whole community, its parts are the better partition.
func (s *search) levelsInside(top partition) hierarchy {
	chain := s.withinCommunities(top, func(c *colony, d *subgraph) []partition { return c.build(&d.layer, s.finest) })

	// The steps are followed on the communities of level 1, which are far fewer than the nodes.
	steps := hierarchy{singletons(chain[0].count)}
	for _, step := range chain[1:] {
		steps = append(steps, steps.top().then(step))
	}
	h, shown, apart := hierarchy{chain[0]}, 0, apartness(steps, chain[0].sizes())
	for i, last := 1, len(steps)-1; i <= last; i++ {
		if i == last || apart(shown, i) && apart(i, last) {
			h, shown = append(h, chain[0].then(steps[i])), i
		}
	}
	return h
}

// apartness returns the test for two levels of h that are both worth showing:
// the finer has three times the communities, and in the coarser a node's community
// is typically twice as large. Communities that are the same at every level
// do not count. The levels are partitions of groups with the given sizes.
func apartness(h hierarchy, sizes []int32) func(fine, coarse int) bool {
	same, growing, children := 0, 0.0, h.top().sizes()
	for group, parent := range h.top().label {
		if children[parent] == 1 {
			same++
		} else {
			growing += float64(sizes[group])
		}
	}
	bits := make([]float64, len(h)) // the sum over the nodes of log2 of their community's size
	for i, p := range h {
		nodes := make([]float64, p.count)
		for group, c := range p.label {
			nodes[c] += float64(sizes[group])
		}
		for _, n := range nodes {
			bits[i] += n * math.Log2(n)
		}
	}
	return func(fine, coarse int) bool {
		return h[fine].count-same >= 3*(h[coarse].count-same) && bits[coarse]-bits[fine] >= growing
	}
}

// build runs the layers of l from single vertices until nothing merges, and
// returns the connected communities of each as a partition of that layer.
func (c *colony) build(l *layer, finest schedule) []partition {
	c.enter(l, singletons(l.vertices()).label)
	c.shuffle()
	if finest.hot > 0 {
		// Noise among single vertices would tie together the ends of a bridge.
		c.sweep(0)
		c.anneal(finest)
	}
	c.settle(l.vertices(), finest.cold)
	chain := []partition{l.connected(c.pool, partition{c.label, len(c.label)})}
	for last := chain[0]; last.count > 1 && last.count < l.vertices(); {
		l = l.contract(c.pool, last)
		if last = l.connected(c.pool, c.improve(l, singletons(l.vertices()).label, cold)); last.count < l.vertices() {
			chain = append(chain, last)
		}
	}
	return chain
}

// zoomOut returns coarser levels above top. The resolution falls until each
// has about half the communities of the last, and stops before all is one.
func (s *search) zoomOut(top partition) (coarser hierarchy) {
	level := compacted(slices.Clone(top.label))
	l := s.g.contract(s.pool, level)
	components := l.connected(s.pool, partition{make([]int32, l.vertices()), 1}).count
	c := s.colony(0, s.pool, random(s.seed))
	for try := 0; try < 200 && level.count > max(components, 2); try++ {
		c.penalty *= 0.85
		p := l.connected(s.pool, c.climb(l, singletons(l.vertices()).label, plan{first: cold}).partition)
		if p.count == 1 {
			break
		}
		if 3*(p.count-components) <= 2*(level.count-components) {
			level, l = level.then(p), l.contract(s.pool, p)
			coarser = append(coarser, level)
		}
	}
	return coarser
}
