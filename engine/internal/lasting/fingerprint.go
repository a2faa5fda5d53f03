package lasting

import (
	"math"
	"math/bits"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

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

// fingerprint covers the edges, and the weights times 2^exponent. Format 1 took them as they are stored.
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
