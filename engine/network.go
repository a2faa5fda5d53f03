package engine

import "math"

// A network is the layer of the nodes themselves, with the weights as they were given.
type network struct {
	layer
	exact    []float64 // the weights, where float32 would round them
	loop     []float64 // the weight of each node's self-loop, if any has one
	exponent int       // weights are stored divided by 2^exponent
	volume   float64   // the sum of the degrees, 2m
	edges    int64
}

// exactAt returns the stored weight of an arc, not rounded.
func (g *network) exactAt(arc int) float64 {
	if g.exact != nil {
		return g.exact[arc]
	}
	return float64(g.weightAt(arc))
}

// loopAt returns the stored weight of the self-loop of v.
func (g *network) loopAt(v int32) float64 {
	if g.loop == nil {
		return 0
	}
	return g.loop[v]
}

// unscaled returns a stored weight in the user's units.
func (g *network) unscaled(weight float64) float64 {
	if g.exponent == 0 {
		return weight
	}
	return min(math.Ldexp(weight, g.exponent), math.MaxFloat64)
}
