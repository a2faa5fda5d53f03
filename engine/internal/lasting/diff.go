package lasting

import (
	"math"
	"slices"

	"maba/engine/internal/graph"
)

// DueAt is the share of the weight that may change before a search from nothing is due.
// Up to there, moves near the changes lose at most 0.001 of modularity on real graphs.
const DueAt = 0.05

// muchChangedAt is the share of a community's weight that must have changed for it to be tested for a split or a merge.
// A clean split of an evenly dense community changes several times that.
const muchChangedAt = 1.0 / 8

// A Diff is where the graph differs from that of the past. It may overstate that, since nodes share the cells of a sketch.
type Diff struct {
	// Due is whether a search from nothing is due. Everything then counts as changed.
	Due bool
	// Drift is the share of the weight that has changed since the last such search.
	Drift float64

	near    []bool    // by node, whether its edges may have changed
	changed []float32 // by node, an estimate of the weight that did
}

// Diff compares today's graph with the past's. A search from nothing is due if that cannot be done,
// if the settings are new, if there are fewer pins, if the labels were well behind, or once an old node changes and the drift has reached DueAt.
// After any other change of the pins, each node is looked at.
func (old *Past) Diff(today *Sketcher, now Settings, pins PinState) *Diff {
	if !old.HasSketch() || old.Settings != now || pins.Count < old.Pins.Count || old.Behind {
		return &Diff{Due: true}
	}
	g := today.graph
	depth := old.record.Depth
	moved := today.difference(old.Sketch, old.record)
	s := &Diff{near: make([]bool, len(depth)), changed: make([]float32, len(depth))}
	width := old.Sketch.width()
	squares := sumOfSquares(moved)
	weight := squares / sketchRows
	for v, key := range today.keys {
		if depth[v] == 0 {
			s.near[v] = true
			s.changed[v] = float32(g.Degree[v])
			weight += g.Degree[v]
			continue
		}
		first, firstSign := place(key, 0, width)
		second, secondSign := place(key, 1, width)
		s.near[v] = moved[first] != 0 && moved[second] != 0 || pins.Held != old.Pins.Held
		s.changed[v] = float32(firstSign * moved[first] * secondSign * moved[second])
	}
	s.Drift = old.Drift + weight/g.Volume
	if squares != 0 && !(s.Drift < DueAt) { // so also if it is no number
		return &Diff{Due: true}
	}
	return s
}

// difference returns by how much each cell has moved since the record's sketch.
func (s *Sketcher) difference(was Sketch, record *Record) []float64 {
	return s.subtract(s.sketch(record.Columns[0], record.Depth, was.width()), was)
}

// subtract returns the difference of each cell, in the units of today's graph.
func (s *Sketcher) subtract(is, was Sketch) []float64 {
	moved := make([]float64, len(is.cells))
	for cell := range moved {
		before := math.Ldexp(float64(was.cells[cell]), (was.exponent-is.exponent)/2)
		moved[cell] = (float64(is.cells[cell]) - before) / math.Sqrt(s.scale)
	}
	return moved
}

func sumOfSquares(values []float64) (sum float64) {
	for _, x := range values {
		sum += x * x
	}
	return sum
}

// matches reports whether no cell has moved since the record's sketch.
func (s *Sketcher) matches(was Sketch, record *Record) bool {
	return !slices.ContainsFunc(s.difference(was, record), func(by float64) bool { return by != 0 })
}

func (s *Diff) isNear(node int32) bool { return s.Due || s.near[node] }

// muchChanged returns the communities of p that seem to have changed by muchChangedAt.
func (s *Diff) muchChanged(g *graph.Graph, p graph.Partition) []bool {
	if s.Due {
		return slices.Repeat([]bool{true}, p.Count)
	}
	surplus := make([]float64, p.Count)
	for v, c := range p.Label {
		surplus[c] += float64(s.changed[v]) - muchChangedAt*g.Degree[v]
	}
	muchChanged := make([]bool, p.Count)
	for c := range muchChanged {
		muchChanged[c] = surplus[c] > 0
	}
	return muchChanged
}
