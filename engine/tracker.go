package engine

import (
	"maps"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/live"
)

// A levelTracker keeps the sizes, parents and events of one level of a Live up to date, as nodes are relabelled.
type levelTracker struct {
	result     *Result
	at         int                        // the index of the level
	entries    map[int32]*CommunityUpdate // of the communities that have changed, and have not ended
	events     map[int32]Event            // those of the result
	sizes      map[int32]int              // how many communities have each size
	unlabelled int

	// Of the batch in hand:
	sizesBefore map[int32]int32  // of each community that it has touched
	flows       map[[2]int32]int // the nodes that went from one community to another
}

func newLevelTracker(r *Result, at int) *levelTracker {
	l := &levelTracker{
		result: r, at: at, entries: map[int32]*CommunityUpdate{}, events: map[int32]Event{}, sizes: map[int32]int{},
		unlabelled: r.Levels[at].Measures.UnlabelledNodes, sizesBefore: map[int32]int32{}, flows: map[[2]int32]int{},
	}
	for _, c := range r.Levels[at].Communities {
		l.sizes[c.Size]++
	}
	for _, e := range r.Events {
		if e.Level == at+1 && (e.Kind == Birth || e.Kind == Split) {
			l.events[e.Community] = e
		}
	}
	return l
}

// labelAt returns None for a node that is not present, and for a level that there is not.
func labelAt(labels []int32, at int) int32 {
	if at < 0 || at >= len(labels) {
		return None
	}
	return labels[at]
}

// record counts a relabelled node, whose kind has the given index.
func (l *levelTracker) record(n live.Relabelling, kind int) {
	was := labelAt(n.Was, l.at)
	now := labelAt(n.Now, l.at)
	first := None
	if labels := l.result.Levels[l.at].Labels; int(n.Node) < len(labels) {
		first = labels[n.Node]
	}
	l.unlabelled += array.OneIf(n.Now != nil && now == None) - array.OneIf(n.Was != nil && was == None)
	if parent := labelAt(n.Now, l.at+1); now != None && (was != now || parent != labelAt(n.Was, l.at+1)) {
		l.touch(now).Parent = parent
	}
	if was == now {
		return
	}
	l.flows[[2]int32{was, now}]++
	l.resize(was, kind, -1, first)
	l.resize(now, kind, 1, first)
}

// resize adds a member to a community, or takes one. It had the label first in the result.
func (l *levelTracker) resize(id int32, kind int, by, first int32) {
	if id == None {
		return
	}
	c := l.touch(id)
	c.Size += by
	if c.SizeByKind != nil {
		c.SizeByKind[kind] += by
	}
	if id == first {
		by = -by
	}
	c.Moved += by
}

// touch returns the entry of a community that is about to change.
func (l *levelTracker) touch(id int32) *CommunityUpdate {
	c := l.entries[id]
	if c == nil {
		c = l.firstEntry(id)
		l.entries[id] = c
	}
	if _, noted := l.sizesBefore[id]; !noted {
		l.sizesBefore[id] = c.Size
	}
	return c
}

// firstEntry returns a community as the result has it, or an empty one.
func (l *levelTracker) firstEntry(id int32) *CommunityUpdate {
	level := &l.result.Levels[l.at]
	g := l.result.Graph
	c := &CommunityUpdate{Level: l.at + 1, ID: id, Event: l.events[id]}
	if g.HasKinds() {
		c.SizeByKind = make([]int32, len(g.kinds))
	}
	if position, known := level.Community(id); known {
		c.Parent = level.Communities[position].Parent
		c.Size = level.Communities[position].Size
		for kind, share := range level.ByKind(position) {
			c.SizeByKind[kind] = share.Size
		}
	}
	return c
}

// close ends a batch, and returns the communities that it has changed.
func (l *levelTracker) close() (changed []CommunityUpdate) {
	partners := l.partners()
	for _, id := range slices.Sorted(maps.Keys(l.sizesBefore)) {
		c := l.entries[id]
		before := l.sizesBefore[id]
		l.countSize(before, -1)
		l.countSize(c.Size, 1)
		switch partner, has := partners[id]; {
		case c.Size == 0 && c.Event.Kind != "": // it came and went, which is no net change
			c.Event = Event{}
		case c.Size == 0 && has:
			c.Event = Event{c.Level, Merge, id, partner, before}
		case c.Size == 0:
			c.Event = Event{c.Level, End, id, None, before}
		case before == 0 && has:
			c.Event = Event{c.Level, Split, id, partner, c.Size}
		case before == 0:
			c.Event = Event{c.Level, Birth, id, None, c.Size}
		case c.Event.Kind != "":
			c.Event.Size = c.Size
		}
		if c.Size == 0 {
			c.Parent = None
			delete(l.entries, id)
		}
		update := *c
		update.SizeByKind = slices.Clone(c.SizeByKind)
		changed = append(changed, update)
	}
	l.sizesBefore = map[int32]int32{}
	l.flows = map[[2]int32]int{}
	return changed
}

// partners returns for a community that the batch has ended the one that took most of its members, and for a new one that which gave most of them.
func (l *levelTracker) partners() map[int32]int32 {
	partners := map[int32]int32{}
	for flow, nodes := range l.flows {
		from, to := flow[0], flow[1]
		if from == None || to == None {
			continue
		}
		if l.entries[from].Size == 0 && 2*nodes > int(l.sizesBefore[from]) {
			partners[from] = to
		}
		if l.sizesBefore[to] == 0 && 2*nodes > int(l.entries[to].Size) {
			partners[to] = from
		}
	}
	return partners
}

func (l *levelTracker) countSize(size int32, by int) {
	l.sizes[size] += by
	if size == 0 || l.sizes[size] == 0 {
		delete(l.sizes, size)
	}
}

// measures returns those of the result, with today's counts and sizes.
func (l *levelTracker) measures() Measures {
	m := l.result.Levels[l.at].Measures
	sizes := slices.Sorted(maps.Keys(l.sizes))
	m.Communities = 0
	m.UnlabelledNodes = l.unlabelled
	for _, count := range l.sizes {
		m.Communities += count
	}
	rank := func(percent int) int {
		left := (percent*m.Communities + 99) / 100
		for _, size := range sizes {
			left -= l.sizes[size]
			if left <= 0 {
				return int(size)
			}
		}
		return 0
	}
	m.SizeMin, m.SizeP50, m.SizeP90, m.SizeP99, m.SizeMax = rank(0), rank(50), rank(90), rank(99), rank(100)
	return m
}
