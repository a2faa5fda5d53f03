package live

import (
	"maps"
	"slices"

	"maba/engine/internal/graph"
)

// placePins counts the pins of each community, and finds those that have a pinned id.
func (h *Hierarchy) placePins() {
	if h.PinnedIDs == nil {
		return
	}
	h.pins = map[int32]int32{}
	h.pinned = map[int32]int32{}
	for _, l := range h.levels[h.Best:] {
		l.hasPins = true
		for _, pin := range h.Pins {
			l.communities[l.label[pin.Node]].pins++
		}
	}
	for _, pin := range h.Pins {
		h.Pin(pin.Node, pin.ID)
	}
	best := h.levels[h.Best]
	maps.Copy(best.usedIDs, h.PinnedIDs)
	for position, c := range best.communities {
		if h.PinnedIDs[c.id] {
			h.pinned[c.id] = int32(position)
		}
	}
}

// Pin gives one of the PinnedIDs to a node that is not present yet.
func (h *Hierarchy) Pin(v, id int32) { h.pins[v] = id }

// PinOf returns the id that a node is pinned to.
func (h *Hierarchy) PinOf(v int32) (id int32, pinned bool) {
	id, pinned = h.pins[v]
	return id, pinned
}

func (h *Hierarchy) isPinned(v int32) bool {
	_, pinned := h.pins[v]
	return pinned
}

// HasEnded reports whether the community with a pinned id has lost all its members.
func (h *Hierarchy) HasEnded(id int32) bool {
	position, existed := h.pinned[id]
	if !existed {
		return false
	}
	c := &h.levels[h.Best].communities[position]
	return c.id != id || c.size == 0
}

// pinnedPositions returns by level the community that a pin puts a node in, or None.
func (h *Hierarchy) pinnedPositions(v int32) []int32 {
	positions := slices.Repeat([]int32{graph.None}, len(h.levels))
	id, pinned := h.pins[v]
	position, exists := h.pinned[id]
	for at := h.Best; at < len(h.levels) && pinned && exists; at++ {
		positions[at] = position
		position = h.levels[at].communities[position].parent
	}
	return positions
}

// loosePiece returns the piece that must leave a community if two of its nodes are no longer connected in it, or nil.
// Which pieces stay with the pins is the rule of graph.Pins.Staying.
func (h *Hierarchy) loosePiece(at int, u, v int32) []int32 {
	l := h.levels[at]
	c := l.communities[l.label[u]]
	piece := h.cutOff(l, u, v)
	if piece == nil || c.pins == 0 {
		return piece
	}
	// Above the best level a whole community holds a piece, since it need not be connected.
	best := h.levels[h.Best]
	holds := func(v int32) bool { return h.isPinned(v) || at > h.Best && best.communities[best.label[v]].pins > 0 }
	stays := func(piece []int32) bool {
		return slices.ContainsFunc(piece, holds) || at == h.Best && graph.IsBulk(len(piece), int(c.size), int(c.pins))
	}
	if !stays(piece) {
		return piece
	}
	if piece[0] == v {
		v = u
	}
	h.newMarks()
	other := h.newFrontier(v)
	for other.next < len(other.nodes) && !holds(other.nodes[other.next]) {
		h.advance(l, other, other.mark)
	}
	if stays(other.nodes) {
		return nil
	}
	return other.nodes
}

// dissolveLeftOver leaves each node that is in none of the fixed number of communities alone, with no label at any level.
func (h *Hierarchy) dissolveLeftOver() {
	best := h.levels[h.Best]
	for _, v := range slices.Sorted(maps.Keys(h.before)) {
		if !h.isPresent(v) || best.idOf(best.label[v]) != graph.None {
			continue
		}
		parent := graph.None
		for _, l := range slices.Backward(h.levels) {
			parent = l.create(parent)
			h.relabel(l, v, parent)
			delete(l.edited, parent) // so that it gets no id
		}
	}
}
