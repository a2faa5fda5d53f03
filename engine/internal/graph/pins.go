package graph

import (
	"slices"

	"maba/engine/internal/array"
)

// A Pin gives a node the id of its community.
type Pin struct{ Node, ID int32 }

// Pins has at most one for each node. A partition keeps to them if the nodes with one id share a community, and those with different ids do not.
type Pins []Pin

// Over returns a copy of the ids of all nodes, in which each pinned node has that of its pin.
func (pins Pins) Over(ids []int32) []int32 {
	ids = slices.Clone(ids)
	for _, pin := range pins {
		ids[pin.Node] = pin.ID
	}
	return ids
}

// Gather returns p with the nodes of each id taken out into a community of their own.
func (pins Pins) Gather(p Partition) Partition {
	if len(pins) == 0 {
		return p
	}
	labels := slices.Clone(p.Label)
	own := map[int32]int32{}
	for _, pin := range pins {
		if _, found := own[pin.ID]; !found {
			own[pin.ID] = int32(p.Count + len(own))
		}
		labels[pin.Node] = own[pin.ID]
	}
	p, _ = PartitionOf(labels)
	return p
}

// Holders reports for each community of p whether it has a pin.
func (pins Pins) Holders(p Partition) []bool {
	pinned := make([]bool, p.Count)
	for _, pin := range pins {
		pinned[p.Label[pin.Node]] = true
	}
	return pinned
}

// Staying reports for each part of a community whether it stays with the community's pins when the parts separate. Those that have a pin do.
//
// A node that was pinned to a community need have no edge to it. So a part with no pin stays too if it is the community's bulk:
// if it has two thirds of the unpinned members, and a tenth of all.
func (pins Pins) Staying(parts, community Partition) []bool {
	stays := pins.Holders(parts)
	if len(pins) == 0 {
		return stays
	}
	sizes := parts.Sizes()
	all := make([]int, community.Count)
	pinned := make([]int, community.Count)
	for part, c := range community.Label {
		all[c] += int(sizes[part])
	}
	for _, pin := range pins {
		pinned[community.Label[parts.Label[pin.Node]]]++
	}
	for part, c := range community.Label {
		stays[part] = stays[part] || pinned[c] > 0 && IsBulk(int(sizes[part]), all[c], pinned[c])
	}
	return stays
}

// IsBulk reports whether so many unpinned nodes are the bulk of a community with so many members and pins; see Pins.Staying.
func IsBulk(nodes, members, pins int) bool { return 3*nodes >= 2*(members-pins) && 10*nodes >= members }

// Tie joins again those connected pieces of p that stay with the same pins.
func (pins Pins) Tie(pieces, p Partition) Partition {
	if len(pins) == 0 {
		return pieces
	}
	community := pieces.Lift(p)
	first := array.Filled(make([]int32, p.Count), None)
	tied := Singletons(pieces.Count).Label
	for piece, stays := range pins.Staying(pieces, community) {
		if !stays {
			continue
		}
		c := community.Label[piece]
		if first[c] == None {
			first[c] = int32(piece)
		}
		tied[piece] = first[c]
	}
	return pieces.Then(Compacted(tied))
}
