// Package measure owns the figures that describe a partition and its communities.
package measure

import (
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// Sums describes one group of nodes; see engine.Community.
type Sums struct {
	Share
	InnerWeight, OuterWeight, Conductance, Modularity float64
	skew                                              float64
	innerEdges                                        int64 // between distinct nodes
	loops                                             int32
}

// A Summary is the measures of a level; see engine.Measures.
type Summary struct {
	Communities                                 int
	Modularity, Coverage                        *float64
	BelowLimit, NearLimit, Weak                 int
	PartitionDensity                            float64
	UnlabelledNodes                             int
	SizeMin, SizeP50, SizeP90, SizeP99, SizeMax int
}

// Describe returns the communities of each level, by label and with weights
// still scaled, from one scan of the edges.
func Describe(w *parallel.Pool, g *graph.Graph, h graph.Hierarchy, resolution float64) [][]Sums {
	type strengths [len(Sums{}.Top)]float32
	all, best := make([][]Sums, len(h)), make([][]strengths, len(h))
	for i, p := range h {
		all[i], best[i] = make([]Sums, p.Count), make([]strengths, p.Count)
	}
	parents := make([]graph.Partition, len(h))
	for i := 1; i < len(h); i++ {
		parents[i] = h[i-1].Lift(h[i])
	}
	parents[0] = h[0]
	// Each coarsest community is one task's, so sums are made in one order.
	groups := h.Top().Groups()
	cuts := groups.Batches(parallel.RangeWidth)
	g.EachBatch(w, groups, cuts, func(l *graph.Layer, _, batch int) {
		g := g.With(l)
		var around []int32 // the neighbours, and then their labels at each level in turn
		members := groups.Members[groups.Start[cuts[batch]]:groups.Start[cuts[batch+1]]]
		for at, v := range members {
			if at%graph.FetchBatch == 0 {
				g.FetchLabels(members[at:], h[0].Label)
			}
			w.Tick(at)
			around = append(around[:0], g.Neighbours(v)...)
			own, loop := v, g.LoopAt(v)
			for level, parent := range parents {
				own = parent.Label[own]
				arcs := 0
				for i, below := range around {
					around[i] = parent.Label[below]
					arcs += array.OneIf(around[i] == own)
				}
				inside, outside := float64(arcs), float64(len(around)-arcs)
				if g.Weight != nil {
					inside, outside = divideArcs(g, v, around, own)
				}
				c := &all[level][own]
				c.InnerWeight += inside/2 + loop
				c.OuterWeight += outside
				c.innerEdges += int64(arcs)
				c.loops += int32(array.OneIf(loop > 0))
				c.skew += g.SkewAt(v)
				c.admit(v, strength(g, v, around, own, inside), best[level][own][:])
			}
		}
	})
	for _, communities := range all {
		for i := range communities {
			communities[i].derive(g.Volume, resolution)
		}
	}
	return all
}

// divideArcs returns the weight from v to the label own and to the others, given the labels around it.
func divideArcs(g *graph.Graph, v int32, around []int32, own int32) (inside, outside float64) {
	switch {
	case g.Exact != nil:
		return divide(g.Exact[g.Start[v]:], around, own)
	case g.Weight != nil:
		return divide(g.Weight[g.Start[v]:], around, own)
	}
	for _, label := range around {
		inside += float64(array.OneIf(label == own))
	}
	return inside, float64(len(around)) - inside
}

// divide sums the weights whose label is own, and the others.
func divide[W float32 | float64](weights []W, labels []int32, own int32) (inside, outside float64) {
	weights = weights[:len(labels)]
	for i, label := range labels {
		weight := float64(weights[i])
		share := weight * float64(array.OneIf(label == own))
		inside, outside = inside+share, outside+(weight-share)
	}
	return inside, outside
}

func (c *Sums) derive(volume, resolution float64) {
	c.innerEdges /= 2
	total := 2*c.InnerWeight + c.OuterWeight
	if c.OuterWeight > 0 {
		c.Conductance = c.OuterWeight / max(min(total, volume-total), c.OuterWeight)
	}
	if volume > 0 {
		c.Modularity = 2*c.InnerWeight/volume - resolution*(total/volume)*(total/volume) + resolution*(c.skew/volume)*(c.skew/volume)
	}
}

// Summarise returns the measures of a level, counting only the labelled communities.
func Summarise(g *graph.Graph, all []Sums, labelled []bool) (m Summary) {
	var q, inner float64
	sizes := make([]int32, 0, len(all))
	low, high := math.Sqrt(float64(g.Edges)/2), math.Sqrt(2*float64(g.Edges))
	for i := range all {
		c := &all[i]
		q, inner = q+c.Modularity, inner+c.InnerWeight
		if !labelled[i] {
			m.UnlabelledNodes += int(c.Size)
			continue
		}
		sizes = append(sizes, c.Size)
		edges := float64(c.innerEdges) + float64(c.loops)
		m.BelowLimit += array.OneIf(edges < low)
		m.NearLimit += array.OneIf(edges >= low && edges <= high && edges > 0)
		m.Weak += array.OneIf(2*c.InnerWeight > c.OuterWeight)
		if n := float64(c.Size); n > 2 {
			m.PartitionDensity += 2 * n * (float64(c.innerEdges) - n + 1) / ((n - 2) * (n - 1)) / float64(g.Vertices())
		}
	}
	if g.Volume > 0 {
		m.Modularity, m.Coverage = &q, new(min(1, 2*inner/g.Volume))
	}
	if m.Communities = len(sizes); m.Communities > 0 {
		slices.Sort(sizes)
		rank := func(percent int) int { return int(sizes[max(0, (percent*len(sizes)+99)/100-1)]) }
		m.SizeMin, m.SizeP50, m.SizeP90, m.SizeP99, m.SizeMax = rank(0), rank(50), rank(90), rank(99), rank(100)
	}
	return m
}
