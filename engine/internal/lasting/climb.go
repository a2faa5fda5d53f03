package lasting

import (
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// climb settles ever larger groups of the vertices of at, which have settled. At first
// a group lies within one community of guide, so that those can move as a whole.
func (m *mover) climb(at placement, guide graph.Partition) {
	w := m.search.Pool
	groups, guide := m.group(at, guide)
	if groups.Count == at.Vertices() {
		return
	}
	defer w.Disk.Release(w.Disk.Mark())
	up := at.contract(w, groups)
	m.settle(up, everywhere)
	m.climb(up, groups.Lift(guide))
	before := slices.Clone(at.label)
	copy(at.label, groups.Then(m.partition(up)).Label)
	if !slices.Equal(before, at.label) {
		m.settle(at, everywhere)
	}
}

// group returns connected groups whose members have one label and one home, and the guide that they keep to.
// They are the smallest of three kinds that make the next layer a tenth smaller, so that the climb is short.
func (m *mover) group(at placement, guide graph.Partition) (_, kept graph.Partition) {
	shrinks := func(p graph.Partition) bool { return 10*p.Count <= 9*at.Vertices() }
	alike := m.partition(at).Meet(graph.Partition{Label: at.home, Count: len(m.mass)})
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
func (at placement) contract(w *parallel.Pool, groups graph.Partition) placement {
	lift := func(labels []int32) []int32 { return groups.Lift(graph.Partition{Label: labels}).Label }
	up := placement{at.Contract(w, groups), lift(at.label), lift(at.home), make([]float32, groups.Count), nil}
	if at.parent != nil {
		up.parent = lift(at.parent)
	}
	for v, group := range groups.Label {
		up.price[group] += at.price[v]
	}
	return up
}
