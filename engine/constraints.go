package engine

import (
	"cmp"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
)

// constraints returns what the options ask of a result for g, but for the pins.
func (o Options) constraints(g *Graph) graph.Constraints {
	c := graph.Constraints{MinSize: o.MinSize, MaxSize: o.MaxSize, LeafSize: o.LeafSize, MergeSmall: o.MergeSmall, Communities: o.Communities}
	c.Nodes = g.edges.Size
	for _, hub := range g.edges.LeftOut {
		c.LeftOut = append(c.LeftOut, int32(hub.Node))
	}
	return c
}

// resolve adds to c the pins that name a node of g, and returns the others.
func (p *Pins) resolve(g *Graph, c *graph.Constraints) (state lasting.PinState, unmet []Pin) {
	if p.Len() == 0 {
		return state, nil
	}
	state.Count = p.Len()
	c.PinnedIDs = map[int32]bool{}
	for pin := range p.each {
		c.PinnedIDs[pin.Community] = true
		if node, found := p.nodeOf(g, pin); found {
			c.Pins = append(c.Pins, graph.Pin{Node: int32(node), ID: pin.Community})
			state.Held += pin.fingerprint()
		} else {
			unmet = append(unmet, pin)
			state.Unmet += pin.fingerprint()
		}
	}
	slices.SortFunc(c.Pins, func(a, b graph.Pin) int { return cmp.Compare(a.Node, b.Node) })
	slices.SortFunc(unmet, Pin.compare)
	c.LeftOut = slices.DeleteFunc(c.LeftOut, func(v int32) bool {
		_, pinned := slices.BinarySearchFunc(c.Pins, v, func(pin graph.Pin, v int32) int { return cmp.Compare(pin.Node, v) })
		return pinned
	})
	return state, unmet
}

// nodeOf returns the index of the node that a pin names. A pin with no kind gives way to one that has the node's kind.
func (p *Pins) nodeOf(g *Graph, pin Pin) (node int, found bool) {
	id := TextID([]byte(pin.Node))
	if kind := g.Kind(pin.Kind); kind != nil {
		return kind.Index(id)
	}
	node, found = g.Index(id)
	if !found || pin.Kind != "" {
		return 0, false
	}
	_, exact := p.communities[pinnedNode{g.KindOf(node).Name, pin.Node}]
	return node, !exact
}

func (d *detection) reportPins() {
	report := &d.result.Pins
	report.Held = len(d.constraints.Pins)
	report.Changed = d.pins.Held != d.old.Pins.Held
	report.NewlyUnmet = len(report.Unmet) > 0 && d.pins.Unmet != d.old.Pins.Unmet
}

// withoutSmallComponents leaves out those of g, if the number of communities is fixed. The function gives the last result's labels.
func (d *detection) withoutSmallComponents(c graph.Constraints, g *graph.Graph, before func() []int32) graph.Constraints {
	if c.Communities > 0 {
		c.LeftOut = c.SmallComponents(d.pool, g, before())
	}
	return c
}

// nodesWhere returns those of so many nodes that pass the test.
func nodesWhere(count int, test func(v int32) bool) (nodes []int32) {
	for v := range int32(count) {
		if test(v) {
			nodes = append(nodes, v)
		}
	}
	return nodes
}
