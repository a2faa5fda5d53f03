package lasting

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

// force makes the changes that today's graph, the limits and the inner level leave no choice about.
func (l *level) force(inner graph.Partition) {
	l.inner = inner
	l.forcedBy = inner
	if l.role == coarser {
		l.forced = l.gather()
	} else {
		l.forced = l.regroup(l.repair())
	}
	l.Regrouped += l.joined(l.forced)
	l.lost = l.changed(l.forced)
	l.limit = l.limitAfter(l.lost)
}

// follow returns the forced partition, fitted to an inner level that has changed by choice.
func (l *level) follow(inner graph.Partition) graph.Partition {
	l.inner = inner
	switch {
	case same(inner, l.forcedBy):
		return l.forced
	case l.role == coarser:
		return l.gather()
	}
	return l.makeValid(l.forced, l.placeUnassigned(l.forced.Cut(inner)))
}

// repair returns the old communities inside their parents, connected, and with the new nodes in them.
func (l *level) repair() graph.Partition {
	p := l.old.Partition
	if l.role != best {
		p = p.Cut(l.inner)
	} else {
		p = l.WithinMaxSize(p)
	}
	if l.MinSize > 1 {
		p = l.groupUnlabelled(p)
	}
	p = l.makeValid(unknown, l.placeUnassigned(p))
	if l.role == middle {
		p = l.joinUnassignedGroups(p, anySize) // so that new nodes are in larger groups here than at level 1
	}
	return p
}

// placeUnassigned lets each node that has no id to lose in p join the community where it gains the most.
func (l *level) placeUnassigned(p graph.Partition) graph.Partition {
	homes := l.homes(p)
	return l.moveFreely(p, l.parent().Label, func(v int32) bool { return homes[v] != p.Label[v] })
}

// moveFreely moves the free nodes inside their parents, at no price. No other node moves.
func (l *level) moveFreely(p graph.Partition, parents []int32, free func(v int32) bool) graph.Partition {
	at := l.fixed(&l.Graph.Layer, p, parents)
	anyFree := false
	for v := range int32(len(p.Label)) {
		if free(v) && len(l.Graph.Neighbours(v)) > 0 {
			at.Price[v] = 0
			anyFree = true
		}
	}
	if !anyFree {
		return p
	}
	m := l.NewLocalSearch(l.Objective, at, p.Count)
	if !m.Settle(at, search.Everywhere) {
		return p
	}
	return m.Partition(at)
}

// groupUnlabelled finds again the small communities whose nodes got no label. Left alone, they would be swallowed one by one.
func (l *level) groupUnlabelled(p graph.Partition) graph.Partition {
	parents := make([]int32, len(p.Label))
	copy(parents, l.parent().Label)
	at := l.fixed(&l.Graph.Layer, p, parents)
	for v := range parents {
		if l.hadNoLabel(v) {
			at.Price[v] = 0
		} else {
			parents[v] = graph.None
		}
	}
	m := l.NewLocalSearch(l.Objective, at, p.Count)
	if m.Settle(at, search.Everywhere) && l.role == best {
		m.Climb(at, graph.Whole(len(parents)))
	}
	return m.Partition(at)
}

// makeValid makes a result of p, which was made from another: its communities are connected and within the limits, and what is cut off has joined others.
// At a finer level only single nodes join, since nearly any merge there raises modularity.
func (l *level) makeValid(from, p graph.Partition) graph.Partition {
	p = l.connected(from, p)
	if l.role != best {
		return l.withinLimits(l.joinUnassignedGroups(p, 1))
	}
	for count := p.Count + 1; p.Count < count; {
		count = p.Count
		p = l.joinUnassignedGroups(p, anySize)
	}
	return l.withinLimits(p)
}

// unknown stands for the origin of a partition that was not made from a connected one.
var unknown graph.Partition

// connected returns the connected pieces of p, which was made from a connected partition by changing some labels.
func (l *level) connected(from, p graph.Partition) graph.Partition {
	if from.Label == nil {
		return l.Pins.Tie(l.Graph.Connected(l.Pool, p), p)
	}
	if same(from, p) {
		return p
	}
	doubted := make([]bool, max(from.Count, p.Count))
	for v, c := range p.Label {
		if was := from.Label[v]; was != c {
			doubted[was] = true
			doubted[c] = true
		}
	}
	return l.Pins.Tie(l.Graph.ConnectedSome(l.Pool, p, doubted), p)
}

const anySize = 1<<31 - 1

// joinUnassignedGroups lets each community of p that has no id to lose, and at most so many nodes, join another.
func (l *level) joinUnassignedGroups(p graph.Partition, nodes int32) graph.Partition {
	unassigned := l.unassigned(p)
	for c, size := range l.match(p).sizes {
		unassigned[c] = unassigned[c] && size <= nodes
	}
	if !slices.Contains(unassigned, true) {
		return p
	}
	defer l.Pool.Disk.Release(l.Pool.Disk.Mark())
	at := l.fixed(l.Graph.ContractSome(l.Pool, p, unassigned), graph.Singletons(p.Count), l.parentsOf(p))
	for c := range unassigned {
		if unassigned[c] {
			at.Price[c] = 0
		}
	}
	m := l.NewLocalSearch(l.Objective, at, p.Count)
	if !m.Settle(at, search.Everywhere) {
		return p
	}
	return l.connected(p, p.Then(m.Partition(at)))
}

// unassigned returns the communities of p that have edges, and are no node's home.
func (l *level) unassigned(p graph.Partition) []bool {
	homes := l.homes(p)
	unassigned := make([]bool, p.Count)
	for v, c := range p.Label {
		if homes[v] != c && len(l.Graph.Neighbours(int32(v))) > 0 {
			unassigned[c] = true
		}
	}
	for v, c := range p.Label {
		if homes[v] == c {
			unassigned[c] = false
		}
	}
	return unassigned
}

// parentsOf returns the parent of each community of p, or nil if the level has none.
func (l *level) parentsOf(p graph.Partition) []int32 {
	if l.parent().Label == nil {
		return nil
	}
	return p.Lift(l.parent()).Label
}

// withinLimits divides the leaves that have grown too large, merges the communities that are too small, and restores their number.
func (l *level) withinLimits(p graph.Partition) graph.Partition {
	if l.role == finest && l.LeafSize > 0 {
		homes := l.homes(p)
		sizes := l.match(p).sizes
		grown := make([]bool, p.Count)
		for v, c := range p.Label {
			changed := homes[v] != c || l.Diff.isNear(int32(v))
			grown[c] = grown[c] || changed && int(sizes[c]) > l.LeafSize
		}
		p = l.SmallParts(p, grown, l.LeafSize)
	}
	if l.Communities > 0 {
		return l.FitCount(p, l.priced(p, l.labelPrice).Price)
	}
	if l.MergeSmall {
		parent := l.parent()
		if parent.Label == nil {
			parent = graph.Whole(len(p.Label))
		}
		p = l.MergeSmallInside(p, parent, l.Constraints)
	}
	return p
}

// joined returns how many nodes that were alone have lost their id in p.
func (l *level) joined(p graph.Partition) (nodes int) {
	continuedBy := l.match(p).continuedBy
	for v, was := range l.old.Label {
		nodes += array.OneIf(l.old.sizes[was] == 1 && l.old.ids[was] != graph.None && continuedBy[was] != p.Label[v])
	}
	return nodes
}
