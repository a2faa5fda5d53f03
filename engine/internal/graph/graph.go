package graph

import "math"

// A Graph is the layer of the nodes themselves, with the weights as they were given.
type Graph struct {
	Layer
	loop     []float64 // the weight of each node's self-loop, if any has one
	Exponent int       // weights are stored divided by 2^exponent
	Volume   float64   // the sum of the degrees, 2m
	Edges    int64
	LeftOut  []Hub  // the nodes whose edges were dropped
	LostEdge []bool // by node, whether it has lost an edge that way; nil if none could
}

// LoopAt returns the stored weight of the self-loop of v.
func (g *Graph) LoopAt(v int32) float64 {
	if g.loop == nil {
		return 0
	}
	return g.loop[v]
}

// Unscaled returns a stored weight in the user's units.
func (g *Graph) Unscaled(weight float64) float64 {
	if g.Exponent == 0 {
		return weight
	}
	return min(math.Ldexp(weight, g.Exponent), math.MaxFloat64)
}

// MeanWeight returns that of an edge, as it is stored.
func (g *Graph) MeanWeight() float64 { return g.Volume / 2 / float64(g.Edges) }
