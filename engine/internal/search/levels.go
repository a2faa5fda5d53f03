package search

import (
	"math"
	"slices"

	"maba/engine/internal/graph"
)

// levelsInside returns the levels inside top. The layers that found top cut across
// it, so the ants build them again with moves confined to its communities.
// Where they stop short of a whole community, its parts are the better partition, unless the constraints decide that.
func (s *Search) levelsInside(top graph.Partition) graph.Hierarchy {
	chain := s.withinCommunities(top, func(c *colony, d *subgraph) []graph.Partition {
		chain := c.build(&d.Layer, s.finest)
		if finer := c.divideEach(&d.Layer, chain[0], division{evident: s.divide, deep: true}); finer.Count > chain[0].Count {
			chain[0] = finer.Lift(chain[0])
			return append([]graph.Partition{finer}, chain...)
		}
		return slices.Insert(chain, 1, graph.Singletons(chain[0].Count))
	})

	// The steps are followed on the communities of level 1, which are far fewer than the nodes.
	steps := graph.Hierarchy{graph.Singletons(chain[0].Count)}
	for _, step := range chain[1:] {
		steps = append(steps, steps.Top().Then(step))
	}
	if s.DecidesBest() {
		steps = append(steps, chain[0].Lift(top))
	}
	h := graph.Hierarchy{chain[0]}
	shown := 0
	apart := apartness(steps, chain[0].Sizes())
	for i, last := 1, len(steps)-1; i <= last; i++ {
		if i == last || apart(shown, i) && apart(i, last) {
			h = append(h, chain[0].ThenIn(s.Pool, steps[i]))
			shown = i
		}
	}
	return h
}

// LevelsBelow returns top, and before it those levels inside it that have less modularity.
// Where the constraints decide the best level, those that have more are kept too.
func (s *Search) LevelsBelow(top graph.Partition) graph.Hierarchy {
	if s.options.BestOnly {
		return graph.Hierarchy{top}
	}
	h := s.levelsInside(top)
	if s.DecidesBest() {
		return h
	}
	l := &s.Graph.Layer
	q := s.Modularity(s.Pool, l, top)
	return append(slices.DeleteFunc(h[:max(1, len(h)-1)], func(p graph.Partition) bool { return s.Modularity(s.Pool, l, p) >= q }), top)
}

// apartness returns the test for two levels of h that are both worth showing:
// the finer has three times the communities, and in the coarser a node's community
// is typically twice as large. Communities that are the same at every level
// do not count. The levels are partitions of groups with the given sizes.
func apartness(h graph.Hierarchy, sizes []int32) func(fine, coarse int) bool {
	same := 0
	growing := 0.0
	children := h.Top().Sizes()
	for group, parent := range h.Top().Label {
		if children[parent] == 1 {
			same++
		} else {
			growing += float64(sizes[group])
		}
	}
	bits := make([]float64, len(h)) // the sum over the nodes of log2 of their community's size
	for i, p := range h {
		nodes := make([]float64, p.Count)
		for group, c := range p.Label {
			nodes[c] += float64(sizes[group])
		}
		for _, n := range nodes {
			bits[i] += n * math.Log2(n)
		}
	}
	return func(fine, coarse int) bool {
		return h[fine].Count-same >= 3*(h[coarse].Count-same) && bits[coarse]-bits[fine] >= growing
	}
}

// build runs the layers of l from single vertices until nothing merges, and
// returns the connected communities of each as a partition of that layer.
func (c *colony) build(l *graph.Layer, finest schedule) []graph.Partition {
	c.enter(l, graph.Singletons(l.Vertices()).Label)
	c.shuffle()
	if finest.hot > 0 {
		// Noise among single vertices would tie together the ends of a bridge.
		c.sweep(0)
		c.anneal(finest)
	}
	c.settle(l.Vertices(), finest.cold)
	first, _ := c.placeSingletons(l, l.Connected(c.pool, graph.Partition{Label: c.label, Count: len(c.label)}))
	chain := []graph.Partition{first}
	for last := chain[0]; last.Count > 1 && last.Count < l.Vertices(); {
		l = l.Contract(c.pool, last)
		last = l.Connected(c.pool, c.improve(l, graph.Singletons(l.Vertices()).Label, cold))
		if last.Count < l.Vertices() {
			chain = append(chain, last)
		}
	}
	return chain
}

// placeSingletons lets each vertex that is alone in p join a neighbour, and returns what that adds to m·Q.
// The communities stay connected. It overwrites p.
func (c *colony) placeSingletons(l *graph.Layer, p graph.Partition) (_ graph.Partition, total float64) {
	c.enter(l, p.Label)
	for v := range int32(l.Vertices()) {
		c.pool.Tick(int(v))
		if own := c.label[v]; c.communities[own].size == l.SizeAt(v) {
			if pick, gain := c.choose(v, 0); pick != own {
				c.move(v, pick)
				total += gain
			}
		}
	}
	return graph.Compacted(c.label), total
}

// ZoomOut returns coarser levels above top. The resolution falls until each
// has about half the communities of the last, and stops before all is one.
func (s *Search) ZoomOut(top graph.Partition) (coarser graph.Hierarchy) {
	level := graph.Compacted(slices.Clone(top.Label))
	l := s.Graph.Contract(s.Pool, level)
	if s.Communities > 0 {
		sizes := l.Size
		l = l.Isolating(func(v int32) bool { return s.StaysAlone(sizes[v]) })
	}
	components := l.Connected(s.Pool, graph.Partition{Label: make([]int32, l.Vertices()), Count: 1}).Count
	c := s.colony(0, s.Pool, random(s.seed))
	for try := 0; try < 200 && level.Count > max(components, 2); try++ {
		c.Objective = c.Scaled(0.85)
		p := l.Connected(s.Pool, c.climb(l, graph.Singletons(l.Vertices()).Label, plan{first: cold}).Partition)
		if p.Count == 1 {
			break
		}
		if 3*(p.Count-components) <= 2*(level.Count-components) {
			level = level.Then(p)
			l = l.Contract(s.Pool, p)
			coarser = append(coarser, level)
		}
	}
	return coarser
}
