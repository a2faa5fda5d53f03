package graph

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// mirror fills g's arrays with both directions of each edge of h.
func (g *Graph) mirror(w *parallel.Pool, h *halfGraph) {
	n := len(h.length)
	lower := make([]int32, n)
	unit, narrow := true, true
	for v := range n {
		w.Tick(v)
		if h.length[v] > 0 && int(h.to[h.start[v]]) == v {
			if g.loop == nil {
				g.loop = make([]float64, n)
			}
			g.loop[v] = 1
			if h.weight != nil {
				g.loop[v] = h.weight[h.start[v]]
			}
			g.inner += g.loop[v]
			g.Edges++
			h.start[v]++
			h.length[v]--
		}
		lo, hi := h.start[v], h.start[v]+int(h.length[v])
		g.Edges += int64(hi - lo)
		for _, u := range h.to[lo:hi] {
			lower[u]++
		}
		if h.weight != nil {
			for _, x := range h.weight[lo:hi] {
				unit, narrow = unit && x == 1, narrow && float64(float32(x)) == x
			}
		}
	}
	g.Start = make([]int, n+1)
	for v := range n {
		g.Start[v+1] = g.Start[v] + int(lower[v]+h.length[v])
	}
	g.To = make([]int32, g.Start[n])
	if !unit {
		g.Weight = make([]float32, len(g.To))
	}
	if !narrow {
		g.Exact = make([]float64, len(g.To))
	}
	if h.forward != nil {
		g.Out = make([]float32, len(g.To))
	}
	next, bounds := slices.Clone(g.Start), array.EvenCuts(g.Start, w.Threads)
	w.Each(len(bounds)-1, func(_, part int) {
		lo, hi := int32(bounds[part]), int32(bounds[part+1])
		for v := range hi {
			w.Tick(int(v))
			for i, end := h.start[v], h.start[v]+int(h.length[v]); i < end; i++ {
				if v >= lo {
					g.place(next[v], h.to[i], h, i)
					next[v]++
				}
				if u := h.to[i]; u >= lo && u < hi {
					g.place(next[u], v, h, i)
					next[u]++
				}
			}
		}
	})
	g.sumDegrees(w)
}

func (g *Graph) place(at int, to int32, h *halfGraph, from int) {
	g.To[at] = to
	if g.Out != nil && to == h.to[from] {
		g.Out[at] = float32(h.forward[from])
	} else if g.Out != nil {
		g.Out[at] = float32(h.weight[from] - h.forward[from])
	}
	if g.Weight != nil {
		g.Weight[at] = float32(h.weight[from])
		if g.Exact != nil {
			g.Exact[at] = h.weight[from]
		}
	}
}

func (g *Graph) sumDegrees(w *parallel.Pool) {
	g.Degree = make([]float64, len(g.Start)-1)
	w.Ranges(g.Vertices(), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			k := 2 * g.LoopAt(int32(v))
			for i := g.Start[v]; i < g.Start[v+1]; i++ {
				k += g.ExactAt(i)
			}
			g.Degree[v] = k
		}
	})
	for _, k := range g.Degree {
		g.Volume += k
	}
}
