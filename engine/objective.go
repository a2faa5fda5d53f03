package engine

// An objective is what every layer of one search maximises:
//
//	Q = Σ over communities of inner/m − resolution·(total/2m)²
//
// with no community above maxSize nodes.
type objective struct {
	volume  float64 // 2m
	penalty float64 // resolution/2m
	unit    float64 // the mean weight of an edge, and so the unit of temperature
	maxSize int32
}

// modularity returns Q for a partition of l.
func (o objective) modularity(w *pool, l *layer, p partition) float64 {
	inside := make([]float64, rangeCount(l.vertices()))
	w.ranges(l.vertices(), func(_, lo, hi int) {
		sum := 0.0
		for v := lo; v < hi; v++ {
			own := p.label[v]
			for i := l.start[v]; i < l.start[v+1]; i++ {
				sum += float64(l.weightAt(i)) * float64(oneIf(p.label[l.to[i]] == own))
			}
		}
		inside[lo/rangeWidth] = sum
	})
	q := 2 * l.inner
	for _, sum := range inside {
		q += sum
	}
	for _, total := range l.totals(p) {
		q -= o.penalty * total * total
	}
	return q / o.volume
}

// modularityOfSingletons returns Q where each vertex of l is a community.
func (o objective) modularityOfSingletons(l *layer) float64 {
	q := 2 * l.inner
	for _, k := range l.degree {
		q -= o.penalty * k * k
	}
	return q / o.volume
}
