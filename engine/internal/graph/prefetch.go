package graph

import "maba/engine/internal/parallel"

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

// Prepare comes before step i of a loop over vertices that reads the labels around each.
func (l *Layer) Prepare(w *parallel.Pool, i int, vertices, label []int32) {
	if i&(FetchBatch-1) == 0 {
		l.fetchLabels(w, i, vertices, label)
	}
}

//go:noinline
func (l *Layer) fetchLabels(w *parallel.Pool, i int, vertices, label []int32) (sum int32) {
	w.Tick(i)
	if len(l.Degree) < FetchFrom || len(l.To) == 0 {
		return 0
	}
	vertices = FirstBatch(vertices[i:])
	for _, v := range vertices {
		sum += l.To[min(l.Start[v], len(l.To)-1)] + l.To[max(l.Start[v+1]-1, 0)]
	}
	if len(l.Degree) < 4*FetchFrom {
		return sum // labels are small, so these are still in the cache
	}
	for _, v := range vertices {
		for _, u := range l.Neighbours(v) {
			sum += label[u]
		}
	}
	return sum
}

// prepareSamples is Prepare for a loop that reads only the first labels around each vertex.
func (l *Layer) prepareSamples(w *parallel.Pool, i int, vertices, label []int32) {
	if i&(FetchBatch-1) == 0 {
		l.fetchSamples(w, i, vertices, label)
	}
}

//go:noinline
func (l *Layer) fetchSamples(w *parallel.Pool, i int, vertices, label []int32) (sum int32) {
	w.Tick(i)
	if len(l.Degree) < 4*FetchFrom || len(l.To) < 2*sampledArcs {
		return 0
	}
	for _, v := range FirstBatch(vertices[i:]) {
		for _, u := range l.To[min(l.Start[v], len(l.To)-2*sampledArcs):][:2*sampledArcs] {
			sum += label[u]
		}
	}
	return sum
}
