package live

import (
	"iter"
	"maps"
	"slices"
)

// A Snapshot is a Hierarchy's edges and labels at one moment. It does not change when the Hierarchy does.
type Snapshot struct {
	*Edges
	// IDs are those of each node's community, by level, and Present says which nodes have not left.
	IDs     [][]int32
	Present []bool
}

// Snapshot takes time in proportion to the nodes and the changes, but not to the edges.
func (h *Hierarchy) Snapshot() *Snapshot {
	e := *h.Edges
	e.changed = maps.Clone(e.changed)
	e.peaks = maps.Clone(e.peaks)
	e.added = maps.Clone(e.added) // whose lists only grow
	e.nodes = slices.Clone(e.nodes)
	s := &Snapshot{Edges: &e, Present: make([]bool, len(e.nodes))}
	for v := range s.Present {
		s.Present[v] = h.isPresent(int32(v))
	}
	for _, l := range h.levels {
		ids := make([]int32, len(l.label))
		for v, c := range l.label {
			ids[v] = l.idOf(c)
		}
		s.IDs = append(s.IDs, ids)
	}
	return s
}

// Pairs yields each pair that has weight, once.
func (e *Edges) Pairs() iter.Seq2[Pair, Weights] {
	return func(yield func(Pair, Weights) bool) {
		for v := range int32(len(e.nodes)) {
			if loop := e.nodes[v].loop; loop > 0 && !yield(Pair{v, v}, Weights{loop}) {
				return
			}
			for u, weight := range e.around(v) {
				if u < v {
					continue
				}
				weights := Weights{weight}
				if e.base.Out != nil {
					weights = e.Weights(Pair{v, u})
				}
				if !yield(Pair{v, u}, weights) {
					return
				}
			}
		}
	}
}

// Rounded yields the pairs whose weights may have more rounding than their size explains, with weights that do explain it.
func (e *Edges) Rounded() iter.Seq2[Pair, Weights] {
	return func(yield func(Pair, Weights) bool) {
		rounded := maps.Clone(e.peaks)
		for p, w := range e.changed {
			if e.base.Out != nil && w != (Weights{float64(float32(w[0])), float64(float32(w[1]))}) { // as a graph stores them
				peaks := e.Peaks(p)
				rounded[p] = Weights{peaks[0] + w[0], peaks[1] + w[1]}
			}
		}
		maps.All(rounded)(yield)
	}
}

// SetPeaks says what Peaks is to give for a pair, at least.
func (e *Edges) SetPeaks(p Pair, peaks Weights) { e.peaks[p] = peaks }
