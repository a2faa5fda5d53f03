package lasting

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// An Event is an id that appeared or went; see engine.Event.
type Event struct {
	Level                  int
	Kind                   string
	Community, Other, Size int32
}

// Matched is the ids of a hierarchy.
type Matched struct {
	IDs    [][]int32 // by level and community
	Kept   []int     // by level, the nodes whose id stays
	Events []Event
	Next   NextIDs
}

// highID is where the ids start that other tools make by hashing. They are kept, but new ones are not counted on from them.
const highID = 1 << 30

// Match gives ids to the communities of h, whose level at index best is the
// best one. Each takes the id of the old community that it overlaps most, if
// that is free, and otherwise an id never used, in the order of size and then of h's labels. One that the rule leaves out gets None.
func (old *Past) Match(w *parallel.Pool, h graph.Hierarchy, best int, rule graph.Labelling) Matched {
	next := old.Next
	for i, level := range old.levels {
		next.pass(i, old.best, idAfter(level.ids))
	}
	ids := make([][]int32, len(h))
	kept := make([]int, len(h))
	byLevel := make([][]Event, len(h))
	after := make([]int32, len(h))
	took := make([]bool, len(h)) // a new id
	w.Each(len(h), func(_, i int) {
		m := newMatching(h[i], old.counterpart(i, best), rule)
		m.inherit(w)
		first := next.at(i, best)
		if old.renumber {
			first = 0
		}
		after[i] = m.numberNew(first)
		took[i] = after[i] != first
		ids[i], kept[i] = m.ids, m.kept
		if m.old != nil {
			byLevel[i] = m.events(i + 1)
		}
	})
	for i := range h {
		if took[i] {
			next.pass(i, best, after[i])
		}
	}
	return Matched{ids, kept, slices.Concat(byLevel...), next}
}

// counterpart returns the old level whose ids level i continues, or nil.
// Levels below the best pair up from the finest, and those above it from the best.
func (old *Past) counterpart(i, best int) *oldLevel {
	at := i
	if i >= best {
		at = old.best + i - best
	} else if i > 0 && i >= old.best {
		return nil
	}
	if at >= len(old.levels) {
		return nil
	}
	return &old.levels[at]
}

// An overlap is the nodes that a new and an old community share.
type overlap struct{ new, old, nodes int32 }

// overlaps returns every overlap of p with old. It is quickest if most of each new community was in one old one.
func overlaps(w *parallel.Pool, p, old graph.Partition) []overlap {
	all := make([]overlap, p.Count) // the first of each, and then the further ones
	further := map[[2]int32]int{}
	for v, c := range p.Label {
		w.Tick(v)
		was := old.Label[v]
		at := int(c)
		if all[at].nodes > 0 && all[at].old != was {
			at = further[[2]int32{c, was}]
			if at == 0 {
				at = len(all)
				further[[2]int32{c, was}] = at
				all = append(all, overlap{})
			}
		}
		all[at] = overlap{c, was, all[at].nodes + 1}
	}
	return slices.DeleteFunc(all, func(o overlap) bool { return o.nodes == 0 })
}

// A matching pairs the communities of one level with those of an old one.
type matching struct {
	graph.Partition
	sizes    []int32
	labelled []bool
	old      *oldLevel

	ids         []int32
	kept        int       // the nodes whose id stays
	inherited   []bool    // by new community
	continuedBy []int32   // by old community, the new one that has its id, or None
	origin      []overlap // the largest of each new community
	destination []overlap // the largest of each old community
	homes       []int32   // see level.homes
}

func newMatching(p graph.Partition, old *oldLevel, rule graph.Labelling) *matching {
	sizes := p.Sizes()
	return &matching{Partition: p, sizes: sizes, labelled: rule.Labelled(p, sizes), old: old,
		ids: array.Filled(make([]int32, p.Count), graph.None), inherited: make([]bool, p.Count)}
}

// leastOverlap is the share of the smaller of two communities that they must have in common for an id to pass. A few nodes that moved do not carry one.
const leastOverlap = 1.0 / 8

// inherit hands out the old ids, largest overlap first.
func (m *matching) inherit(w *parallel.Pool) {
	if m.old == nil {
		return
	}
	m.continuedBy = array.Filled(make([]int32, len(m.old.ids)), graph.None)
	m.origin = make([]overlap, m.Count)
	m.destination = make([]overlap, len(m.old.ids))
	take := func(o overlap) {
		m.ids[o.new] = m.old.ids[o.old]
		m.inherited[o.new] = true
		m.continuedBy[o.old] = o.new
		m.kept += int(o.nodes)
	}
	// Only the nodes that are there both times count for an id.
	all := slices.DeleteFunc(overlaps(w, m.Partition, m.old.Partition), func(o overlap) bool { return m.old.ids[o.old] == graph.None })
	inNew := make([]int64, m.Count)
	inOld := make([]int64, len(m.old.ids))
	for _, o := range all {
		inNew[o.new] += int64(o.nodes)
		inOld[o.old] += int64(o.nodes)
	}
	var contested []overlap
	for _, o := range all {
		if !m.labelled[o.new] {
			continue
		}
		if o.nodes > m.origin[o.new].nodes {
			m.origin[o.new] = o
		}
		if o.nodes > m.destination[o.old].nodes {
			m.destination[o.old] = o
		}
		sizeNew := inNew[o.new]
		sizeOld := inOld[o.old]
		switch nodes := int64(o.nodes); {
		case 2*nodes > max(sizeNew, sizeOld):
			take(o)
		case float64(nodes) >= leastOverlap*float64(min(sizeNew, sizeOld)):
			contested = append(contested, o)
		}
	}
	slices.SortFunc(contested, func(a, b overlap) int {
		return cmp.Or(cmp.Compare(b.nodes, a.nodes), cmp.Compare(m.old.ids[a.old], m.old.ids[b.old]),
			cmp.Compare(m.sizes[b.new], m.sizes[a.new]), cmp.Compare(a.new, b.new))
	})
	for _, o := range contested {
		if !m.inherited[o.new] && m.continuedBy[o.old] == graph.None {
			take(o)
		}
	}
}

// numberNew numbers the communities that have no id yet, largest first, and returns the next free id.
func (m *matching) numberNew(next int32) int32 {
	waiting, sizes := make([]int32, 0, m.Count), make([]int32, 0, m.Count)
	for c, size := range m.sizes {
		if !m.inherited[c] && m.labelled[c] {
			waiting = append(waiting, int32(c))
			sizes = append(sizes, size)
		}
	}
	used := m.usedFrom(next, len(waiting))
	for _, at := range array.LargestFirst(sizes) {
		for used[next] {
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
		if ahead := (id - next) & math.MaxInt32; id != graph.None && int(ahead) <= count+len(m.old.ids) {
			used[id] = true
		}
	}
	return used
}

// events explains each id that appeared or went. It is a split or a merge if
// at least half of the community came from, or went to, one other.
func (m *matching) events(level int) (events []Event) {
	for c, id := range m.ids {
		if id == graph.None || m.inherited[c] {
			continue
		}
		e := Event{level, "birth", id, graph.None, m.sizes[c]}
		if o := m.origin[c]; o.nodes >= e.Size-o.nodes {
			e.Kind = "split"
			e.Other = m.old.ids[o.old]
		}
		events = append(events, e)
	}
	for c, id := range m.old.ids {
		if id == graph.None || m.continuedBy[c] != graph.None {
			continue
		}
		e := Event{level, "end", id, graph.None, m.old.sizes[c]}
		if o := m.destination[c]; o.nodes >= e.Size-o.nodes {
			e.Kind = "merge"
			e.Other = m.ids[o.new]
		}
		events = append(events, e)
	}
	slices.SortFunc(events, func(a, b Event) int { return cmp.Compare(a.Community, b.Community) })
	return events
}
