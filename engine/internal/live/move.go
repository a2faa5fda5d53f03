package live

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// A node is looked at once one in so many of its edges has changed, and a community once that share of its
// weight has. Looking takes a scan of its edges, so each change pays for at most so many steps of one.
const lookEvery = 32

// settle moves the nodes in the queue, and those that their moves disturb, and then the communities of them all.
func (h *Hierarchy) settle() {
	for nodes, groups := 0, 0; groups < len(h.queue); {
		if nodes < len(h.queue) {
			h.lookAtNode(h.queue[nodes])
			nodes++
		} else {
			h.lookAtCommunity(h.queue[groups])
			groups++
		}
	}
}

// lookAtNode moves v at the coarsest level, from the best down, where that gains more than the price of its label.
func (h *Hierarchy) lookAtNode(v int32) {
	n := &h.nodes[v]
	if !h.isPresent(v) || n.unseen == 0 || int(n.unseen)*lookEvery < int(n.neighbours) {
		return
	}
	n.unseen = 0
	group := []int32{v}
	for at := h.Best - array.OneIf(h.isPinned(v)); at >= 0; at-- {
		if to := h.choose(at, group); to != graph.None {
			h.move(0, group, h.descend(at, group, to))
			return
		}
	}
}

// lookAtCommunity lets the community of v at the best level join a larger one, by the rule for a node.
// One that has pins, or is one of a fixed number, stays.
func (h *Hierarchy) lookAtCommunity(v int32) {
	l := h.levels[h.Best]
	if !h.isPresent(v) {
		return
	}
	c := &l.communities[l.label[v]]
	if c.size < 2 || c.pins > 0 || h.Communities > 0 || c.unseen*lookEvery < c.Degree {
		return
	}
	c.unseen = 0
	group := h.members(l, v)
	if to := h.choose(h.Best, group); to != graph.None {
		h.move(h.Best, group, to)
	}
}

// choose returns the community that a node, or all of a community, should move to at one level, or None.
func (h *Hierarchy) choose(at int, group []int32) int32 {
	l := h.levels[at]
	own := l.label[group[0]]
	mass := objective.Mass{}
	price := 0.0
	kept := 0
	for _, v := range group {
		n := &h.nodes[v]
		mass = mass.Plus(n.Mass)
		if l.idOf(own) != graph.None && (l.communities[own].size > 1 || n.neighbours > 1) {
			price += objective.LabelPrice * (n.Degree - 2*n.loop) / float64(max(1, n.neighbours))
		}
		if l.isKept(v) {
			kept++
		}
	}
	if kept > 0 && len(l.relabelled)+kept > l.budget {
		return graph.None
	}
	size := int32(len(group))
	// Where the number of communities is fixed, no move ends one, and a node that is in none joins the best that it can.
	counted := at == h.Best && h.Communities > 0
	if counted && l.idOf(own) != graph.None && int(l.communities[own].size-size) < max(h.MinSize, 1) {
		return graph.None
	}
	mover := h.objective().Mover(mass, size)
	to, worth, inside := h.bestNeighbour(at, group, mover, func(c int32) bool {
		sibling := at == h.Best || l.communities[c].parent == l.communities[own].parent
		return sibling && l.communities[c].size >= size && (!counted || l.idOf(c) != graph.None) && h.fits(at, group[0], c, size)
	})
	if counted && l.idOf(own) == graph.None {
		return to
	}
	if to == graph.None || worth <= mover.Bar(mover.WorthOf(inside, l.communities[own].Minus(mass)))+price {
		return graph.None
	}
	return to
}

// bestNeighbour returns the allowed community that is worth the most to a group, other than its
// own, or None. For a group of one, it also returns the weight to the rest of its own.
func (h *Hierarchy) bestNeighbour(at int, group []int32, mover objective.Mover, allowed func(c int32) bool) (best int32, worth, inside float64) {
	l := h.levels[at]
	if missing := len(l.communities) - len(h.links); missing > 0 {
		h.links = append(h.links, make([]float64, missing)...)
	}
	var near []int32
	for _, v := range group {
		for u, weight := range h.around(v) {
			if c := l.label[u]; h.links[c] == 0 {
				near = append(near, c)
			}
			h.links[l.label[u]] += weight
		}
	}
	own := l.label[group[0]]
	best = graph.None
	if len(group) == 1 {
		inside = h.links[own]
	}
	for _, c := range near {
		if offer := mover.WorthOf(h.links[c], l.communities[c].Mass); c != own && (best == graph.None || offer > worth) && allowed(c) {
			best, worth = c, offer
		}
		h.links[c] = 0
	}
	return best, worth, inside
}

// fits reports whether a community, and those above it that v is not in, have room for so many more nodes.
func (h *Hierarchy) fits(at int, v, c, size int32) bool {
	if at == 0 && at < h.Best && h.LeafSize > 0 && int(h.levels[0].communities[c].size+size) > h.LeafSize {
		return false
	}
	for ; at < len(h.levels) && h.levels[at].label[v] != c; at++ {
		if !h.objective().Fits(size, h.levels[at].communities[c].size) {
			return false
		}
		c = h.levels[at].communities[c].parent
	}
	return true
}

// move puts a group in a community and in those above it, and then mends what the group has left.
func (h *Hierarchy) move(at int, group []int32, to int32) {
	left := slices.Repeat([]int32{graph.None}, len(h.levels))
	for ; at < len(h.levels) && h.levels[at].label[group[0]] != to; at++ {
		left[at] = h.levels[at].label[group[0]]
		h.assign(at, group, to)
		to = h.levels[at].communities[to].parent
	}
	var ends []int32
	for _, v := range group {
		for u := range h.around(v) {
			ends = append(ends, u)
			h.nodes[u].unseen++
			if h.MinSize > 1 {
				h.touch(u) // which gets a label, if its community is now large enough
			}
		}
	}
	h.reconnect(left, ends)
	h.queue = append(h.queue, ends...)
}

// descend returns the community of level 1 that a node should join inside the given one. Where none has room, it makes one.
func (h *Hierarchy) descend(at int, group []int32, to int32) int32 {
	mover := h.objective().Mover(h.nodes[group[0]].Mass, 1)
	for ; at > 0; at-- {
		below := h.levels[at-1]
		parent := to
		to, _, _ = h.bestNeighbour(at-1, group, mover, func(c int32) bool {
			return below.communities[c].parent == parent && h.fits(at-1, group[0], c, 1)
		})
		if to == graph.None {
			to = below.create(parent)
		}
	}
	return to
}
