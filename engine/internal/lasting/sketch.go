package lasting

import (
	"encoding/base64"
	"encoding/binary"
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

func (s Sketch) encode() string {
	data, _ := binary.Append(nil, binary.LittleEndian, s.cells)
	return base64.RawURLEncoding.EncodeToString(data)
}

// decodeCells returns nil if the text is not that of a sketch.
func decodeCells(text string) []float32 {
	data, err := base64.RawURLEncoding.DecodeString(text)
	width := len(data) / 4 / sketchRows
	if err != nil || bits.OnesCount(uint(len(data))) != 1 || width < minWidth || width > maxWidth {
		return nil
	}
	cells := make([]float32, sketchRows*width)
	_, _ = binary.Decode(data, binary.LittleEndian, cells)
	return cells
}

// A Survey is the value of each node of today's graph.
type Survey struct {
	graph  *graph.Graph
	scale  float64  // from the graph's weights to the sketch's
	keys   []uint32 // hashes of the ids
	values []float32
}

// NewSurvey reads the graph once. A node's key must depend on nothing but its kind and its id.
func NewSurvey(w *parallel.Pool, g *graph.Graph, key func(node int) uint64) *Survey {
	n := g.Vertices()
	s := &Survey{graph: g, scale: float64(1 + g.Exponent&1), keys: make([]uint32, n), values: make([]float32, n)}
	factors := make([]float32, n)
	w.Ranges(n, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			hash := mix(key(v))
			s.keys[v] = uint32(hash)
			factors[v] = factor(hash)
		}
	})
	w.Ranges(n, func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			s.values[v] = float32(s.value(v, factors))
		}
	})
	return s
}

// value converts each product, so that no processor fuses it with the sum, and all agree to the last bit.
func (s *Survey) value(v int32, factors []float32) (sum float64) {
	g := s.graph
	if g.Weight == nil && s.scale == 1 {
		for _, u := range g.Neighbours(v) {
			sum += float64(factors[u])
		}
	} else {
		for i := g.Start[v]; i < g.Start[v+1]; i++ {
			sum += float64(float64(factors[g.To[i]]) * math.Sqrt(s.scale*float64(g.WeightAt(i))))
		}
	}
	if loop := g.LoopAt(v); loop > 0 {
		sum += float64(float64(factors[v]) * math.Sqrt(s.scale*loop))
	}
	if skew := g.SkewAt(v); skew != 0 {
		sum += s.scale * skew / math.Sqrt(s.scale*g.Degree[v])
	}
	return sum
}

// Sketch returns that of the graph with the labels of its best level.
func (s *Survey) Sketch(labels []int32) Sketch {
	width := 1 << bits.Len(uint(len(labels)))
	return s.sketch(labels, nil, min(max(width, minWidth), maxWidth))
}

// sketch leaves out the nodes whose depth is 0, unless that is nil.
// A node with another label than the stored one then counts as if all its edges had changed.
func (s *Survey) sketch(labels []int32, depth []uint8, width int) Sketch {
	sums := make([]float64, sketchRows*width)
	for v, key := range s.keys {
		if depth != nil && depth[v] == 0 {
			continue
		}
		label := factor(mix(uint64(key)<<32 | uint64(uint32(max(labels[v], graph.None)))))
		value := float64(s.values[v]) + float64(float64(label)*math.Sqrt(s.scale*s.graph.Degree[v]))
		for row := range sketchRows {
			cell, sign := place(key, row, width)
			sums[cell] += sign * value
		}
	}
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

// factor returns a number of either sign whose square is about 1. Hardly any two are equal, so that none cancel.
func factor(hash uint64) float32 {
	size := math.Float32frombits(math.Float32bits(1)|uint32(hash>>41)) - 0.5
	return size * float32(int(hash>>39&2)-1)
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
