package engine

import (
	"context"
	"slices"
)

// A Link is the weight between two communities of a level. Source is the smaller id.
type Link struct {
	Source, Target int32
	Weight         float64
}

// Links returns the links among the communities of the best level, in order.
func (r *Result) Links(ctx context.Context) (links []Link, err error) {
	w := newCrew(ctx, r.threads)
	defer w.finish(&err)
	g, level := r.Graph, r.Best()
	count := len(level.Communities)
	p := partition{make([]int32, g.Nodes()), count + 1} // the last is the nodes with no label
	for v, id := range level.Labels {
		c, found := level.Community(id)
		if p.label[v] = int32(c); !found {
			p.label[v] = int32(count)
		}
	}
	groups := p.groups()
	cuts := groups.batches(rangeWidth)
	found, weights := make([][]Link, len(cuts)-1), make([][]float64, w.threads)
	w.each(len(found), func(worker, batch int) {
		if weights[worker] == nil {
			weights[worker] = make([]float64, p.count)
		}
		weight := weights[worker]
		var touched []int32
		for c := cuts[batch]; c < min(cuts[batch+1], count); c++ {
			touched = g.weighAround(w, groups.of(c), p.label, weight, touched[:0])
			slices.Sort(touched)
			for _, d := range touched {
				if int(d) > c && int(d) < count {
					found[batch] = append(found[batch], Link{level.Communities[c].ID, level.Communities[d].ID, g.unscaled(weight[d])})
				}
				weight[d] = 0
			}
		}
	})
	return slices.Concat(found...), nil
}

// weighAround adds up the exact weight from the members to each label, and appends those labels to touched.
func (g *Graph) weighAround(w *crew, members, label []int32, weight []float64, touched []int32) []int32 {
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
