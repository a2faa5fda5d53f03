package engine

import "slices"

// A hierarchy is nested partitions of the nodes, finest first.
type hierarchy []partition

func (h hierarchy) top() partition { return h[len(h)-1] }

// unfold returns the levels inside top. The layers that found top cut across
// it, so the ants build them again with moves confined to its communities.
// Where they stop short of a whole community, its parts are the better partition.
func (s *search) unfold(top partition) hierarchy {
	chain := s.districts(top, func(c *colony, d *district) []partition { return c.build(&d.layer, s.finest) })

	// A level between the ends is worth showing if it is well apart from its
	// neighbours. Communities that are the same at every level do not count.
	last := len(chain) - 1
	parents := singletons(chain[0].count)
	for _, step := range chain[1:] {
		parents = parents.then(step)
	}
	same := 0
	for _, children := range parents.sizes() {
		same += oneIf(children == 1)
	}
	apart := func(fine, coarse partition) bool { return fine.count-same >= 3*(coarse.count-same) }
	h, level := hierarchy{chain[0]}, chain[0]
	for i := 1; i <= last; i++ {
		if level = level.then(chain[i]); i == last || apart(h.top(), level) && apart(level, chain[last]) {
			h = append(h, level)
		}
	}
	return h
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
	chain := []partition{l.connected(c.crew, partition{c.label, len(c.label)})}
	for last := chain[0]; last.count > 1 && last.count < l.vertices(); {
		l = l.contract(c.crew, last)
		if last = l.connected(c.crew, c.improve(l, singletons(l.vertices()).label, cold)); last.count < l.vertices() {
			chain = append(chain, last)
		}
	}
	return chain
}

// zoomOut returns coarser levels above top. The resolution falls until each
// has about half the communities of the last, and stops before all is one.
func (s *search) zoomOut(top partition) (coarser hierarchy) {
	level := compacted(slices.Clone(top.label))
	l := s.graph.contract(s.crew, level)
	components := l.connected(s.crew, partition{make([]int32, l.vertices()), 1}).count
	c := s.colony(0, s.crew, random(s.seed))
	for try := 0; try < 200 && level.count > max(components, 2); try++ {
		c.penalty *= 0.85
		p := l.connected(s.crew, c.climb(l, singletons(l.vertices()).label, plan{first: cold}))
		if p.count == 1 {
			break
		}
		if 3*(p.count-components) <= 2*(level.count-components) {
			level, l = level.then(p), l.contract(s.crew, p)
			coarser = append(coarser, level)
		}
	}
	return coarser
}

// thinned keeps at most limit levels: the one at index best, then the finest,
// then the coarsest, and the others as evenly as they go.
func (h hierarchy) thinned(best, limit int) hierarchy {
	keep := []int{best}
	for _, end := range []int{0, len(h) - 1} {
		if len(keep) < limit && !slices.Contains(keep, end) {
			keep = append(keep, end)
		}
	}
	for len(keep) < min(limit, len(h)) {
		slices.Sort(keep)
		widest := 0
		for i := range len(keep) - 1 {
			if keep[i+1]-keep[i] > keep[widest+1]-keep[widest] {
				widest = i
			}
		}
		keep = append(keep, (keep[widest]+keep[widest+1])/2)
	}
	slices.Sort(keep)
	kept := make(hierarchy, len(keep))
	for i, at := range keep {
		kept[i] = h[at]
	}
	return kept
}

// distinct drops each level that equals the one below it.
func (h hierarchy) distinct() hierarchy {
	return slices.CompactFunc(h, func(a, b partition) bool { return a.count == b.count })
}
