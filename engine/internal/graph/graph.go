package graph

import "math"

// A Graph is the layer of the nodes themselves, with the weights as they were given.
type Graph struct {
	Layer
	Exact    []float64 // the weights, where float32 would round them
	loop     []float64 // the weight of each node's self-loop, if any has one
	Exponent int       // weights are stored divided by 2^exponent
	Volume   float64   // the sum of the degrees, 2m
	Edges    int64
	Out      []float32 // in a directed graph, the part of each arc's weight that runs along it
	LeftOut  []Hub     // the nodes whose edges were dropped
}

// ExactAt returns the stored weight of an arc, not rounded.
func (g *Graph) ExactAt(arc int) float64 {
	if g.Exact != nil {
		return g.Exact[arc]
	}
	return float64(g.WeightAt(arc))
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
