package live

import (
	"math"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// A community is known by its position in its level. It gets its id when the batch that made it ends.
type community struct {
	objective.Mass
	size, parent int32
	id, pins     int32
	unseen       float64 // the weight that has changed since it was last looked at
}

// A level is one partition, with the sums that give its modularity.
type level struct {
	label       []int32 // by node; None for one that has left
	communities []community
	free        []int32 // the positions of those that have ended
	nextID      int32
	usedIDs     map[int32]bool // those from nextID on, which pins or other tools have given
	hasPins     bool           // whether its communities count their pins, as those of the best level and above do

	inner   float64
	squares objective.Mass // the sums of the squares of the communities' degrees, and of their skews

	edited     map[int32]bool // the communities that this batch has changed
	settled    int32          // the nodes below this index had a label at the start
	relabelled map[int32]bool // those of them that have been relabelled
	budget     int
}

func newLevel(e *Edges, ids []int32, nextID int32) *level {
	p, idOf := graph.PartitionOf(ids)
	l := &level{nextID: nextID, usedIDs: map[int32]bool{}, edited: map[int32]bool{}, relabelled: map[int32]bool{}, settled: int32(len(ids))}
	l.label = append(make([]int32, 0, withRoom(len(ids))), p.Label...)
	l.communities = make([]community, p.Count, withRoom(p.Count))
	for v, c := range l.label {
		l.communities[c].size++
		l.communities[c].Mass = l.communities[c].Plus(e.nodes[v].Mass)
		l.inner += e.nodes[v].loop
		for u, weight := range e.around(int32(v)) {
			if l.label[u] == c {
				l.inner += weight / 2
			}
		}
	}
	for c, id := range idOf {
		l.communities[c].id = id
		l.communities[c].parent = graph.None
		l.squares = l.squares.Plus(squared(l.communities[c].Mass))
		if id >= nextID {
			l.usedIDs[id] = true
		}
	}
	return l
}

func squared(m objective.Mass) objective.Mass {
	return objective.Mass{Degree: m.Degree * m.Degree, Skew: m.Skew * m.Skew}
}

// edit returns a community that is about to change.
func (l *level) edit(c int32) *community {
	l.edited[c] = true
	return &l.communities[c]
}

// create returns the position of a new, empty community.
func (l *level) create(parent int32) (c int32) {
	if last := len(l.free) - 1; last >= 0 {
		c = l.free[last]
		l.free = l.free[:last]
	} else {
		c = int32(len(l.communities))
		l.communities = append(l.communities, community{})
	}
	l.communities[c] = community{parent: parent, id: graph.None}
	l.edit(c)
	return c
}

func (l *level) addMass(c int32, m objective.Mass) {
	mass := &l.communities[c].Mass
	l.squares = l.squares.Minus(squared(*mass))
	*mass = mass.Plus(m)
	l.squares = l.squares.Plus(squared(*mass))
}

func (l *level) takeID() int32 {
	for l.usedIDs[l.nextID] {
		l.nextID = (l.nextID + 1) & math.MaxInt32
	}
	id := l.nextID
	l.nextID = (id + 1) & math.MaxInt32
	return id
}

// idOf returns None for no community.
func (l *level) idOf(c int32) int32 {
	if c == graph.None {
		return graph.None
	}
	return l.communities[c].id
}

// isKept reports whether v has an id that it would lose by a move, and has not lost one since the start.
func (l *level) isKept(v int32) bool {
	return v < l.settled && !l.relabelled[v] && l.idOf(l.label[v]) != graph.None
}
