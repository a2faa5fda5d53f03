package graph

import "maba/engine/internal/parallel"

// An Objective is what every layer of one search maximises:
//
//	Q = Σ over communities of inner/m − resolution·(total² − skew²)/(2m)²
//
// with no community above MaxSize nodes. With out and in for a community's two
// degrees, total² − skew² is 4·out·in, so this is also directed modularity.
type Objective struct {
	Volume  float64 // 2m
	Penalty float64 // resolution/2m
	Unit    float64 // the mean weight of an edge, and so the unit of temperature
	MaxSize int32
}

// Modularity returns Q for a partition of l.
func (o Objective) Modularity(w *parallel.Pool, l *Layer, p Partition) float64 {
	inside := make([]float64, parallel.RangeCount(l.Vertices()))
	w.Ranges(l.Vertices(), func(_, lo, hi int) {
		sum := 0.0
		for v := lo; v < hi; v++ {
			weight, _ := l.WeightTo(int32(v), p.Label, p.Label[v])
			sum += weight
		}
		inside[lo/parallel.RangeWidth] = sum
	})
	q := 2 * l.inner
	for _, sum := range inside {
		q += sum
	}
	for _, total := range l.Totals(p) {
		q -= o.Penalty * total * total
	}
	for _, skew := range l.Skews(p) {
		q += o.Penalty * skew * skew
	}
	return q / o.Volume
}

// ModularityOfSingletons returns Q where each vertex of l is a community.
func (o Objective) ModularityOfSingletons(l *Layer) float64 {
	q := 2 * l.inner
	for _, k := range l.Degree {
		q -= o.Penalty * k * k
	}
	for _, skew := range l.Skew {
		q += o.Penalty * skew * skew
	}
	return q / o.Volume
}
