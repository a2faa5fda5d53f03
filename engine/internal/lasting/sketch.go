package lasting

import (
	"math"
	"math/bits"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A Sketch is a few hundred sums from which the next run can tell where the graph has changed, and by how much.
//
// Each node has a value: the sum over its edges of √weight times a random number that the other end's id gives.
// The value thus changes with the edges, and the square of the change is about the weight that changed.
// Each of the two rows adds a node's value to one cell, which its id picks. It is a count sketch (Charikar and others).
//
// Sketches are stored, so how a value is made and where it goes belong to the format of the State.
type Sketch struct {
	exponent int // the weights were divided by 2^exponent. It is even, so that their roots scale exactly
	cells    []float32
}

const (
	sketchRows = 2
	// maxWidth keeps a State within the 4 KiB that a file system gives the attributes of a file.
	maxWidth = 256
	// minWidth is the fewest cells whose squares estimate the change to about a quarter.
	minWidth = 16
)

func (s Sketch) width() int { return len(s.cells) / sketchRows }

// A Sketcher holds the value of each node of today's graph, and makes sketches of them.
type Sketcher struct {
	graph  *graph.Graph
	scale  float64  // from the graph's weights to the sketch's
	keys   []uint32 // hashes of the ids
	values []float32
}

// NewSketcher reads the graph once. The function keys must give
// the nodes from first on numbers that depend on nothing but their kinds and ids.
func NewSketcher(w *parallel.Pool, g *graph.Graph, keys func(first int, keys []uint64)) *Sketcher {
	n := g.Vertices()
	s := &Sketcher{graph: g, scale: float64(1 + g.Exponent&1), keys: make([]uint32, n), values: make([]float32, n)}
	factors := make([]int32, n)
	w.Ranges(n, func(_, lo, hi int) {
		var buffer [parallel.RangeWidth]uint64
		keys(lo, buffer[:hi-lo])
		for i, key := range buffer[:hi-lo] {
			hash := mix(key)
			s.keys[lo+i] = uint32(hash)
			factors[lo+i] = factor(hash)
		}
	})
	w.Ranges(n, func(_, lo, hi int) {
		var sums [parallel.RangeWidth]float64
		if g.Weight == nil && s.scale == 1 {
			sumFactors(&g.Layer, lo, factors, sums[:hi-lo])
		} else {
			s.sumWeighted(lo, factors, sums[:hi-lo])
		}
		for v := lo; v < hi; v++ {
			s.values[v] = float32(s.value(int32(v), sums[v-lo], factors[v]))
		}
	})
	return s
}

// sumFactors is sumWeighted for weights of 1. It takes differences of a running
// sum, since a loop for each of many short rows would spend its time on wrong branches.
func sumFactors(l *graph.Layer, first int, factors []int32, sums []float64) {
	var running [1 << 12]int64
	var total, before int64
	ends := l.Start[first+1:][:len(sums)]
	for v, lo := 0, l.Start[first]; v < len(ends); lo += len(running) - 1 {
		arcs := l.To[lo:min(lo+len(running)-1, ends[len(ends)-1])]
		running[0] = total
		for i, u := range arcs {
			total += int64(factors[u])
			running[i+1] = total
		}
		for ; v < len(ends) && ends[v] <= lo+len(arcs); v++ {
			sums[v] = float64(running[ends[v]-lo] - before)
			before = running[ends[v]-lo]
		}
	}
}

// sumWeighted adds up √weight times the other end's factor, for the nodes from first on.
// Each product is converted, so that no processor fuses it with the sum, and all agree to the last bit.
func (s *Sketcher) sumWeighted(first int, factors []int32, sums []float64) {
	g := s.graph
	for v := range sums {
		for i := g.Start[first+v]; i < g.Start[first+v+1]; i++ {
			sums[v] += float64(float64(factors[g.To[i]]) * math.Sqrt(s.scale*float64(g.WeightAt(i))))
		}
	}
}

// value adds the self-loop and the direction to the sum over the edges.
func (s *Sketcher) value(v int32, sum float64, own int32) float64 {
	g := s.graph
	if loop := g.LoopAt(v); loop > 0 {
		sum += float64(float64(own) * math.Sqrt(s.scale*loop))
	}
	sum /= unitFactor
	if skew := g.SkewAt(v); skew != 0 {
		sum += s.scale * skew / math.Sqrt(s.scale*g.Degree[v])
	}
	return sum
}

// Sketch returns that of the graph with the labels of its best level.
func (s *Sketcher) Sketch(labels []int32) Sketch {
	width := 1 << bits.Len(uint(len(labels)))
	return s.sketch(labels, nil, min(max(width, minWidth), maxWidth))
}

// sketch leaves out the nodes whose depth is 0, unless that is nil.
// A node with another label than the stored one then counts as if all its edges had changed.
func (s *Sketcher) sketch(labels []int32, depth []uint8, width int) Sketch {
	sums := make([]float64, sketchRows*width)
	for v, key := range s.keys {
		if depth != nil && depth[v] == 0 {
			continue
		}
		label := float64(factor(mix(uint64(key)<<32|uint64(uint32(max(labels[v], graph.None)))))) / unitFactor
		value := float64(s.values[v]) + float64(label*math.Sqrt(s.scale*s.graph.Degree[v]))
		addToCells(sums, key, value)
	}
	return s.fromSums(sums)
}

// addToCells adds a node's value to its cell in each row.
func addToCells(sums []float64, key uint32, value float64) {
	for row := range sketchRows {
		cell, sign := place(key, row, len(sums)/sketchRows)
		sums[cell] += sign * value
	}
}

func (s *Sketcher) fromSums(sums []float64) Sketch {
	sketch := Sketch{s.graph.Exponent &^ 1, make([]float32, len(sums))}
	for cell, sum := range sums {
		sketch.cells[cell] = float32(sum)
	}
	return sketch
}

// place returns a node's cell in a row, and the sign of its value there.
func place(key uint32, row, width int) (cell int, sign float64) {
	half := key >> (16 * row)
	return row*width + int(half)&(width-1), float64(int(half>>14&2) - 1)
}

// unitFactor stands for 1. Factors are integers, so that their sums are exact.
const unitFactor = 1 << 22

// factor returns a number of either sign whose size is from 0.5 to 1.5. Hardly any two are equal, so that none cancel.
func factor(hash uint64) int32 {
	return (unitFactor/2 + int32(hash>>42)) * (int32(hash>>40&2) - 1)
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
