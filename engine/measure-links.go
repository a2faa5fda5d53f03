package engine

import "slices"

// A link is the weight between two communities, in the user's units.
type link struct {
	source, target int32
	weight         float64
}

// linksOf returns the links among the first count communities of p, in order.
func linksOf(w *pool, g *network, p partition, count int) []link {
	groups := p.groups()
	cuts := groups.batches(rangeWidth)
	found, weights := make([][]link, len(cuts)-1), make([][]float64, w.threads)
	w.each(len(found), func(worker, batch int) {
		if weights[worker] == nil {
			weights[worker] = make([]float64, p.count)
		}
		weight := weights[worker]
		var touched []int32
		for c := cuts[batch]; c < min(cuts[batch+1], count); c++ {
			touched = weighAround(w, g, groups.of(c), p.label, weight, touched[:0])
			slices.Sort(touched)
			for _, d := range touched {
				if int(d) > c && int(d) < count {
					found[batch] = append(found[batch], link{int32(c), d, g.unscaled(weight[d])})
				}
				weight[d] = 0
			}
		}
	})
	return slices.Concat(found...)
}

// weighAround adds up the exact weight from the members to each label, and appends those labels to touched.
func weighAround(w *pool, g *network, members, label []int32, weight []float64, touched []int32) []int32 {
	for at, v := range members {
		if at%fetchBatch == 0 {
			g.fetchLabels(members[at:], label)
		}
		w.tick(int(v))
		for i := g.start[v]; i < g.start[v+1]; i++ {
			d := label[g.to[i]]
			if weight[d] == 0 {
				touched = append(touched, d)
			}
			weight[d] += g.exactAt(i)
		}
	}
	return touched
}
