package graph

import "maba/engine/internal/array"

// Subset returns the graph of the given nodes, which must be in order and have no edge to the others.
func (g *Graph) Subset(nodes []int32) *Graph {
	index := make([]int32, g.Vertices())
	for i, v := range nodes {
		index[v] = int32(i)
	}
	sub := &Graph{Layer: Layer{Start: make([]int, 1, len(nodes)+1)}, Exponent: g.Exponent}
	for _, v := range nodes {
		for _, u := range g.Neighbours(v) {
			sub.To = append(sub.To, index[u])
		}
		if g.Weight != nil {
			sub.Weight = append(sub.Weight, g.Weight[g.Start[v]:g.Start[v+1]]...)
		}
		if g.Exact != nil {
			sub.Exact = append(sub.Exact, g.Exact[g.Start[v]:g.Start[v+1]]...)
		}
		if g.Out != nil {
			sub.Out = append(sub.Out, g.Out[g.Start[v]:g.Start[v+1]]...)
		}
		if g.Skew != nil {
			sub.Skew = append(sub.Skew, g.Skew[v])
		}
		if g.loop != nil {
			sub.loop, sub.Inner = append(sub.loop, g.loop[v]), sub.Inner+g.loop[v]
			sub.Edges += int64(array.OneIf(g.loop[v] > 0))
		}
		sub.Start, sub.Degree, sub.Volume = append(sub.Start, len(sub.To)), append(sub.Degree, g.Degree[v]), sub.Volume+g.Degree[v]
	}
	if g.Out == nil {
		sub.Edges += int64(len(sub.To) / 2)
	}
	for _, out := range sub.Out {
		sub.Edges += int64(array.OneIf(out > 0))
	}
	return sub
}
