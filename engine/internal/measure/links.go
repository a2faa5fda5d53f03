package measure

import (
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A Link is the weight between two communities, in the user's units.
type Link struct {
	Source, Target int32
	Weight         float64
}

// Links returns the links among the first count communities of p, in order.
func Links(w *parallel.Pool, g *graph.Graph, p graph.Partition, count int) []Link {
	groups := p.Groups()
	cuts := groups.Batches(parallel.RangeWidth)
	found := make([][]Link, len(cuts)-1)
	weights := make([][]float64, w.Threads)
	g.EachBatch(w, groups, cuts, func(l *graph.Layer, worker, batch int) {
		g := g.With(l)
		if weights[worker] == nil {
			weights[worker] = make([]float64, p.Count)
		}
		weight := weights[worker]
		var touched []int32
		for c := cuts[batch]; c < min(cuts[batch+1], count); c++ {
			touched = weighAround(w, g, groups.Of(c), p.Label, weight, touched[:0])
			slices.Sort(touched)
			for _, d := range touched {
				if int(d) > c && int(d) < count {
					found[batch] = append(found[batch], Link{int32(c), d, g.Unscaled(weight[d])})
				}
				weight[d] = 0
			}
		}
	})
	return slices.Concat(found...)
}

// weighAround adds up the exact weight from the members to each label, and appends those labels to touched.
func weighAround(w *parallel.Pool, g *graph.Graph, members, label []int32, weight []float64, touched []int32) []int32 {
	for at, v := range members {
		g.Prepare(w, at, members, label)
		for i := g.Start[v]; i < g.Start[v+1]; i++ {
			d := label[g.To[i]]
			if weight[d] == 0 {
				touched = append(touched, d)
			}
			weight[d] += g.ExactAt(i)
		}
	}
	return touched
}
