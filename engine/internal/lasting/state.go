package lasting

import (
	"fmt"
	"math"
	"math/bits"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// State is what a result remembers beside its labels. It lets the next run see
// that the settings have changed, or that nothing has, and keeps ended ids retired.
type State struct {
	Settings, Graph, Labels uint64
	Next                    nextIDs
}

// nextIDs are the first ids never used, at the best level and at the others.
type nextIDs struct{ best, other int32 }

// stateFormat is stored, so a later format needs a new number and a reader for this one.
const stateFormat = "1:%x:%x:%x:%d:%d"

func (s State) String() string {
	return fmt.Sprintf(stateFormat, s.Settings, s.Graph, s.Labels, s.Next.best, s.Next.other)
}

func parseState(text string) (s State, ok bool) {
	if _, err := fmt.Sscanf(text, stateFormat, &s.Settings, &s.Graph, &s.Labels, &s.Next.best, &s.Next.other); err != nil {
		return State{}, false
	}
	return s, true
}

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
func GraphFingerprint(w *parallel.Pool, g *graph.Graph) (sum uint64) {
	parts := make([]uint64, parallel.RangeCount(g.Vertices()))
	w.Ranges(g.Vertices(), func(_, lo, hi int) {
		var h uint64
		for _, k := range g.Degree[lo:hi] {
			h = fold(h, math.Float64bits(k))
		}
		for i := g.Start[lo]; i < g.Start[hi]; i++ {
			h = fold(h, uint64(g.To[i])<<32|uint64(math.Float32bits(g.WeightAt(i))))
		}
		parts[lo/parallel.RangeWidth] = h
	})
	for _, h := range parts {
		sum = fold(sum, h)
	}
	return sum
}
