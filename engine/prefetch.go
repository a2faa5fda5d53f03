package engine

import "math"

// On a large layer most time goes to cache misses, one after another, because
// each visit branches on what it has just read. Reading ahead for a batch of
// vertices, in loops that branch on nothing read, lets the misses overlap.
// The functions return a sum so that the compiler keeps the reads.
const (
	fetchBatch = 32
	// fetchFrom is the number of vertices from which a layer's arrays miss the cache.
	fetchFrom = 1 << 17
)

func firstBatch(vertices []int32) []int32 { return vertices[:min(len(vertices), fetchBatch)] }

// fetchLabels reads the arcs of the first vertices, and the labels at their ends.
//
//go:noinline
func (l *layer) fetchLabels(vertices, label []int32) (sum int32) { //nolint:unparam // the sum keeps the reads
	if len(l.degree) < fetchFrom || len(l.to) == 0 {
		return 0
	}
	vertices = firstBatch(vertices)
	for _, v := range vertices {
		sum += l.to[min(l.start[v], len(l.to)-1)] + int32(l.degree[v])
	}
	for _, v := range vertices {
		for _, u := range l.neighbours(v) {
			sum += label[u]
		}
	}
	return sum
}

// fetchLinks is fetchLabels, and reads the link to each label too if there are many.
//
//go:noinline
func (l *layer) fetchLinks(vertices, label []int32, link []float64) (sum uint64) {
	if l.fetchLabels(vertices, label); len(link) < fetchFrom/2 {
		return 0
	}
	for _, v := range firstBatch(vertices) {
		for _, u := range l.neighbours(v) {
			sum += math.Float64bits(link[label[u]])
		}
	}
	return sum
}
