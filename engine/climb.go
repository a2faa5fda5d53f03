package engine

import "slices"

// A plan says how one colony climbs the layers.
type plan struct {
	// first is the schedule of the layer on which the climb starts.
	first schedule
	// refineFrom is the first layer, counted from 0, that is contracted by
	// small pieces of its communities, so that the pieces can move. Those
	// below contract whole communities, which is quicker.
	refineFrom int
}

var cold = schedule{cold: untilSettled}

// climb improves the labels of l, contracts, climbs on from the labels found,
// and lets the ants work again on the way down. It overwrites label.
func (c *colony) climb(l *layer, label []int32, pl plan) candidate {
	type rung struct {
		*layer
		pieces partition // that make the next rung's vertices
		depth  int
	}
	var below []rung
	var p partition
	for depth, work := 0, pl.first; ; depth, work = depth+1, cold {
		if depth > 0 && l.heavy() {
			work.cold = 2
		}
		c.trace.enter(depth + 1)
		p = c.improve(l, label, work)
		pieces := p
		if depth >= pl.refineFrom && p.count < l.vertices() && (depth == 0 || !l.heavy()) {
			// Where refining hardly shrinks the layer, it would make the climb long.
			if pieces = c.refine(l, p); 10*pieces.count > 9*l.vertices() {
				pieces = l.connected(c.pool, p)
			}
		}
		if pieces.count == l.vertices() {
			break
		}
		if l.heavy() {
			c.leave()
		}
		up := l.contract(c.pool, pieces)
		if last := len(below) - 1; depth > 0 && l.heavy() && 2*len(up.to) > len(l.to) {
			// Keeping heavy layers that hardly shrink would take many times the graph's memory.
			below[last].pieces = below[last].pieces.then(pieces)
		} else {
			below = append(below, rung{l, pieces, depth})
		}
		l, label = up, pieces.lift(p).label
	}
	q := c.modularity(c.pool, l, p)
	for _, r := range slices.Backward(below) {
		c.trace.enter(r.depth + 1)
		polished, gain := c.polish(r.layer, r.pieces.then(p).label)
		p, q = polished, q+gain
	}
	return candidate{p, q}
}

// merge joins whole communities of p for as long as that raises Q.
func (c *colony) merge(l *layer, p partition) partition {
	for l = l.contract(c.pool, p); ; {
		merged, _ := c.polish(l, singletons(l.vertices()).label)
		if merged = l.connected(c.pool, merged); merged.count == l.vertices() {
			return p
		}
		p, l = p.then(merged), l.contract(c.pool, merged)
	}
}
