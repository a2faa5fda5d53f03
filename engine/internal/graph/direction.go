package graph

import (
	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// MaxDirectedNodes leaves a bit of each index for the direction of an edge.
const MaxDirectedNodes = 1 << 30

// ordered returns the ends of an edge from u to v, the smaller first. With
// directed, the lowest bit of the second says whether the edge starts there.
func ordered(u, v uint32, directed bool) [2]uint32 {
	if directed {
		return [2]uint32{min(u, v), max(u, v)<<1 | uint32(array.OneIf(u > v))}
	}
	return [2]uint32{min(u, v), max(u, v)}
}

// foldDirections makes one entry of the two directions between a pair, and notes the weight from its smaller end.
func (h *halfGraph) foldDirections(w *parallel.Pool) {
	if h.weight == nil {
		h.weighEach(w)
	}
	h.forward = allocate[float64](w, len(h.to))
	for v, length := range h.length {
		w.Tick(v)
		at := h.start[v] - 1
		last := int32(-1)
		for i := h.start[v]; i < h.start[v]+int(length); i++ {
			u := h.to[i] >> 1
			backward := h.to[i]&1 == 1
			weight := h.weight[i]
			if u != last {
				at++
				last = u
				h.to[at] = u
				h.weight[at] = 0
			}
			h.weight[at] += weight
			if !backward {
				h.forward[at] = weight
			}
		}
		h.length[v] = int32(at + 1 - h.start[v])
	}
}

// direct gives g the skews of h's nodes, and counts an edge in each direction as two.
func (g *Graph) direct(w *parallel.Pool, h *halfGraph) {
	g.Skew = make([]float64, len(h.length))
	for v, length := range h.length {
		w.Tick(v)
		for i := h.start[v]; i < h.start[v]+int(length); i++ {
			surplus := 2*h.forward[i] - h.weight[i]
			g.Skew[v] += surplus
			g.Skew[h.to[i]] -= surplus
			g.Edges += int64(array.OneIf(h.forward[i] > 0 && h.forward[i] < h.weight[i]))
		}
	}
}

// SetSides makes every edge of an undirected graph count as running from the first side to
// the other. Directed modularity is then Barber's bipartite modularity.
func (g *Graph) SetSides(first func(v int) bool) {
	g.Skew = make([]float64, g.Vertices())
	for v, k := range g.Degree {
		g.Skew[v] = k * float64(2*array.OneIf(first(v))-1)
	}
}
