package graph

import "math"

// On a large layer most time goes to cache misses, one after another, because
// each visit branches on what it has just read. Reading ahead for a batch of
// vertices, in loops that branch on nothing read, lets the misses overlap.
// The functions return a sum so that the compiler keeps the reads.
const (
	FetchBatch = 32
	// FetchFrom is the number of vertices from which a layer's arrays miss the cache.
	FetchFrom = 1 << 17
)

// FirstBatch returns the vertices to read ahead for.
func FirstBatch(vertices []int32) []int32 { return vertices[:min(len(vertices), FetchBatch)] }

// FetchLabels reads the arcs of the first vertices, and the labels at their ends.
//
//go:noinline
func (l *Layer) FetchLabels(vertices, label []int32) (sum int32) {
	if len(l.Degree) < FetchFrom || len(l.To) == 0 {
		return 0
	}
	vertices = FirstBatch(vertices)
	for _, v := range vertices {
		sum += l.To[min(l.Start[v], len(l.To)-1)] + int32(l.Degree[v])
	}
	for _, v := range vertices {
		for _, u := range l.Neighbours(v) {
			sum += label[u]
		}
	}
	return sum
}

// fetchLinks is FetchLabels, and reads the link to each label too if there are many.
//
//go:noinline
func (l *Layer) fetchLinks(vertices, label []int32, link []float64) (sum uint64) {
	if l.FetchLabels(vertices, label); len(link) < FetchFrom/2 {
		return 0
	}
	for _, v := range FirstBatch(vertices) {
		for _, u := range l.Neighbours(v) {
			sum += math.Float64bits(link[label[u]])
		}
	}
	return sum
}
