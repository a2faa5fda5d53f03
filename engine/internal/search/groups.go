package search

import (
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// Climb settles ever larger groups of the vertices of at, which have settled. At first
// a group lies within one community of guide, so that those can move as a whole.
func (m *LocalSearch) Climb(at Placement, guide graph.Partition) {
	w := m.search.Pool
	groups, guide := m.group(at, guide)
	if groups.Count == at.Vertices() {
		return
	}
	defer w.Disk.Release(w.Disk.Mark())
	up := at.contract(w, groups)
	for group, c := range up.Label {
		// Most of a community never leaves its pins, or a node that was pinned to join it would be left with only the id.
		if int(c) < len(m.pinned) && m.pinned[c] && 2*up.Size[group] > m.size[c] {
			up.Price[group] = Immovable
		}
	}
	m.Settle(up, Everywhere)
	m.Climb(up, groups.Lift(guide))
	before := slices.Clone(at.Label)
	copy(at.Label, groups.Then(m.Partition(up)).Label)
	if !slices.Equal(before, at.Label) {
		m.Settle(at, Everywhere)
	}
}

// group returns connected groups whose members have one label and one home, and the guide that they keep to.
// They are the smallest of three kinds that make the next layer a tenth smaller, so that the climb is short.
func (m *LocalSearch) group(at Placement, guide graph.Partition) (_, kept graph.Partition) {
	shrinks := func(p graph.Partition) bool { return 10*p.Count <= 9*at.Vertices() }
	alike := m.Partition(at).Meet(graph.Partition{Label: at.Home, Count: len(m.mass)})
	guided := alike.Meet(guide)
	if pieces := m.search.Refine(at.Layer, guided); shrinks(pieces) {
		return pieces, guide
	}
	if whole := at.Connected(m.search.Pool, guided); shrinks(whole) {
		return whole, guide
	}
	return at.Connected(m.search.Pool, alike), graph.Whole(at.Vertices())
}

// contract returns the placement of the groups, whose members share their label and their home.
func (at Placement) contract(w *parallel.Pool, groups graph.Partition) Placement {
	lift := func(labels []int32) []int32 { return groups.Lift(graph.Partition{Label: labels}).Label }
	up := Placement{at.Contract(w, groups), lift(at.Label), lift(at.Home), make([]float32, groups.Count), nil}
	if at.Parent != nil {
		up.Parent = lift(at.Parent)
	}
	for v, group := range groups.Label {
		up.Price[group] += at.Price[v]
	}
	return up
}
