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
	unit := true
	narrow := true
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
			g.Inner += g.loop[v]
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
				unit = unit && x == 1
				narrow = narrow && float64(float32(x)) == x
			}
		}
	}
	g.Start = make([]int, n+1)
	for v := range n {
		g.Start[v+1] = g.Start[v] + int(lower[v]+h.length[v])
	}
	g.To = allocate[int32](w, g.Start[n])
	if !unit {
		g.Weight = allocate[float32](w, len(g.To))
	}
	if !narrow {
		g.Exact = allocate[float64](w, len(g.To))
	}
	if h.forward != nil {
		g.Out = allocate[float32](w, len(g.To))
	}
	next := slices.Clone(g.Start)
	bounds := writeCuts(w, g.Start, 4+4*array.OneIf(!unit)+8*array.OneIf(!narrow)+4*array.OneIf(g.Out != nil))
	w.Each(len(bounds)-1, func(_, part int) {
		lo, hi := int32(bounds[part]), int32(bounds[part+1])
		first, end := g.Start[lo], g.Start[hi]
		var arcs Layer
		var commits [4]func()
		arcs.To, commits[0] = stage(w, g.To, first, end)
		arcs.Weight, commits[1] = stage(w, g.Weight, first, end)
		arcs.Exact, commits[2] = stage(w, g.Exact, first, end)
		arcs.Out, commits[3] = stage(w, g.Out, first, end)
		for v := range hi {
			w.Tick(int(v))
			for i, end := h.start[v], h.start[v]+int(h.length[v]); i < end; i++ {
				if v >= lo {
					arcs.place(next[v]-first, h.to[i], h, i)
					next[v]++
				}
				if u := h.to[i]; u >= lo && u < hi {
					arcs.place(next[u]-first, v, h, i)
					next[u]++
				}
			}
		}
		for _, commit := range commits {
			commit()
		}
	})
	g.sumDegrees(w)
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

func (l *Layer) place(at int, to int32, h *halfGraph, from int) {
	l.To[at] = to
	if l.Out != nil && to == h.to[from] {
		l.Out[at] = float32(h.forward[from])
	} else if l.Out != nil {
		l.Out[at] = float32(h.weight[from] - h.forward[from])
	}
	if l.Weight != nil {
		l.Weight[at] = float32(h.weight[from])
		if l.Exact != nil {
			l.Exact[at] = h.weight[from]
		}
	}
}
