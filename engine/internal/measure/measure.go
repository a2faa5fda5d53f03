// Package measure owns the figures that describe a partition and its communities.
package measure

import (
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/parallel"
)

// Sums describes one group of nodes; see engine.Community.
type Sums struct {
	Share
	InnerWeight, OuterWeight, Conductance, Modularity float64
	skew                                              float64
	innerEdges                                        int64 // between distinct nodes
	loops                                             int32
	nodes                                             int32 // which in a contraction are more than its Size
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
	all := make([][]Sums, len(h))
	parents := make([][]int32, len(h))
	shares := make([][]nodeShare, len(h))
	volume := make([][]float64, len(h))
	w.Each(len(h), func(_, i int) {
		all[i] = make([]Sums, h[i].Count)
		volume[i] = volumes(g, h[i])
		parents[i] = h[0].Label
		if i > 0 {
			parents[i] = h[i-1].Lift(h[i]).Label
		}
		shares[i] = make([]nodeShare, min(g.Vertices(), blockNodes))
	})
	// The threads share the nodes of a block, and then the levels, so that sums are made in one order.
	scans := make([]scan, w.Threads)
	for first := 0; first < g.Vertices(); first += blockNodes {
		nodes := min(blockNodes, g.Vertices()-first)
		w.Ranges(nodes, func(worker, lo, hi int) {
			for i := lo; i < hi; i++ {
				scans[worker].node(g, int32(first+i), h, parents, shares, i)
			}
		})
		w.Each(len(h), func(_, level int) {
			for i := range nodes {
				v := int32(first + i)
				own := h[level].Label[v]
				all[level][own].add(g, v, &shares[level][i], volume[level][own])
			}
		})
	}
	for _, communities := range all {
		w.Ranges(len(communities), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				communities[i].derive(g.Volume, resolution)
			}
		})
	}
	return all
}

// blockNodes is enough to keep the threads busy, and few enough for their shares to stay in the cache.
const blockNodes = 1 << 15

// A nodeShare is what one node adds to its community at one level.
type nodeShare struct {
	inside, outside float64
	innerArcs       int32
	strength        float32
}

func (c *Sums) add(g *graph.Graph, v int32, share *nodeShare, volume float64) {
	loop := g.LoopAt(v)
	c.InnerWeight += share.inside/2 + loop
	c.OuterWeight += share.outside
	c.innerEdges += int64(share.innerArcs)
	c.loops += int32(array.OneIf(loop > 0))
	c.skew += g.SkewAt(v)
	c.nodes += g.SizeAt(v)
	c.addMember(g, member{v, share.strength, share.inside, volume})
}

// A scan is one thread's buffers for the arcs that leave a node's community, at each level in turn.
type scan struct {
	outer   []int32 // the labels at their ends
	weights []float64
	_       [64]byte // keeps two threads off one cache line
}

// node works out the shares of v, and puts them at the given place of each level.
func (s *scan) node(g *graph.Graph, v int32, h graph.Hierarchy, parents [][]int32, shares [][]nodeShare, place int) {
	below := g.Neighbours(v)
	own := v
	inside := 0.0
	degree := len(below)
	s.outer = array.Resized(s.outer, degree)
	if g.Weight != nil {
		s.weights = exactWeights(g, v, s.weights)
	}
	for level, parent := range parents {
		own = parent[own]
		var more, outside float64
		if g.Weight == nil {
			below = keepOuter(below, s.outer, parent, own)
			inside, outside = float64(degree-len(below)), float64(len(below))
		} else {
			below, more, outside = keepOuterWeights(below, s.outer, parent, own, s.weights)
			inside += more
		}
		shares[level][place] = nodeShare{inside, outside, int32(degree - len(below)), strength(g, v, h[level].Label, inside, g.LoopAt(v))}
	}
}

// keepOuter returns, in outer, the parents of the labels that are not own. The two may be one slice.
//
//go:noinline
func keepOuter(labels, outer, parent []int32, own int32) []int32 {
	count := 0
	for _, below := range labels {
		d := parent[below]
		outer[count] = d
		count += array.OneIf(d != own)
	}
	return outer[:count]
}

// keepOuterWeights is keepOuter, and keeps the weights of those labels too. It returns the sums of those that went and stayed.
//
//go:noinline
func keepOuterWeights(labels, outer, parent []int32, own int32, weights []float64) (_ []int32, inside, outside float64) {
	count := 0
	for i, below := range labels {
		d := parent[below]
		weight := weights[i]
		outer[count] = d
		weights[count] = weight
		stays := array.OneIf(d != own)
		share := weight * float64(stays)
		count += stays
		inside += weight - share
		outside += share
	}
	return outer[:count], inside, outside
}

// exactWeights returns those of v in buffer, or nothing if the graph has none.
func exactWeights(g *graph.Graph, v int32, buffer []float64) []float64 {
	if g.Exact != nil {
		return append(buffer[:0], g.Exact[g.Start[v]:g.Start[v+1]]...)
	}
	weights := g.Weights(v)
	buffer = array.Resized(buffer, len(weights))
	for i, weight := range weights {
		buffer[i] = float64(weight)
	}
	return buffer
}

func (c *Sums) derive(volume, resolution float64) {
	c.innerEdges /= 2
	total := 2*c.InnerWeight + c.OuterWeight
	if c.OuterWeight > 0 {
		c.Conductance = c.OuterWeight / max(min(total, volume-total), c.OuterWeight)
	}
	if volume > 0 {
		c.Modularity = objective.New(volume, resolution, 0).Share(c.InnerWeight, objective.Mass{Degree: total, Skew: c.skew})
	}
}

// Summarise returns the measures of a level, counting only the labelled communities.
func Summarise(g *graph.Graph, all []Sums, labelled []bool) (m Summary) {
	var q, inner float64
	sizes := make([]int32, 0, len(all))
	low, high := math.Sqrt(float64(g.Edges)/2), math.Sqrt(2*float64(g.Edges))
	for i := range all {
		c := &all[i]
		q += c.Modularity
		inner += c.InnerWeight
		if !labelled[i] {
			m.UnlabelledNodes += int(c.Size)
			continue
		}
		sizes = append(sizes, c.nodes)
		edges := float64(c.innerEdges) + float64(c.loops)
		m.BelowLimit += array.OneIf(edges < low)
		m.NearLimit += array.OneIf(edges >= low && edges <= high && edges > 0)
		m.Weak += array.OneIf(2*c.InnerWeight > c.OuterWeight)
		if n := float64(c.Size); n > 2 {
			m.PartitionDensity += 2 * n * (float64(c.innerEdges) - n + 1) / ((n - 2) * (n - 1)) / float64(g.Vertices())
		}
	}
	if g.Volume > 0 {
		m.Modularity = &q
		m.Coverage = new(min(1, 2*inner/g.Volume))
	}
	m.Communities = len(sizes)
	if m.Communities > 0 {
		order := array.Order(sizes)
		rank := func(percent int) int { return int(sizes[order[max(0, (percent*len(sizes)+99)/100-1)]]) }
		m.SizeMin, m.SizeP50, m.SizeP90, m.SizeP99, m.SizeMax = rank(0), rank(50), rank(90), rank(99), rank(100)
	}
	return m
}

// Best returns the index of the first level with the highest modularity, summed as Summarise sums it.
func Best(w *parallel.Pool, g *graph.Graph, h graph.Hierarchy, resolution float64) (best int) {
	numbered := make(graph.Hierarchy, len(h))
	for i, p := range h {
		numbered[i] = graph.Compacted(slices.Clone(p.Label))
	}
	most := math.Inf(-1)
	for i, all := range Describe(w, g, numbered, resolution) {
		if q := *Summarise(g, all, make([]bool, len(all))).Modularity; q > most {
			best, most = i, q
		}
	}
	return best
}
