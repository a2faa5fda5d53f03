package lasting

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// Matched is the ids of a hierarchy.
type Matched struct {
	IDs    [][]int32 // by level and community
	Kept   []int     // by level, the nodes whose id stays
	Events []Event
	Next   NextIDs
}

// highID is where the ids start that other tools make by hashing. They are kept, but new ones are not counted on from them.
const highID = 1 << 30

// Match gives ids to the communities of h, whose level at index best is the best one. Each takes the id of its pins, or else that of the
// old community that it overlaps most, if that is free. Any other takes an id never used, in the order of size and then of h's labels.
// One that the constraints leave without a label gets None.
func (old *Past) Match(w *parallel.Pool, h graph.Hierarchy, best int, constraints graph.Constraints) Matched {
	next := old.Next
	for i, level := range old.levels {
		next.pass(i, old.best, idAfter(level.ids, constraints.At(i, old.best).PinnedIDs))
	}
	ids := make([][]int32, len(h))
	kept := make([]int, len(h))
	byLevel := make([][]Event, len(h))
	after := make([]int32, len(h))
	took := make([]bool, len(h)) // a new id
	w.Each(len(h), func(_, i int) {
		var was *oldLevel
		if at := Counterpart(i, best, old.best); 0 <= at && at < len(old.levels) {
			was = &old.levels[at]
		}
		start := was
		if i == best {
			start = old.pinned
		}
		m := newMatching(w, h[i], start, constraints.At(i, best))
		first := next.at(i, best)
		if old.renumber {
			first = 0
		}
		after[i] = m.numberNew(first)
		took[i] = after[i] != first
		ids[i] = m.ids
		kept[i] = m.kept
		if was != nil {
			byLevel[i] = m.events(w, i+1, was)
		}
	})
	for i := range h {
		if took[i] {
			next.pass(i, best, after[i])
		}
	}
	return Matched{ids, kept, slices.Concat(byLevel...), next}
}

// Counterpart returns the index of the old level whose ids the level at an index continues, or -1.
// Levels below the best pair up from the finest, and the others from the best. So an old level that was both has two successors.
func Counterpart(at, best, oldBest int) int {
	switch {
	case at >= best:
		return oldBest + at - best
	case at == 0 || at < oldBest:
		return at
	}
	return -1
}

// A matching pairs the communities of one level with those of an old one.
type matching struct {
	graph.Partition
	nodes    graph.NodeCounts
	sizes    []int32
	labelled []bool
	old      *oldLevel
	reserved map[int32]bool // the ids that no new community may take

	ids         []int32
	kept        int     // the nodes whose id stays
	continuedBy []int32 // by old community, the new one that has its id, or None
	homes       []int32 // see level.homes
}

// newMatching hands out the ids of the pins, and then those of old, which may be nil. In old, each pinned node must have the id of its pin.
func newMatching(w *parallel.Pool, p graph.Partition, old *oldLevel, rule graph.Constraints) *matching {
	m := &matching{Partition: p, nodes: rule.Nodes, sizes: rule.Nodes.Sizes(p), old: old, reserved: rule.PinnedIDs, ids: array.Filled(make([]int32, p.Count), graph.None)}
	m.labelled = rule.Labelled(p, m.sizes)
	var pins graph.Pins
	if rule.PinnedIDs != nil {
		pins = rule.Pins
	}
	for _, pin := range pins {
		m.ids[p.Label[pin.Node]] = pin.ID
	}
	if old == nil {
		return m
	}
	m.continuedBy = array.Filled(make([]int32, len(old.ids)), graph.None)
	for _, pin := range pins {
		m.continuedBy[old.Label[pin.Node]] = p.Label[pin.Node]
	}
	m.inherit(w)
	return m
}

// leastOverlap is the share of the smaller of two communities that they must have in common for an id to pass. A few nodes that moved do not carry one.
const leastOverlap = 1.0 / 8

// inherit hands out the old ids, largest overlap first.
func (m *matching) inherit(w *parallel.Pool) {
	offer := func(o graph.Overlap) {
		if m.ids[o.New] == graph.None && m.continuedBy[o.Old] == graph.None {
			m.ids[o.New] = m.old.ids[o.Old]
			m.continuedBy[o.Old] = o.New
		}
	}
	// Only the nodes that are there both times count for an id.
	all := slices.DeleteFunc(m.nodes.Overlaps(w, m.Partition, m.old.Partition), func(o graph.Overlap) bool { return m.old.ids[o.Old] == graph.None })
	inNew := make([]int64, m.Count)
	inOld := make([]int64, len(m.old.ids))
	for _, o := range all {
		inNew[o.New] += int64(o.Nodes)
		inOld[o.Old] += int64(o.Nodes)
	}
	var contested []graph.Overlap
	for _, o := range all {
		if !m.labelled[o.New] {
			continue
		}
		sizeNew := inNew[o.New]
		sizeOld := inOld[o.Old]
		switch nodes := int64(o.Nodes); {
		case 2*nodes > max(sizeNew, sizeOld):
			offer(o)
		case float64(nodes) >= leastOverlap*float64(min(sizeNew, sizeOld)):
			contested = append(contested, o)
		}
	}
	slices.SortFunc(contested, func(a, b graph.Overlap) int {
		return cmp.Or(cmp.Compare(b.Nodes, a.Nodes), cmp.Compare(m.old.ids[a.Old], m.old.ids[b.Old]),
			cmp.Compare(m.sizes[b.New], m.sizes[a.New]), cmp.Compare(a.New, b.New))
	})
	for _, o := range contested {
		offer(o)
	}
	for _, o := range all {
		if m.continuedBy[o.Old] == o.New {
			m.kept += int(o.Nodes)
		}
	}
}

// numberNew numbers the communities that have no id yet, largest first, and returns the next free id.
func (m *matching) numberNew(next int32) int32 {
	waiting, sizes := make([]int32, 0, m.Count), make([]int32, 0, m.Count)
	for c, size := range m.sizes {
		if m.ids[c] == graph.None && m.labelled[c] {
			waiting = append(waiting, int32(c))
			sizes = append(sizes, size)
		}
	}
	used := m.usedFrom(next, len(waiting))
	for _, at := range array.LargestFirst(sizes) {
		for used[next] || m.reserved[next] {
			next = successor(next)
		}
		m.ids[waiting[at]] = next
		next = successor(next)
	}
	return next
}

// successor returns the next id. After the last that there is, they start again.
func successor(id int32) int32 { return (id + 1) & math.MaxInt32 }

// usedFrom returns the old ids that so many new ones could run into.
func (m *matching) usedFrom(next int32, count int) map[int32]bool {
	used := map[int32]bool{}
	if m.old == nil {
		return used
	}
	for _, id := range m.old.ids {
		if ahead := (id - next) & math.MaxInt32; id != graph.None && int(ahead) <= count+len(m.old.ids)+len(m.reserved) {
			used[id] = true
		}
	}
	return used
}
