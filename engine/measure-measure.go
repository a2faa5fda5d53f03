package engine

import (
	"math"
	"slices"
)

// sums describes one group of nodes; see engine.Community.
type sums struct {
	Size                                              int32
	top                                               [5]int32 // the members with the most weight inside
	InnerWeight, OuterWeight, Conductance, Modularity float64
	innerEdges                                        int64 // between distinct nodes
	loops                                             int32
}

// A summary is the measures of a level; see engine.Measures.
type summary struct {
	Communities                                 int
	Modularity, Coverage                        *float64
	BelowLimit, NearLimit, Weak                 int
	PartitionDensity                            float64
	UnlabelledNodes                             int
	SizeMin, SizeP50, SizeP90, SizeP99, SizeMax int
}

// describe returns the communities of each level, by label and with weights
// still scaled, from one scan of the edges.
func describe(w *pool, g *network, h hierarchy, resolution float64) [][]sums {
	type strengths [len(sums{}.top)]float32
	all, best := make([][]sums, len(h)), make([][]strengths, len(h))
	for i, p := range h {
		all[i], best[i] = make([]sums, p.count), make([]strengths, p.count)
	}
	parents := make([]partition, len(h))
	for i := 1; i < len(h); i++ {
		parents[i] = h[i-1].lift(h[i])
	}
	parents[0] = h[0]
	// Each coarsest community is one task's, so sums are made in one order.
	groups := h.top().groups()
	cuts := groups.batches(rangeWidth)
	w.each(len(cuts)-1, func(_, batch int) {
		var around []int32 // the neighbours, and then their labels at each level in turn
		members := groups.members[groups.start[cuts[batch]]:groups.start[cuts[batch+1]]]
		for at, v := range members {
			if at%fetchBatch == 0 {
				g.fetchLabels(members[at:], h[0].label)
			}
			w.tick(at)
			around = append(around[:0], g.neighbours(v)...)
			own, loop := v, g.loopAt(v)
			for level, parent := range parents {
				own = parent.label[own]
				arcs := 0
				for i, below := range around {
					around[i] = parent.label[below]
					arcs += oneIf(around[i] == own)
				}
				inside, outside := float64(arcs), float64(len(around)-arcs)
				if g.exact != nil {
					inside, outside = divide(g.exact[g.start[v]:], around, own)
				} else if g.weight != nil {
					inside, outside = divide(g.weight[g.start[v]:], around, own)
				}
				c := &all[level][own]
				c.InnerWeight += inside/2 + loop
				c.OuterWeight += outside
				c.innerEdges += int64(arcs)
				c.loops += int32(oneIf(loop > 0))
				c.admit(v, float32(inside+2*loop), best[level][own][:])
			}
		}
	})
	for _, communities := range all {
		for i := range communities {
			communities[i].derive(g.volume, resolution)
		}
	}
	return all
}

// divide sums the weights whose label is own, and the others.
func divide[W float32 | float64](weights []W, labels []int32, own int32) (inside, outside float64) {
	weights = weights[:len(labels)]
	for i, label := range labels {
		weight := float64(weights[i])
		share := weight * float64(oneIf(label == own))
		inside, outside = inside+share, outside+(weight-share)
	}
	return inside, outside
}

// admit counts a member, and ranks it among the top ones by its weight inside.
func (c *sums) admit(v int32, strength float32, ranked []float32) {
	at := min(int(c.Size), len(ranked))
	c.Size++
	for ; at > 0 && ranked[at-1] < strength; at-- {
		if at < len(ranked) {
			ranked[at], c.top[at] = ranked[at-1], c.top[at-1]
		}
	}
	if at < len(ranked) {
		ranked[at], c.top[at] = strength, v
	}
}

func (c *sums) derive(volume, resolution float64) {
	c.innerEdges /= 2
	total := 2*c.InnerWeight + c.OuterWeight
	if c.OuterWeight > 0 {
		c.Conductance = c.OuterWeight / max(min(total, volume-total), c.OuterWeight)
	}
	if volume > 0 {
		c.Modularity = 2*c.InnerWeight/volume - resolution*(total/volume)*(total/volume)
	}
}

// summarise returns the measures of a level, counting only the labelled communities.
func summarise(g *network, all []sums, labelled func(c int) bool) (m summary) {
	var q, inner float64
	sizes := make([]int32, 0, len(all))
	low, high := math.Sqrt(float64(g.edges)/2), math.Sqrt(2*float64(g.edges))
	for i := range all {
		c := &all[i]
		q, inner = q+c.Modularity, inner+c.InnerWeight
		if !labelled(i) {
			m.UnlabelledNodes += int(c.Size)
			continue
		}
		sizes = append(sizes, c.Size)
		edges := float64(c.innerEdges) + float64(c.loops)
		m.BelowLimit += oneIf(edges < low)
		m.NearLimit += oneIf(edges >= low && edges <= high && edges > 0)
		m.Weak += oneIf(2*c.InnerWeight > c.OuterWeight)
		if n := float64(c.Size); n > 2 {
			m.PartitionDensity += 2 * n * (float64(c.innerEdges) - n + 1) / ((n - 2) * (n - 1)) / float64(g.vertices())
		}
	}
	if g.volume > 0 {
		m.Modularity, m.Coverage = &q, new(min(1, 2*inner/g.volume))
	}
	if m.Communities = len(sizes); m.Communities > 0 {
		slices.Sort(sizes)
		rank := func(percent int) int { return int(sizes[max(0, (percent*len(sizes)+99)/100-1)]) }
		m.SizeMin, m.SizeP50, m.SizeP90, m.SizeP99, m.SizeMax = rank(0), rank(50), rank(90), rank(99), rank(100)
	}
	return m
}
