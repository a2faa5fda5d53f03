package engine

import (
	"fmt"
	"math"
	"math/bits"
)

// state is what a result remembers beside its labels. It lets the next run see
// that the settings have changed, or that nothing has, and keeps ended ids retired.
type state struct {
	settings, graph, labels uint64
	next                    nextIDs
}

// nextIDs are the first ids never used, at the best level and at the others.
type nextIDs struct{ best, other int32 }

// stateFormat is stored, so a later format needs a new number and a reader for this one.
const stateFormat = "1:%x:%x:%x:%d:%d"

func (s state) String() string {
	return fmt.Sprintf(stateFormat, s.settings, s.graph, s.labels, s.next.best, s.next.other)
}

func parseState(text string) (s state, ok bool) {
	if _, err := fmt.Sscanf(text, stateFormat, &s.settings, &s.graph, &s.labels, &s.next.best, &s.next.other); err != nil {
		return state{}, false
	}
	return s, true
}

func labelsFingerprint(columns [][]int32) (h uint64) {
	for _, labels := range columns {
		for _, label := range labels {
			h = fold(h, uint64(label))
		}
	}
	return h
}

// fold mixes x into the hash h. It guards against accidents, not against design.
func fold(h, x uint64) uint64 { return bits.RotateLeft64((h^x)*0x9e3779b97f4a7c15, 29) + 1 }

// graphFingerprint covers the edges and weights. The ids are covered by loading labels through them.
func graphFingerprint(w *pool, g *network) (sum uint64) {
	parts := make([]uint64, rangeCount(g.vertices()))
	w.ranges(g.vertices(), func(_, lo, hi int) {
		var h uint64
		for _, k := range g.degree[lo:hi] {
			h = fold(h, math.Float64bits(k))
		}
		for i := g.start[lo]; i < g.start[hi]; i++ {
			h = fold(h, uint64(g.to[i])<<32|uint64(math.Float32bits(g.weightAt(i))))
		}
		parts[lo/rangeWidth] = h
	})
	for _, h := range parts {
		sum = fold(sum, h)
	}
	return sum
}
