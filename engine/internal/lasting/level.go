package lasting

import (
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

// A Change counts the nodes of one level that lose their id, by the reason; see engine.Change.
type Change struct {
	Continuing, Budget              int
	Chosen, Disconnected, Regrouped int
}

// Of returns the counts for a result in which so many nodes kept their id. A move that was not forced counts as chosen.
func (c Change) Of(kept int) Change {
	changed := c.Continuing - kept
	c.Disconnected = min(c.Disconnected, changed)
	c.Regrouped = min(c.Regrouped, changed-c.Disconnected)
	c.Chosen = changed - c.Disconnected - c.Regrouped
	return c
}

// A role is where a level stands.
type role int

const (
	finest role = iota // level 1, unless it is the best
	middle
	best
	coarser
)

// A level is one old level on its way to becoming today's.
type level struct {
	*search.Search
	graph.Constraints // those of this level
	Options
	Change
	role  role
	old   *oldLevel
	depth []uint8 // of the record

	inner    graph.Partition // the level that it follows, which is one step nearer to the best
	forcedBy graph.Partition // that level as it was forced to be
	forced   graph.Partition // with no more change than today's graph forces
	lost     int             // the nodes that lose their id in that
	limit    int             // how many may in all
	room     int             // what is left of that for splits and merges
	heldBack bool            // whether that has stood in the way of a gain
	matched  [2]*matching    // the last ones, since each is asked for several times
}

func (past *Past) newLevel(s *search.Search, opts Options, index int) *level {
	l := &level{Search: s, Constraints: s.At(index, past.best), Options: opts, role: middle, old: &past.levels[index], depth: past.record.Depth}
	spent := past.Spent.Other
	switch {
	case index == past.best:
		l.role = best
		l.old = past.pinned
		spent = past.Spent.Best
	case index > past.best:
		l.role = coarser
	case index == 0:
		l.role = finest
	}
	l.Continuing = l.old.continuing
	if opts.MaxChange == 1 {
		spent = 0
	}
	l.Budget = max(0, Budget(opts.MaxChange, l.Continuing, l.role == best)-spent)
	return l
}

// Budget returns how many of so many nodes may lose their id by choice. Any level but the best gets twice the share.
func Budget(share float64, nodes int, isBest bool) int {
	if share == 0 {
		return 0
	}
	if !isBest {
		share *= 2
	}
	return max(1, int(min(share, 1)*float64(nodes)))
}

// limitAfter returns how many nodes may change in all. Forced moves use the budget first, and optional
// moves get the rest. If the forced moves alone exceed the budget, optional moves get all of it.
func (l *level) limitAfter(forced int) int {
	if forced > l.Budget {
		return forced + l.Budget
	}
	return l.Budget
}

// parent returns the level that l must stay inside. It has no labels if there is none.
func (l *level) parent() graph.Partition {
	if l.role < best {
		return l.inner
	}
	return graph.Partition{}
}

// match pairs the communities of p, whose labels must not change afterwards, with the old ones.
func (l *level) match(p graph.Partition) *matching {
	for _, m := range l.matched {
		if m != nil && same(m.Partition, p) {
			return m
		}
	}
	m := newMatching(l.Pool, p, l.old, l.Constraints)
	l.matched = [2]*matching{m, l.matched[0]}
	return m
}

// same reports whether p and q are one partition in memory. A step that changes nothing returns what it was given.
func same(p, q graph.Partition) bool { return &p.Label[0] == &q.Label[0] }

// changed returns how many nodes would lose their id if p were the result.
func (l *level) changed(p graph.Partition) int { return l.Continuing - l.match(p).kept }

// change returns the account of the result p.
func (l *level) change(p graph.Partition) Change {
	c := l.Change
	c.Regrouped = min(c.Regrouped, l.lost)
	c.Disconnected = l.lost - c.Regrouped
	return c.Of(l.match(p).kept)
}

// homes returns for each node the community of p in which it has what it had before: its id, or no label.
// A node has none, which is p.Count, if it is new, if its id has ended, or if it was alone and has changed.
func (l *level) homes(p graph.Partition) []int32 {
	m := l.match(p)
	if m.homes != nil {
		return m.homes
	}
	m.homes = make([]int32, len(p.Label))
	l.Pool.Ranges(len(p.Label), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			was := l.old.Label[v]
			own := p.Label[v]
			switch {
			case l.hadNoLabel(v) && !m.labelled[own]:
				m.homes[v] = own
			case m.continuedBy[was] == graph.None || l.old.sizes[was] == 1 && l.Diff.isNear(int32(v)):
				m.homes[v] = int32(p.Count)
			default:
				m.homes[v] = m.continuedBy[was]
			}
		}
	})
	for v := range l.Fixed {
		m.homes[v] = p.Label[v]
	}
	return m.homes
}

// hadNoLabel reports whether the node was in a community below the minimum size.
func (l *level) hadNoLabel(node int) bool {
	return l.MinSize > 1 && l.old.ids[l.old.Label[node]] == graph.None && l.depth[node] > 0
}
