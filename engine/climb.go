package engine

// A plan says how one colony climbs the layers.
type plan struct {
	// first is the schedule of the layer on which the climb starts.
	first schedule
	// gatherFrom is the first layer, counted from 0, that is contracted by
	// small pieces of its communities, so that the pieces can move. Those
	// below contract whole communities, which is quicker.
	gatherFrom int
}

var cold = schedule{cold: untilSettled}

// climb improves the labels of l, contracts, climbs on from the labels found,
// and lets the ants work again on the way down. It overwrites label.
func (c *colony) climb(l *layer, label []int32, pl plan, depth int) partition {
	c.trace.enter(depth + 1)
	p := c.improve(l, label, pl.first)
	if p.count == l.vertices() {
		return p
	}
	pieces := p
	if depth >= pl.gatherFrom {
		// Where gathering hardly shrinks the layer, it would make the climb long.
		if pieces = c.gather(l, p); 10*pieces.count > 9*l.vertices() {
			pieces = l.connected(c.crew, p)
		}
	}
	if pieces.count == l.vertices() {
		return p
	}
	pl.first = cold
	top := pieces.then(c.climb(l.contract(c.crew, pieces), pieces.lift(p).label, pl, depth+1))
	c.trace.enter(depth + 1)
	top, _ = c.polish(l, top.label)
	return top
}

// merge joins whole communities of p for as long as that raises Q.
func (c *colony) merge(l *layer, p partition) partition {
	for l = l.contract(c.crew, p); ; {
		merged, _ := c.polish(l, singletons(l.vertices()).label)
		if merged = l.connected(c.crew, merged); merged.count == l.vertices() {
			return p
		}
		p, l = p.then(merged), l.contract(c.crew, merged)
	}
}
