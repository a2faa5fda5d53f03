package search

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
)

// crumbShare is the share of an average community's weight below which a group is a crumb.
// Where more communities are asked for than the graph has, modularity alone would make them of single nodes.
const crumbShare = 0.25

func (s *Search) crumbWeight() float64 { return crumbShare * s.Graph.Volume / float64(s.Communities) }

// FitCount merges or divides the connected communities of p until Constraints.Communities of them get a label, as far as
// the pins and the sizes allow. The nodes that are left over are alone. Prices, if set, say what it costs each node to lose its label.
func (s *Search) FitCount(p graph.Partition, prices []float32) graph.Partition {
	if s.MinSize > 1 && slices.Contains(s.tooSmall(p, s.Constraints), true) {
		p = s.MergeSmallInside(p, graph.Whole(len(p.Label)), s.Constraints)
	}
	eligible := s.eligible(p)
	if graph.CountTrue(eligible) > s.Communities {
		p = s.mergeDown(p, eligible, prices, nil)
	} else if s.hasGroupBesides(p, eligible) {
		p = p.Dissolved(eligible)
	}
	if eligible := s.eligible(p); graph.CountTrue(eligible) < s.Communities {
		parts := s.partsToMerge(p)
		p = s.mergeDown(parts, array.Picked(eligible, parts.Lift(p).Label), nil, p.Label)
	}
	if s.MaxSize > 0 {
		return s.withRoomFilled(p)
	}
	return p
}

// hasGroupBesides reports whether any other community of p has several vertices.
func (s *Search) hasGroupBesides(p graph.Partition, eligible []bool) bool {
	for c, size := range p.Sizes() {
		if size > 1 && !eligible[c] {
			return true
		}
	}
	return false
}

// withRoomFilled lets each node that is left over join a neighbour that has room. As a group they did not fit.
func (s *Search) withRoomFilled(p graph.Partition) graph.Partition {
	at := s.free(p)
	m := s.NewLocalSearch(s.Objective, at, p.Count)
	m.Obey(at, p)
	for v, c := range p.Label {
		if m.counted[c] {
			at.Price[v] = Immovable
		}
	}
	if !m.Settle(at, Everywhere) {
		return p
	}
	p, _ = graph.PartitionOf(at.Label)
	return p
}

// eligible returns the communities of p that would get a label, if their number were free.
func (s *Search) eligible(p graph.Partition) []bool {
	rule := s.Constraints
	rule.Communities = 0
	return rule.Labelled(p, s.Graph.Sizes(p))
}

// partsToMerge divides the communities of p into small connected parts. The nodes with one pinned id are one part.
func (s *Search) partsToMerge(p graph.Partition) graph.Partition {
	// A community need have no edge to its pins. One node of each of its pieces then holds it to them.
	pins := slices.Clone(s.Pins)
	if len(pins) > 0 {
		pieces := s.Graph.Connected(s.Pool, p)
		held := pins.Holders(pieces)
		ids := map[int32]int32{}
		for _, pin := range pins {
			ids[p.Label[pin.Node]] = pin.ID
		}
		for v, piece := range pieces.Label {
			if id, pinned := ids[p.Label[v]]; pinned && !held[piece] {
				pins = append(pins, graph.Pin{Node: int32(v), ID: id})
				held[piece] = true
			}
		}
	}
	return pins.Gather(s.coarsened(pins.Gather(p)))
}

// coarsened returns small connected groups inside the communities of p. They are few enough for a quick search, and many for each community that is asked for.
func (s *Search) coarsened(p graph.Partition) graph.Partition {
	defer s.Pool.Disk.Release(s.Pool.Disk.Mark())
	l := &s.Graph.Layer
	groups := graph.Singletons(l.Vertices())
	idle := len(s.LeftOut)
	for groups.Count-idle > 500+20*s.Communities {
		next := s.Refine(l, p)
		if next.Count-idle < 8*s.Communities || 10*(next.Count-idle) > 9*(groups.Count-idle) {
			break
		}
		groups = groups.Then(next)
		p = next.Lift(p)
		l = l.Contract(s.Pool, next)
	}
	return groups
}
