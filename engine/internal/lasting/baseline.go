package lasting

import "math"

// A Baseline is what the last search from nothing found, and a small sketch of the graph that it searched. The zero value is none.
//
// Drift adds up the change from each run to the next. That misses weights which creep
// in one direction, and new nodes with no edge to the old ones make no search due. A baseline shows both.
type Baseline struct {
	Modularity float64
	sketch     Sketch
}

// baselineWidth gives the change to about a third.
const baselineWidth = 8

// farAt is the share of the weight by which a graph is far from a baseline. It is well above DueAt, so that an ordinary change makes a search due first.
const farAt = 2 * DueAt

// Baseline returns that of today's graph, on which a search from nothing has found the modularity.
func (s *Sketcher) Baseline(modularity float64) Baseline {
	sums := make([]float64, sketchRows*baselineWidth)
	for v, key := range s.keys {
		addToCells(sums, key, float64(s.values[v]))
	}
	return Baseline{modularity, s.fromSums(sums)}
}

// IsFarFrom reports whether today's graph is far from that of the baseline, or there is none.
func (s *Sketcher) IsFarFrom(b Baseline) bool {
	if b.sketch.cells == nil {
		return true
	}
	weight := sumOfSquares(s.subtract(s.Baseline(0).sketch, b.sketch)) / sketchRows
	return weight >= farAt*s.graph.Volume || math.IsNaN(weight)
}
