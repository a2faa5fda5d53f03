package lasting

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
)

// repair returns the old communities with no more change than today's graph forces:
// they are cut along the parent, take in the new nodes, and fall into their connected pieces.
func (l *level) repair() graph.Partition {
	p := l.old.Partition
	if l.parent.Label != nil {
		p = p.Meet(l.parent)
	}
	if slices.Contains(l.unlabelled, true) {
		p = l.groupUnlabelled(p)
	}
	at := l.placement(p)
	m := l.mover(at, p.Count, unaffordable)
	m.settle(at)
	return l.Graph.Connected(l.Pool, m.partition(at))
}

// groupUnlabelled finds again the small communities whose nodes got no label. Left alone, they would be swallowed one by one.
func (l *level) groupUnlabelled(p graph.Partition) graph.Partition {
	at := placement{&l.Graph.Layer, slices.Clone(p.Label), p.Label, make([]int32, len(p.Label)), make([]int32, len(p.Label))}
	for v, unlabelled := range l.unlabelled {
		if !unlabelled {
			at.stake[v], at.parent[v] = 1, graph.None
		} else if l.parent.Label != nil {
			at.parent[v] = l.parent.Label[v]
		}
	}
	m := l.mover(at, p.Count, unaffordable)
	if l.parent.Label == nil {
		climbFreely(m, at)
	} else {
		m.settle(at)
	}
	return m.partition(at)
}

// joined returns how many nodes that were alone have lost their id in p.
func (l *level) joined(p graph.Partition) (nodes int) {
	ids := l.match(p).ids
	for v, was := range l.old.Label {
		nodes += array.OneIf(l.old.sizes[was] == 1 && l.old.ids[was] != graph.None && ids[p.Label[v]] != l.old.ids[was])
	}
	return nodes
}
