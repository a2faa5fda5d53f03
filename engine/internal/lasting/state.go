package lasting

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// State is what a result remembers beside its labels. It lets the next run see
// that the settings have changed, or that nothing has, and keeps ended ids retired.
type State struct {
	Settings
	Graph, Labels uint64 // fingerprints
	Next          NextIDs
	Best          int // the index of the best level
	Names         []Name
}

// A Name is the fingerprint of the name of a community of the best level.
type Name struct {
	Community   int32
	Fingerprint uint32
}

// Settings are fingerprints of the options, grouped by what a change of them asks for.
type Settings struct {
	Objective uint64 // other communities, and so a search from nothing
	Levels    uint64 // other levels around the same best one
	Search    uint64 // only another look at the same graph
}

// NextIDs are the first ids never used, at the best level and at the others.
type NextIDs struct{ best, other int32 }

// The formats are stored, so a new one needs a new number, and the old ones keep their readers.
const (
	format1    = "1:%x:%x:%x:%d:%d"
	format2    = "2:%x:%x:%x:%x:%x:%d:%d:%d"
	nameFormat = "%d=%x" // any number of these follow format 2, each after a slash
)

func (s State) String() string {
	text := fmt.Sprintf(format2, s.Objective, s.Levels, s.Search, s.Graph, s.Labels, s.Next.best, s.Next.other, s.Best)
	for _, name := range s.Names {
		text += "/" + fmt.Sprintf(nameFormat, name.Community, name.Fingerprint)
	}
	return text
}

// parseState returns the state and the number of its format, or 0 if text is none.
// Format 1 has one fingerprint of all the options, which upgrade must interpret.
func parseState(text string, upgrade func(uint64) Settings) (s State, format int) {
	if _, err := fmt.Sscanf(text, format2, &s.Objective, &s.Levels, &s.Search, &s.Graph, &s.Labels, &s.Next.best, &s.Next.other, &s.Best); err == nil {
		for _, part := range strings.Split(text, "/")[1:] {
			var name Name
			if _, err := fmt.Sscanf(part, nameFormat, &name.Community, &name.Fingerprint); err == nil {
				s.Names = append(s.Names, name)
			}
		}
		return s, 2
	}
	var settings uint64
	if _, err := fmt.Sscanf(text, format1, &settings, &s.Graph, &s.Labels, &s.Next.best, &s.Next.other); err == nil {
		s.Settings = upgrade(settings)
		return s, 1
	}
	return State{}, 0
}

// LabelsFingerprint covers columns of labels.
func LabelsFingerprint(columns [][]int32) (h uint64) {
	for _, labels := range columns {
		for _, label := range labels {
			h = fold(h, uint64(label))
		}
	}
	return h
}

// fold mixes x into the hash h. It guards against accidents, not against design.
func fold(h, x uint64) uint64 { return bits.RotateLeft64((h^x)*0x9e3779b97f4a7c15, 29) + 1 }

// GraphFingerprint covers the edges and weights. The ids are covered by loading labels through them.
func GraphFingerprint(w *parallel.Pool, g *graph.Graph) uint64 { return fingerprint(w, g, g.Exponent) }

// fingerprint takes the weights times 2^exponent. Format 1 took them as they are stored.
func fingerprint(w *parallel.Pool, g *graph.Graph, exponent int) (sum uint64) {
	parts := make([]uint64, parallel.RangeCount(g.Vertices()))
	w.Ranges(g.Vertices(), func(_, lo, hi int) {
		h := foldFloats(0, g.Degree[lo:hi], exponent)
		h = foldArcs(h, &g.Layer, g.Start[lo], g.Start[hi], uint32(exponent)<<23)
		if g.Skew != nil {
			h = foldFloats(h, g.Skew[lo:hi], exponent)
		}
		parts[lo/parallel.RangeWidth] = h
	})
	for _, h := range parts {
		sum = fold(sum, h)
	}
	return sum
}

func foldFloats(h uint64, values []float64, exponent int) uint64 {
	for _, x := range values {
		if exponent != 0 {
			x = math.Ldexp(x, exponent)
		}
		h = fold(h, math.Float64bits(x))
	}
	return h
}

// foldArcs adds scale to the bits of each weight.
func foldArcs(h uint64, l *graph.Layer, lo, hi int, scale uint32) uint64 {
	weight := math.Float32bits(1)
	for i, u := range l.To[lo:hi] {
		if l.Weight != nil {
			weight = math.Float32bits(l.Weight[lo+i])
		}
		h = fold(h, uint64(u)<<32|uint64(weight+scale))
	}
	return h
}
