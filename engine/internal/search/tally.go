package search

import (
	"math"
	"math/bits"

	"maba/engine/internal/array"
)

// A tally adds up the weight from one vertex to each label around it. Each thread has its own.
// Up to DirectLabels it is an array by label. Beyond, it is a hash table that grows
// with the degree and not with the layer, so that more threads do not multiply the memory.
type tally struct {
	link    []float32 // by slot; zero in a free one
	keys    []int32   // the label in each slot of a hash table
	slots   []int32   // those in use
	weights []float32 // all 1
	around  []int32   // for the caller's labels
	inside  []float32 // and weights
	_       [64]byte  // keeps the tallies of two threads off one cache line
}

// DirectLabels is a variable for the tests.
var DirectLabels = 1 << 19

// sum returns the distinct labels, all below limit, and the slot of each in link, which the caller
// must set to zero again. It may overwrite labels. Without weights, each counts as 1.
func (t *tally) sum(labels []int32, weights []float32, limit int) (distinct, slots []int32) {
	if weights == nil {
		if len(labels) > len(t.weights) {
			t.weights = array.Filled(make([]float32, 2*len(labels)), 1)
		}
		weights = t.weights
	}
	weights = weights[:len(labels)]
	if limit > DirectLabels {
		return t.sumHashed(labels, weights)
	}
	if limit > len(t.link) {
		t.link = make([]float32, limit)
	}
	link := t.link
	count := 0
	for i, d := range labels {
		was := link[d]
		labels[count] = d
		count += array.OneIf(math.Float32bits(was) == 0)
		link[d] = was + weights[i]
	}
	return labels[:count], labels[:count]
}

// sumAround is sum for the labels of the vertices around one. Those of the block that starts at first are in near.
func (t *tally) sumAround(around []int32, weights []float32, label []int32, near *[blockWidth]int32, first int32) (distinct, slots []int32) {
	t.around = array.Resized(t.around, len(around))
	if len(label) > DirectLabels || len(label) > len(t.link) {
		for i, u := range around {
			t.around[i] = labelOf(u, label, near, first)
		}
		return t.sum(t.around, weights, len(label))
	}
	if weights == nil {
		distinct = countAround(around, label, near, first, t.link, t.around)
	} else {
		distinct = addAround(around, label, near, first, t.link, t.around, weights)
	}
	return distinct, distinct
}

func labelOf(u int32, label []int32, near *[blockWidth]int32, first int32) int32 {
	if at := uint32(u ^ first); at < blockWidth {
		return near[at]
	}
	return label[u]
}

// countAround is addAround for weights of 1.
//
//go:noinline
func countAround(around, label []int32, near *[blockWidth]int32, first int32, link []float32, distinct []int32) []int32 {
	link = link[:len(label)]
	count := 0
	for _, u := range around {
		d := labelOf(u, label, near, first)
		was := link[d]
		link[d] = was + 1
		distinct[count] = d
		count += array.OneIf(math.Float32bits(was) == 0)
	}
	return distinct[:count]
}

// addAround is sumAround for an array by label, in one loop.
//
//go:noinline
func addAround(around, label []int32, near *[blockWidth]int32, first int32, link []float32, distinct []int32, weights []float32) []int32 {
	link = link[:len(label)]
	weights = weights[:len(around)]
	count := 0
	for i, u := range around {
		d := labelOf(u, label, near, first)
		was := link[d]
		link[d] = was + weights[i]
		distinct[count] = d
		count += array.OneIf(math.Float32bits(was) == 0)
	}
	return distinct[:count]
}

func (t *tally) sumHashed(labels []int32, weights []float32) (distinct, slots []int32) {
	// In a table this sparse collisions are rare, and so the branch on them is predictable.
	size := max(1<<11, 4<<bits.Len(uint(len(labels))))
	if size > len(t.keys) || size > len(t.link) {
		t.link = make([]float32, size)
		t.keys = make([]int32, size)
		t.slots = make([]int32, size/4)
	}
	link := t.link[:size]
	keys := t.keys[:size]
	slots = t.slots
	mask := uint32(size - 1)
	count := 0
	for i, d := range labels {
		at := uint32(d) * 0x9e3779b1 >> 5 & mask
		for array.OneIf(keys[at] != d)&array.OneIf(math.Float32bits(link[at]) != 0) != 0 {
			at = (at + 1) & mask
		}
		was := link[at]
		labels[count] = d
		slots[count] = int32(at)
		count += array.OneIf(math.Float32bits(was) == 0)
		keys[at] = d
		link[at] = was + weights[i]
	}
	return labels[:count], slots[:count]
}
