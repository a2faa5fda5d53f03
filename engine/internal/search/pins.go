package search

import (
	"cmp"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
)

// aroundPins returns p, which was found without the pins, with each pinned node in its community and the others settled around it.
// Whole communities do not move, so the cost follows the number of pins.
func (s *Search) aroundPins(p graph.Partition) graph.Partition {
	placed := s.WithinMaxSize(s.placePins(p))
	disturbed := make([]bool, len(p.Label))
	for v, c := range placed.Label {
		if c == p.Label[v] {
			continue
		}
		disturbed[v] = true
		for _, u := range s.Graph.Neighbours(int32(v)) {
			disturbed[u] = true
		}
	}
	at := s.free(placed)
	for v := range s.Fixed {
		at.Price[v] = Immovable
	}
	m := s.NewLocalSearch(s.Objective, at, placed.Count)
	m.Settle(at, func(v int32) bool { return disturbed[v] })
	p = s.withFragmentsJoined(m.Partition(at))
	if s.Communities > 0 {
		p = s.improveCounted(s.FitCount(p, nil))
	}
	return p
}

// free returns the placement of p in which every vertex may move at no price.
func (s *Search) free(p graph.Partition) Placement {
	return Placement{Layer: &s.Graph.Layer, Label: slices.Clone(p.Label), Home: p.Label, Price: make([]float32, len(p.Label))}
}

// placePins moves the pinned nodes to the community of p that their id stands for. Each id goes to the one
// that has most of its nodes, counting those that had it before. An id that finds none free starts a new community.
func (s *Search) placePins(p graph.Partition) graph.Partition {
	before := s.options.Before
	if before == nil {
		before = s.Pins.Over(array.Filled(make([]int32, len(p.Label)), graph.None))
	}
	var named []int32
	for v, id := range before {
		if id != graph.None {
			named = append(named, int32(v))
		}
	}
	was, ids := graph.PartitionOf(array.Picked(before, named))
	overlaps := graph.NodeCounts{}.Overlaps(s.Pool, graph.Partition{Label: array.Picked(p.Label, named), Count: p.Count}, was)
	slices.SortStableFunc(overlaps, func(a, b graph.Overlap) int { return cmp.Compare(b.Nodes, a.Nodes) })
	community := map[int32]int32{} // by id
	taken := make([]bool, p.Count)
	for _, o := range overlaps {
		if _, found := community[ids[o.Old]]; !found && !taken[o.New] {
			community[ids[o.Old]] = o.New
			taken[o.New] = true
		}
	}
	p.Label = slices.Clone(p.Label)
	for _, pin := range s.Pins {
		if _, found := community[pin.ID]; !found {
			community[pin.ID] = int32(p.Count)
			p.Count++
		}
		p.Label[pin.Node] = community[pin.ID]
	}
	return p
}

// WithinMaxSize takes unpinned nodes out of each community of p that is too large, and leaves them alone.
// Those go first that have the least of their weight inside.
func (s *Search) WithinMaxSize(p graph.Partition) graph.Partition {
	if s.MaxSize == 0 {
		return p
	}
	sizes := p.Sizes()
	pinned := s.Pins.Holders(graph.Singletons(len(p.Label)))
	inside := map[int32]float64{}
	var members []int32
	for v := range int32(len(p.Label)) {
		if c := p.Label[v]; int(sizes[c]) > s.MaxSize && !pinned[v] {
			weight, all := s.Graph.WeightTo(v, p.Label, c)
			inside[v] = weight / cmp.Or(all, 1)
			members = append(members, v)
		}
	}
	if len(members) == 0 {
		return p
	}
	slices.SortStableFunc(members, func(a, b int32) int { return cmp.Compare(inside[a], inside[b]) })
	p.Label = slices.Clone(p.Label)
	for _, v := range members {
		if c := p.Label[v]; int(sizes[c]) > s.MaxSize {
			sizes[c]--
			p.Label[v] = int32(p.Count)
			p.Count++
		}
	}
	return p
}

// withFragmentsJoined divides the communities of p into connected pieces. Each piece that is
// neither pinned nor the greater half of its community joins a neighbour, if that gains.
func (s *Search) withFragmentsJoined(p graph.Partition) graph.Partition {
	pieces := s.connected(p)
	sizes := p.Sizes()
	community := pieces.Lift(p).Label
	loose := make([]bool, pieces.Count)
	for piece, size := range pieces.Sizes() {
		loose[piece] = 2*size <= sizes[community[piece]]
	}
	for v := range s.Fixed {
		loose[pieces.Label[v]] = false
	}
	if !slices.Contains(loose, true) {
		return pieces
	}
	defer s.Pool.Disk.Release(s.Pool.Disk.Mark())
	at := s.free(graph.Singletons(pieces.Count))
	at.Layer = s.Graph.ContractSome(s.Pool, pieces, loose)
	m := s.NewLocalSearch(s.Objective, at, pieces.Count)
	for piece := range int32(pieces.Count) {
		// One that has been joined stays, so that all stay connected.
		if loose[piece] && m.size[piece] == at.Size[piece] {
			m.Move(at, piece, m.Choose(at, piece))
		}
	}
	return pieces.Then(graph.Compacted(at.Label))
}

// connected returns the connected pieces of p, with those that stay with the same pins as one.
func (s *Search) connected(p graph.Partition) graph.Partition {
	return s.Pins.Tie(s.Graph.Connected(s.Pool, p), p)
}
