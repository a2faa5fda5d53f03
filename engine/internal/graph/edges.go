package graph

import (
	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// An EdgeList holds edges as they arrive, at 8 bytes each, or 16 once weights differ from 1.
type EdgeList struct {
	chunks    []edgeChunk
	count     int
	spilled   int // the first chunks, which are on disk
	weighted  bool
	maxWeight float64
}

// A new chunk has room for as many edges as the list has, within these bounds. So a small graph takes little memory.
const firstChunkEdges, chunkEdges = 1 << 7, 1 << 14

// edgeChunk holds handles at first, and node indices once the edges are taken.
type edgeChunk struct {
	ends    [][2]uint32
	weights []float64 // nil while every weight is 1
}

func (c *edgeChunk) isFull() bool { return len(c.ends) == cap(c.ends) }

func (c *edgeChunk) weight(i int) float64 {
	if c.weights == nil {
		return 1
	}
	return c.weights[i]
}

// Add keeps an edge, and returns the place for its ends.
func (l *EdgeList) Add(weight float64) *[2]uint32 {
	if len(l.chunks) == 0 || l.chunks[len(l.chunks)-1].isFull() {
		room := min(max(l.count, firstChunkEdges), chunkEdges)
		l.chunks = append(l.chunks, edgeChunk{ends: make([][2]uint32, 0, room)})
	}
	l.count++
	c := &l.chunks[len(l.chunks)-1]
	if weight != 1 && c.weights == nil {
		l.weighted = true
		c.weights = array.Filled(make([]float64, len(c.ends), cap(c.ends)), 1)
	}
	c.ends = c.ends[:len(c.ends)+1]
	if c.weights != nil {
		c.weights = append(c.weights, weight)
	}
	if weight > l.maxWeight {
		l.maxWeight = weight
	}
	return &c.ends[len(c.ends)-1]
}

// Take moves the edges of other to l. The function number must replace the handles of each with the indices of its nodes.
func (l *EdgeList) Take(w *parallel.Pool, other *EdgeList, number func(ends [][2]uint32)) {
	w.Each(len(other.chunks), func(_, i int) { number(other.chunks[i].ends) })
	*l = EdgeList{chunks: append(l.chunks, other.chunks...), count: l.count + other.count,
		weighted: l.weighted || other.weighted, maxWeight: max(l.maxWeight, other.maxWeight)}
	*other = EdgeList{}
}
