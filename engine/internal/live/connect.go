package live

import (
	"math"

	"maba/engine/internal/graph"
)

// positions returns those of a node's communities, by level.
func (h *Hierarchy) positions(v int32) []int32 {
	all := make([]int32, len(h.levels))
	for at, l := range h.levels {
		all[at] = l.label[v]
	}
	return all
}

// reconnect divides the doubted community of each level, unless that is None, if it has fallen apart. Every piece must hold one of the ends.
func (h *Hierarchy) reconnect(doubted, ends []int32) {
	for at, l := range h.levels {
		anchor := graph.None // an end that is connected to all those seen, which are still in the community
		for _, v := range ends {
			if l.label[v] != doubted[at] {
				continue
			}
			if anchor != graph.None && anchor != v && (at == 0 || h.levels[at-1].label[anchor] != h.levels[at-1].label[v]) {
				h.split(at, h.loosePiece(at, anchor, v))
			}
			if l.label[v] == doubted[at] {
				anchor = v
			}
		}
	}
}

// A frontier is a search inside one community.
type frontier struct {
	nodes []int32
	next  int // the first of them whose neighbours have not been reached
	work  int
	mark  uint32
}

func (h *Hierarchy) newFrontier(v int32) *frontier {
	h.mark++
	h.visited[v] = h.mark
	return &frontier{nodes: []int32{v}, mark: h.mark}
}

// newMarks makes sure that the next two marks are on no node.
func (h *Hierarchy) newMarks() {
	if h.mark > math.MaxUint32-2 {
		clear(h.visited)
		h.mark = 0
	}
}

// advance reaches the neighbours of one more node, and reports whether it met the other mark.
func (h *Hierarchy) advance(l *level, f *frontier, other uint32) (met bool) {
	v := f.nodes[f.next]
	f.next++
	f.work += int(h.nodes[v].neighbours) + 1
	for u := range h.around(v) {
		switch {
		case l.label[u] != l.label[v] || h.visited[u] == f.mark:
		case h.visited[u] == other:
			return true
		default:
			h.visited[u] = f.mark
			f.nodes = append(f.nodes, u)
		}
	}
	return false
}

// cutOff searches a community from two of its nodes at once, until they meet or one side runs out. It returns that side, or nil.
// The side whose next step leaves it with less work takes that step, so the cost follows the smaller piece.
func (h *Hierarchy) cutOff(l *level, u, v int32) []int32 {
	h.newMarks()
	a, b := h.newFrontier(u), h.newFrontier(v)
	after := func(f *frontier) int { return f.work + int(h.nodes[f.nodes[f.next]].neighbours) }
	for {
		if after(b) < after(a) {
			a, b = b, a
		}
		if h.advance(l, a, b.mark) {
			return nil
		}
		if a.next == len(a.nodes) {
			return a.nodes
		}
	}
}

// members returns the nodes of the community that v is in.
func (h *Hierarchy) members(l *level, v int32) []int32 {
	h.newMarks()
	f := h.newFrontier(v)
	for f.next < len(f.nodes) {
		h.advance(l, f, f.mark)
	}
	return f.nodes
}

// split makes a new community of a piece, which is made of whole communities of the level below.
func (h *Hierarchy) split(at int, piece []int32) {
	if len(piece) == 0 {
		return
	}
	l := h.levels[at]
	c := l.create(l.communities[l.label[piece[0]]].parent)
	h.assign(at, piece, c)
	l.communities[c].unseen = l.communities[c].Degree
	h.queue = append(h.queue, piece...)
	if at == h.Best && h.Communities > 0 { // it gets no label, so each node looks for another community
		for _, v := range piece {
			h.nodes[v].unseen = h.nodes[v].neighbours
		}
	}
}

// assign puts nodes, and their communities of the level below, in a community.
func (h *Hierarchy) assign(at int, nodes []int32, to int32) {
	for _, v := range nodes {
		h.touch(v)
		h.relabel(h.levels[at], v, to)
		if at > 0 {
			below := h.levels[at-1]
			below.edit(below.label[v]).parent = to
		}
	}
}

// dissolveSmall parts each community below the minimum size into single nodes, which get no id.
// Any that has become so small has a member in the queue.
func (h *Hierarchy) dissolveSmall() {
	for at, l := range h.levels {
		for i := 0; i < len(h.queue) && h.MinSize > 1; i++ {
			v := h.queue[i]
			if !h.isPresent(v) {
				continue
			}
			if c := l.communities[l.label[v]]; h.isSmall(&c) && (c.size > 1 || c.id != graph.None) {
				for _, member := range h.members(l, v) {
					h.assign(at, []int32{member}, l.create(c.parent))
				}
			}
		}
	}
}
