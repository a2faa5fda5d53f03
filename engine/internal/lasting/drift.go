package lasting

import (
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

const (
	// driftGain is the rise in Q for which many small moves of groups are made
	// together. Below it they wait, so that a quiet night changes little.
	driftGain = 0.001
	// driftShare is the share of the nodes that those moves may relabel in one
	// run. The rest of them are left for the next.
	driftShare = 0.02
)

// drift makes the small moves of groups, the vertices of l, if together they are
// worth it, and takes their nodes from the allowance. A partition that does not
// fit the graph at all is mended whatever that costs.
func (s Resumer) drift(c *search.Colony, l *graph.Layer, held graph.Partition, allowance *int32) (_ graph.Partition, moved bool) {
	c.Inertia = driftInertia
	drifted := l.Connected(s.Pool, c.Climb(l, slices.Clone(held.Label), search.Plan{First: search.Cold}).Partition)
	q, better, left := s.Modularity(s.Pool, l, held), s.Modularity(s.Pool, l, drifted), *allowance
	if better > q+driftGain && better < q+misfitGain {
		blocks := held.Meet(drifted)
		drifted, left = ration(c, l.Contract(s.Pool, blocks), blocks.Lift(held).Label, left)
		drifted = l.Connected(s.Pool, blocks.Then(drifted))
		better = s.Modularity(s.Pool, l, drifted)
	}
	if moved = better > q+driftGain; moved {
		held, q, *allowance = drifted, better, left
	}
	s.Trace.Reach(q)
	return held, moved
}

// ration moves vertices of l that hold so many nodes at the most, those with the
// most to gain first. It overwrites label, and returns how many nodes are to spare.
func ration(c *search.Colony, l *graph.Layer, label []int32, nodes int32) (graph.Partition, int32) {
	c.Enter(l, label)
	for share := 0.25; share > 0.005; share *= 0.7 {
		c.Inertia = search.Inertia{Share: share, Alone: true}
		for v := range int32(len(label)) {
			c.Pool.Tick(int(v))
			if pick, _ := c.Choose(v, 0); pick != label[v] && l.SizeAt(v) <= nodes {
				c.Move(v, pick)
				nodes -= l.SizeAt(v)
			}
		}
	}
	return graph.Compacted(label), nodes
}
