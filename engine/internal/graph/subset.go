package graph

import (
	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// Subset returns the graph of the given nodes, which must be in order and have no edge to the others.
// Its arcs are on the pool's disk, if that has one.
func (g *Graph) Subset(w *parallel.Pool, nodes []int32) *Graph {
	index := make([]int32, g.Vertices())
	sub := &Graph{Layer: Layer{Start: make([]int, len(nodes)+1)}, Exponent: g.Exponent}
	for i, v := range nodes {
		index[v] = int32(i)
		sub.Start[i+1] = sub.Start[i] + len(g.Neighbours(v))
		sub.Volume += g.Degree[v]
		sub.Inner += g.LoopAt(v)
		sub.Edges += int64(array.OneIf(g.LoopAt(v) > 0))
	}
	sub.Degree = array.Picked(g.Degree, nodes)
	sub.Skew = array.Picked(g.Skew, nodes)
	sub.loop = array.Picked(g.loop, nodes)
	sub.To = pickRows(w, g, sub, nodes, g.To)
	sub.Weight = pickRows(w, g, sub, nodes, g.Weight)
	sub.Exact = pickRows(w, g, sub, nodes, g.Exact)
	sub.Out = pickRows(w, g, sub, nodes, g.Out)
	for v := range int32(len(nodes)) {
		w.Tick(int(v))
		array.LookUp(sub.Neighbours(v), sub.Neighbours(v), index)
	}
	if g.Out == nil {
		sub.Edges += int64(len(sub.To) / 2)
	}
	for i, out := range sub.Out {
		w.Tick(i)
		sub.Edges += int64(array.OneIf(out > 0))
	}
	return sub
}

func pickRows[T int32 | float32 | float64](w *parallel.Pool, g, sub *Graph, nodes []int32, arcs []T) []T {
	if arcs == nil {
		return nil
	}
	picked := allocate[T](w, sub.Start[len(nodes)])
	for i, v := range nodes {
		w.Tick(i)
		copy(picked[sub.Start[i]:], arcs[g.Start[v]:g.Start[v+1]])
	}
	return picked
}
