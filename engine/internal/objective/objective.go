// Package objective says what a partition scores, what a move gains, and whether it may be made.
// It is the only place that knows a formula:
//
//	Q = Σ over communities of inner/m − resolution·(degree² − skew²)/(2m)²
//
// The skew of some nodes is the weight out of them minus that into them, so degree² − skew² is 4·out·in.
// Q is thus Newman's modularity where all skews are 0, Leicht and Newman's in a directed graph, and
// Barber's where every edge counts as running from the kinds of one side to those of the other.
//
// Gains are weights: a move that gains g raises Q by g/m.
package objective

import (
	"math"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// An Objective is what every layer of one search maximises.
type Objective struct {
	volume     float64 // 2m
	resolution float64
	penalty    float64 // resolution/2m
	maxSize    int32
}

// New returns the objective of a graph whose degrees add up to volume.
// No community may have more than maxSize nodes, unless that is 0.
func New(volume, resolution float64, maxSize int) Objective {
	if maxSize == 0 || maxSize > math.MaxInt32 {
		maxSize = math.MaxInt32
	}
	return Objective{volume: volume, resolution: resolution, penalty: resolution / volume, maxSize: int32(maxSize)}
}

// Scaled returns the objective at factor times the resolution.
func (o Objective) Scaled(factor float64) Objective {
	o.resolution *= factor
	o.penalty *= factor
	return o
}

// A Mass is all that chance knows of some nodes: the sums of their degrees and of their skews.
type Mass struct{ Degree, Skew float64 }

// MassAt returns the mass of a vertex.
func MassAt(l *graph.Layer, v int32) Mass { return Mass{l.Degree[v], l.SkewAt(v)} }

// Masses returns the mass of each community.
func Masses(l *graph.Layer, p graph.Partition) []Mass {
	masses := make([]Mass, p.Count)
	for v, c := range p.Label {
		masses[c] = masses[c].Plus(MassAt(l, int32(v)))
	}
	return masses
}

// Plus returns the mass of both.
func (m Mass) Plus(other Mass) Mass { return Mass{m.Degree + other.Degree, m.Skew + other.Skew} }

// Minus returns the mass without a part.
func (m Mass) Minus(part Mass) Mass { return Mass{m.Degree - part.Degree, m.Skew - part.Skew} }

// Chance returns the weight that chance puts between two groups. Joining them gains their weight minus that.
func (o Objective) Chance(a, b Mass) float64 { return -o.Mover(a, 0).WorthOf(0, b) }

// Rise returns what a gain adds to Q.
func (o Objective) Rise(gain float64) float64 { return 2 * gain / o.volume }

// Share returns what a community with so much weight inside adds to Q.
func (o Objective) Share(inner float64, m Mass) float64 {
	degree := m.Degree / o.volume
	skew := m.Skew / o.volume
	return 2*inner/o.volume - o.resolution*degree*degree + o.resolution*skew*skew
}

// Sum returns Q from the weight inside all communities, and the sums of the squares of their degrees and of their skews.
func (o Objective) Sum(inner float64, squares Mass) float64 {
	return (2*inner - o.penalty*(squares.Degree-squares.Skew)) / o.volume
}

// Modularity returns Q for a partition of l.
func (o Objective) Modularity(w *parallel.Pool, l *graph.Layer, p graph.Partition) float64 {
	inside := make([]float64, parallel.RangeCount(l.Vertices()))
	w.Ranges(l.Vertices(), func(_, lo, hi int) {
		sum := 0.0
		for v := lo; v < hi; v++ {
			weight, _ := l.WeightTo(int32(v), p.Label, p.Label[v])
			sum += weight
		}
		inside[lo/parallel.RangeWidth] = sum
	})
	arcs := 2 * l.Inner
	for _, sum := range inside {
		arcs += sum
	}
	return o.score(arcs, l.Totals(p), l.Skews(p))
}

// ModularityOfSingletons returns Q where each vertex of l is a community.
func (o Objective) ModularityOfSingletons(l *graph.Layer) float64 {
	return o.score(2*l.Inner, l.Degree, l.Skew)
}

// score returns Q from the weight of the arcs inside communities, and the degree and the skew of each community.
func (o Objective) score(inside float64, degrees, skews []float64) float64 {
	for _, degree := range degrees {
		inside -= o.penalty * degree * degree
	}
	for _, skew := range skews {
		inside += o.penalty * skew * skew
	}
	return inside / o.volume
}

// Capped returns the objective under which no community may grow past so many nodes either.
func (o Objective) Capped(nodes int) Objective {
	o.maxSize = int32(min(int(o.maxSize), nodes))
	return o
}
