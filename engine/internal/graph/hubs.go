package graph

import "maba/engine/internal/parallel"

// dropHubs removes the edges of each node with more neighbours than limit, and returns those nodes.
// It also says of each node whether it has lost an edge.
func (h *halfGraph) dropHubs(w *parallel.Pool, limit int) (hubs []Hub, lostEdge []bool) {
	lostEdge = make([]bool, len(h.length))
	neighbours := make([]int32, len(h.length))
	for v, length := range h.length {
		w.Tick(v)
		for _, u := range h.to[h.start[v]:][:length] {
			if int(u) != v {
				neighbours[u]++
				neighbours[v]++
			}
		}
	}
	for v, length := range h.length {
		w.Tick(v)
		at := h.start[v]
		if int(neighbours[v]) > limit {
			hubs = append(hubs, Hub{v, int(neighbours[v])})
		}
		for i := h.start[v]; i < h.start[v]+int(length); i++ {
			if int(max(neighbours[v], neighbours[h.to[i]])) > limit {
				lostEdge[v] = true
				lostEdge[h.to[i]] = true
				continue
			}
			h.to[at] = h.to[i]
			for _, weights := range [][]float64{h.weight, h.forward} {
				if weights != nil {
					weights[at] = weights[i]
				}
			}
			at++
		}
		h.length[v] = int32(at - h.start[v])
	}
	return hubs, lostEdge
}

// A Hub is a node with very many neighbours.
type Hub struct{ Node, Neighbours int }
