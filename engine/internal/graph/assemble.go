package graph

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// minWeight keeps the lightest edge above zero in the float32 that ants add up.
const minWeight = 0x1p-120

// halfGraph lists each edge once, under its smaller end.
type halfGraph struct {
	start   []int
	length  []int32 // of each row once its repeats are merged
	to      []int32
	weight  []float64 // nil means 1, and then a repeat is left as a run of equal entries
	forward []float64 // in a directed graph, the part of the weight that runs from the smaller end
}

// A Shape says what the rows of an EdgeList mean. The fields are those of engine.BuilderOptions.
type Shape struct {
	KeepMax, Directed bool
	MaxDegree         int
}

// Assemble empties the list into a graph of n nodes, in an order and with sums
// that do not depend on the order of the rows. The pool's disk must hold nothing but rows.
func (l *EdgeList) Assemble(w *parallel.Pool, n int, shape Shape) *Graph {
	g := new(Graph)
	w.Each(len(l.chunks), func(_, i int) {
		for j, e := range l.chunks[i].ends {
			l.chunks[i].ends[j] = ordered(e[0], e[1], shape.Directed)
		}
	})
	// Weights are divided by a power of two, which is exact and keeps sums finite.
	if l.maxWeight > 0 {
		_, exponent := math.Frexp(l.maxWeight)
		g.Exponent = exponent - 1
	}
	rows := w.Disk.Mark()
	half := l.scatter(w, n, g.Exponent)
	l.chunks = nil
	w.Disk.ReleaseBetween(0, rows)
	half.mergeRepeats(w, shape.KeepMax)
	if shape.Directed {
		half.foldDirections(w)
	}
	if shape.MaxDegree > 0 {
		g.LeftOut, g.LostEdge = half.dropHubs(w, shape.MaxDegree)
	}
	halves := w.Disk.Mark()
	g.mirror(w, half)
	if shape.Directed {
		g.direct(w, half)
	}
	w.Disk.ReleaseBetween(rows, halves)
	return g
}

func (l *EdgeList) scatter(w *parallel.Pool, n, exponent int) *halfGraph {
	h := &halfGraph{start: make([]int, n+2), to: allocate[int32](w, l.count)}
	if l.weighted {
		h.weight = allocate[float64](w, l.count)
	}
	for _, c := range l.chunks {
		w.Checkpoint()
		for _, e := range c.ends {
			h.start[e[0]+2]++
		}
	}
	array.RunningSum(h.start)
	// Each thread reads every row and places those of its own vertices.
	next := h.start[1:]
	bounds := writeCuts(w, h.start[1:], 4+8*array.OneIf(l.weighted))
	firsts := make([]int, len(bounds))
	for part, v := range bounds {
		firsts[part] = next[v]
	}
	w.Each(len(bounds)-1, func(_, part int) {
		lo, width := uint32(bounds[part]), uint32(bounds[part+1]-bounds[part])
		to, commitTo := stage(w, h.to, firsts[part], firsts[part+1])
		weight, commitWeight := stage(w, h.weight, firsts[part], firsts[part+1])
		mine := make([]int32, min(l.count, chunkEdges))
		for _, c := range l.chunks {
			w.Checkpoint()
			count := 0
			for i, e := range c.ends {
				mine[count] = int32(i)
				count += array.OneIf(e[0]-lo < width)
			}
			for _, i := range mine[:count] {
				e := c.ends[i]
				at := next[e[0]] - firsts[part]
				next[e[0]]++
				to[at] = int32(e[1])
				if weight != nil {
					weight[at] = max(math.Ldexp(c.weight(int(i)), -exponent), minWeight)
				}
			}
		}
		commitTo()
		commitWeight()
	})
	h.start = h.start[:n+1]
	return h
}

// weighEach gives each entry the weight 1.
func (h *halfGraph) weighEach(w *parallel.Pool) {
	h.weight = allocate[float64](w, len(h.to))
	w.Ranges(len(h.weight), func(_, lo, hi int) { array.Filled(h.weight[lo:hi], 1) })
}

// mergeRepeats sorts each row and leaves one entry for each neighbour.
func (h *halfGraph) mergeRepeats(w *parallel.Pool, keepMax bool) {
	n := len(h.start) - 1
	h.length = make([]int32, n)
	if h.weight == nil {
		repeats := make([]bool, w.Threads)
		w.Ranges(n, func(worker, lo, hi int) {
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
		h.weighEach(w)
	}
	type arc struct {
		to     int32
		weight float64
	}
	w.Ranges(n, func(_, lo, hi int) {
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
