package engine

import "slices"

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
func (s resumer) drift(c *colony, l *layer, held partition, allowance *int32) (_ partition, moved bool) {
	c.inertia = driftInertia
	drifted := l.connected(s.pool, c.climb(l, slices.Clone(held.label), plan{first: cold}).partition)
	q, better, left := s.modularity(s.pool, l, held), s.modularity(s.pool, l, drifted), *allowance
	if better > q+driftGain && better < q+misfitGain {
		blocks := held.meet(drifted)
		drifted, left = ration(c, l.contract(s.pool, blocks), blocks.lift(held).label, left)
		drifted = l.connected(s.pool, blocks.then(drifted))
		better = s.modularity(s.pool, l, drifted)
	}
	if moved = better > q+driftGain; moved {
		held, q, *allowance = drifted, better, left
	}
	s.trace.reach(q)
	return held, moved
}

// ration moves vertices of l that hold so many nodes at the most, those with the
// most to gain first. It overwrites label, and returns how many nodes are to spare.
func ration(c *colony, l *layer, label []int32, nodes int32) (partition, int32) {
	c.enter(l, label)
	for share := 0.25; share > 0.005; share *= 0.7 {
		c.inertia = inertia{share: share, alone: true}
		for v := range int32(len(label)) {
			c.pool.tick(int(v))
			if pick, _ := c.choose(v, 0); pick != label[v] && l.sizeAt(v) <= nodes {
				c.move(v, pick)
				nodes -= l.sizeAt(v)
			}
		}
	}
	return compacted(label), nodes
}
