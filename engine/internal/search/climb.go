package search

import (
	"slices"

	"maba/engine/internal/graph"
)

// A plan says how one colony climbs the layers.
type plan struct {
	// from is the layer on which the climb starts, counted from 0, and first is its schedule.
	from  int
	first schedule
	// refineFrom is the first layer, counted from 0, that is contracted by
	// small pieces of its communities, so that the pieces can move. Those
	// below contract whole communities, which is quicker.
	refineFrom int
	// twice is whether to climb again on the way down, from the layer above the nodes. The
	// pieces are then cut from the communities that were found, and the costliest layer is spared.
	twice bool
}

var cold = schedule{cold: UntilSettled}

// climb improves the labels of l, contracts, climbs on from the labels found,
// and lets the ants work again on the way down. It overwrites label.
func (c *colony) climb(l *graph.Layer, label []int32, pl plan) Candidate {
	type contracted struct {
		*graph.Layer
		pieces graph.Partition // that become the vertices of the next layer
		depth  int
	}
	defer c.pool.Disk.Release(c.pool.Disk.Mark())
	var below []contracted
	var p graph.Partition
	for depth, work := pl.from, pl.first; ; depth, work = depth+1, cold {
		if depth > 0 && l.Heavy() {
			work.cold = 2
		}
		c.trace.enter(depth + 1)
		p = c.improve(l, label, work)
		pieces := p
		if depth >= pl.refineFrom && p.Count < l.Vertices() && (depth == 0 || !l.Heavy()) {
			// Where refining hardly shrinks the layer, it would make the climb long.
			pieces = c.refine(l, p)
			if 10*pieces.Count > 9*l.Vertices() {
				pieces = l.Connected(c.pool, p)
			}
		}
		if pieces.Count == l.Vertices() {
			break
		}
		if l.Heavy() {
			c.leave()
		}
		up := l.Contract(c.pool, pieces)
		if last := len(below) - 1; depth > 0 && l.Heavy() && 2*len(up.To) > len(l.To) {
			// Keeping heavy layers that hardly shrink would take many times the graph's memory.
			below[last].pieces = below[last].pieces.Then(pieces)
		} else {
			below = append(below, contracted{l, pieces, depth})
		}
		l = up
		label = pieces.Lift(p).Label
	}
	q := c.Modularity(c.pool, l, p)
	for _, r := range slices.Backward(below) {
		label = r.pieces.ThenIn(c.pool, p).Label
		if pl.twice && r.depth == 1 && !r.Heavy() {
			again := c.climb(r.Layer, label, plan{from: r.depth, first: cold})
			p = again.Partition
			q = again.Q
			continue
		}
		c.trace.enter(r.depth + 1)
		polished, gain := c.polish(r.Layer, label)
		p = polished
		q += gain
	}
	return Candidate{p, q}
}

// merge joins whole communities of p for as long as that raises Q.
func (c *colony) merge(l *graph.Layer, p graph.Partition) graph.Partition {
	for l = l.Contract(c.pool, p); ; {
		merged, _ := c.polish(l, graph.Singletons(l.Vertices()).Label)
		merged = l.Connected(c.pool, merged)
		if merged.Count == l.Vertices() {
			return p
		}
		p = p.Then(merged)
		l = l.Contract(c.pool, merged)
	}
}
