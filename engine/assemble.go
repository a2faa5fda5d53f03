package engine

import (
	"cmp"
	"math"
	"slices"
)

// minWeight keeps the lightest edge above zero in the float32 that ants add up.
const minWeight = 0x1p-120

// halfGraph lists each edge once, under its smaller end.
type halfGraph struct {
	start  []int
	length []int32 // of each row once its repeats are merged
	to     []int32
	weight []float64 // nil means 1, and then a repeat is left as a run of equal entries
}

// assemble empties the list into a graph of n nodes, in an order and with sums
// that do not depend on the order of the rows. The function number must replace
// the handles of each edge with the indices of its nodes, the smaller first.
func (l *edgeList) assemble(w *pool, n int, keepMax bool, number func(ends [][2]uint32)) *network {
	g := new(network)
	w.each(len(l.chunks), func(_, i int) { number(l.chunks[i].ends) })
	// Weights are divided by a power of two, which is exact and keeps sums finite.
	if l.maxWeight > 0 {
		_, exponent := math.Frexp(l.maxWeight)
		g.exponent = exponent - 1
	}
	half := l.scatter(w, n, g.exponent)
	l.chunks = nil
	half.mergeRepeats(w, keepMax)
	g.mirror(w, half)
	return g
}

func (l *edgeList) scatter(w *pool, n, exponent int) *halfGraph {
	h := &halfGraph{start: make([]int, n+2), to: make([]int32, l.count)}
	if l.weighted {
		h.weight = make([]float64, l.count)
	}
	for _, c := range l.chunks {
		w.checkpoint()
		for _, e := range c.ends {
			h.start[e[0]+2]++
		}
	}
	runningSum(h.start)
	// Each thread reads every row and places those of its own vertices.
	next, bounds := h.start[1:], evenCuts(h.start[1:], w.threads)
	w.each(len(bounds)-1, func(_, part int) {
		lo, width := uint32(bounds[part]), uint32(bounds[part+1]-bounds[part])
		mine := make([]int32, chunkEdges)
		for _, c := range l.chunks {
			w.checkpoint()
			count := 0
			for i, e := range c.ends {
				mine[count] = int32(i)
				count += oneIf(e[0]-lo < width)
			}
			for _, i := range mine[:count] {
				e := c.ends[i]
				at := next[e[0]]
				next[e[0]]++
				h.to[at] = int32(e[1])
				if h.weight != nil {
					h.weight[at] = max(math.Ldexp(c.weight(int(i)), -exponent), minWeight)
				}
			}
		}
	})
	h.start = h.start[:n+1]
	return h
}

// mergeRepeats sorts each row and leaves one entry for each neighbour.
func (h *halfGraph) mergeRepeats(w *pool, keepMax bool) {
	n := len(h.start) - 1
	h.length = make([]int32, n)
	if h.weight == nil {
		repeats := make([]bool, w.threads)
		w.ranges(n, func(worker, lo, hi int) {
			for v := lo; v < hi; v++ {
				row := h.to[h.start[v]:h.start[v+1]]
				slices.Sort(row)
				if keepMax {
					row = slices.Compact(row)
				}
				h.length[v] = int32(len(row))
				for i := 1; i < len(row); i++ {
					if row[i] == row[i-1] {
						repeats[worker] = true
					}
				}
			}
		})
		if !slices.Contains(repeats, true) {
			return
		}
		h.weight = filled(make([]float64, len(h.to)), 1)
	}
	type arc struct {
		to     int32
		weight float64
	}
	w.ranges(n, func(_, lo, hi int) {
		var row []arc
		for v := lo; v < hi; v++ {
			row = row[:0]
			for i := h.start[v]; i < h.start[v+1]; i++ {
				row = append(row, arc{h.to[i], h.weight[i]})
			}
			slices.SortFunc(row, func(a, b arc) int {
				if a.to != b.to {
					return int(a.to - b.to)
				}
				return cmp.Compare(a.weight, b.weight)
			})
			at := h.start[v] - 1
			for i, a := range row {
				if i == 0 || a.to != row[i-1].to {
					at++
				} else if !keepMax {
					a.weight += h.weight[at]
				}
				h.to[at], h.weight[at] = a.to, a.weight
			}
			h.length[v] = int32(at + 1 - h.start[v])
		}
	})
}

// mirror fills g's arrays with both directions of each edge of h.
func (g *network) mirror(w *pool, h *halfGraph) {
	n := len(h.length)
	lower := make([]int32, n)
	unit, narrow := true, true
	for v := range n {
		w.tick(v)
		if h.length[v] > 0 && int(h.to[h.start[v]]) == v {
			if g.loop == nil {
				g.loop = make([]float64, n)
			}
			g.loop[v] = 1
			if h.weight != nil {
				g.loop[v] = h.weight[h.start[v]]
			}
			g.inner += g.loop[v]
			g.edges++
			h.start[v]++
			h.length[v]--
		}
		lo, hi := h.start[v], h.start[v]+int(h.length[v])
		g.edges += int64(hi - lo)
		for _, u := range h.to[lo:hi] {
			lower[u]++
		}
		if h.weight != nil {
			for _, x := range h.weight[lo:hi] {
				unit, narrow = unit && x == 1, narrow && float64(float32(x)) == x
			}
		}
	}
	g.start = make([]int, n+1)
	for v := range n {
		g.start[v+1] = g.start[v] + int(lower[v]+h.length[v])
	}
	g.to = make([]int32, g.start[n])
	if !unit {
		g.weight = make([]float32, len(g.to))
	}
	if !narrow {
		g.exact = make([]float64, len(g.to))
	}
	next, bounds := slices.Clone(g.start), evenCuts(g.start, w.threads)
	w.each(len(bounds)-1, func(_, part int) {
		lo, hi := int32(bounds[part]), int32(bounds[part+1])
		for v := range hi {
			w.tick(int(v))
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

func (g *network) place(at int, to int32, h *halfGraph, from int) {
	g.to[at] = to
	if g.weight != nil {
		g.weight[at] = float32(h.weight[from])
		if g.exact != nil {
			g.exact[at] = h.weight[from]
		}
	}
}

func (g *network) sumDegrees(w *pool) {
	g.degree = make([]float64, len(g.start)-1)
	w.ranges(g.vertices(), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			k := 2 * g.loopAt(int32(v))
			for i := g.start[v]; i < g.start[v+1]; i++ {
				k += g.exactAt(i)
			}
			g.degree[v] = k
		}
	})
	for _, k := range g.degree {
		g.volume += k
	}
}
