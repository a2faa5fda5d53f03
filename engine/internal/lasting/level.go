package lasting

import (
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

// A Change counts the nodes of one level that lose their id, by the reason; see engine.Change.
type Change struct {
	Continuing, Budget              int
	Chosen, Disconnected, Regrouped int
}

func (c Change) total() int { return c.Chosen + c.Disconnected + c.Regrouped }

// Of makes the counts add up for a result in which so many nodes kept their id. Whatever was not forced was chosen.
func (c Change) Of(kept int) Change {
	changed := c.Continuing - kept
	c.Disconnected = min(c.Disconnected, changed)
	c.Regrouped = min(c.Regrouped, changed-c.Disconnected)
	c.Chosen = changed - c.Disconnected - c.Regrouped
	return c
}

// limit returns how many nodes may change in all. Those that are forced to come out of the
// budget. If they are more than all of it, that cannot hold, and the whole budget is left for choice.
func (c Change) limit(forced int) int {
	if forced > c.Budget {
		return forced + c.Budget
	}
	return c.Budget
}

// A level is one old level on its way to becoming today's.
type level struct {
	*search.Search
	Change
	old        *oldLevel
	minSize    int
	unlabelled []bool          // the nodes whose community was below the minimum size; nil if there is none
	parent     graph.Partition // today's next level; zero for the best
	matched    [2]*matching    // the last ones, since each is asked for several times
}

func (past *Past) newLevel(s *search.Search, index int, share float64, minSize int) *level {
	old := &past.levels[index]
	l := &level{Search: s, old: old, minSize: minSize}
	if minSize > 1 {
		l.unlabelled = make([]bool, len(old.Label))
		for v, c := range old.Label {
			l.unlabelled[v] = old.ids[c] == graph.None && past.record.Depth[v] > 0
		}
	}
	l.Continuing = old.continuing()
	l.Budget = int(min(share, 1) * float64(l.Continuing))
	return l
}

// match pairs the communities of p, whose labels must not change afterwards, with the old ones.
func (l *level) match(p graph.Partition) *matching {
	for _, m := range l.matched {
		if m != nil && &m.Label[0] == &p.Label[0] {
			return m
		}
	}
	m := newMatching(p, l.old, graph.Labelling{MinSize: l.minSize, LeftOut: l.Graph.LeftOut})
	m.inherit(l.Pool)
	l.matched = [2]*matching{m, l.matched[0]}
	return m
}

// changed returns how many nodes would lose their id if p were the result.
func (l *level) changed(p graph.Partition) int { return l.Continuing - l.match(p).kept }

func (l *level) account(p graph.Partition) { l.Change = l.Of(l.Continuing - l.changed(p)) }

// placement makes p the home of each node. Those that keep their id in p have it at stake, unless they were
// alone: such a node is placed like a new one once it has edges. Those that stay without a label have that at stake.
func (l *level) placement(p graph.Partition) placement {
	ids, stake := l.match(p).ids, make([]int32, len(p.Label))
	for v, c := range p.Label {
		if was := l.old.Label[v]; ids[c] == l.old.ids[was] {
			stake[v] = int32(array.OneIf(ids[c] != graph.None && l.old.sizes[was] > 1 || l.unlabelled != nil && l.unlabelled[v]))
		}
	}
	return placement{&l.Graph.Layer, slices.Clone(p.Label), p.Label, stake, l.parent.Label}
}

// unaffordable is a price that no move can pay.
const unaffordable = math.MaxFloat32

// mover returns one for at, whose labels are below count.
func (l *level) mover(at placement, count int, price float64) *mover {
	m := &mover{Search: l.Search, price: price}
	m.enter(at, count)
	return m
}

// spend improves start at each price in turn, in the given unit of m·Q,
// for as long as at most limit nodes
// change in all. It also reports whether the limit stood in the way of any move.
func (l *level) spend(start graph.Partition, limit int, prices []float64, unit float64, move func(*mover, placement)) (_ graph.Partition, hindered bool) {
	best, at, count := start, l.placement(start), start.Count
	room := max(0, limit-l.changed(start))
	limit = max(limit, l.changed(start))
	for _, price := range prices {
		// A move can cut off nodes that were not counted. It is then tried again with less room.
		for attempt := range 4 {
			next := at
			next.label = slices.Clone(at.label)
			m := l.mover(next, count, price*unit)
			m.left = room
			move(m, next)
			p := l.Graph.Connected(l.Pool, m.partition(next))
			spare := limit - l.changed(p)
			if hindered = hindered || m.refused || spare < 0; spare >= 0 {
				best, at, count, room = p, next, len(m.total), spare
				break
			}
			if room == 0 {
				return best, true
			}
			room = max(0, room-max(m.left, 0)+spare<<attempt)
		}
	}
	return best, hindered
}
