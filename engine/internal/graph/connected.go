package graph

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// Connected splits each community of p into its connected pieces, which it numbers by their first vertex.
func (l *Layer) Connected(w *parallel.Pool, p Partition) Partition { return l.ConnectedSome(w, p, nil) }

// ConnectedSome is Connected where only some communities are in doubt. Nil doubts all.
func (l *Layer) ConnectedSome(w *parallel.Pool, p Partition, doubted []bool) Partition {
	// No piece spans two communities, so each thread takes those whose labels hash to its number.
	forests := make([]forest, min(w.Threads, 1+len(l.To)>>18, maxForests))
	w.Each(len(forests), func(_, part int) {
		forests[part] = l.grow(w, p, membersOf(p, doubted, part, len(forests)))
	})
	parent := forests[0].parent
	for _, f := range forests[1:] {
		for _, v := range f.vertices {
			parent[v] = f.parent[v]
		}
	}
	if doubted != nil {
		joinUndoubted(parent, p, doubted)
	}
	count := 0
	for v, up := range parent {
		if int(up) == v {
			parent[v] = int32(count)
			count++
		} else {
			parent[v] = parent[up]
		}
	}
	return Partition{parent, count}
}

// Join returns the partition in which two vertices are together if they are together in p or in q.
func (p Partition) Join(q Partition) Partition {
	parent := Singletons(p.Count).Label
	partner := q.Lift(p).Label
	for v, c := range p.Label {
		unite(parent, root(parent, c), partner[q.Label[v]:][:1])
	}
	for c := range parent {
		parent[c] = parent[parent[c]]
	}
	return p.Then(Compacted(parent))
}

// A forest is a union-find of some vertices, in which the root of a set is its smallest vertex.
// Each thread has one, since in a shared array they would fight over every cache line.
type forest struct{ vertices, parent []int32 }

// maxForests bounds their memory.
const maxForests = 4

// membersOf returns the vertices of those doubted communities that fall to one of so many parts.
func membersOf(p Partition, doubted []bool, part, parts int) []int32 {
	vertices := make([]int32, len(p.Label)+1)
	count := 0
	for v, c := range p.Label {
		if doubted == nil || doubted[c] {
			vertices[count] = int32(v)
			count += array.OneIf(uint64(uint32(c)*0x9e3779b1)*uint64(parts)>>32 == uint64(part))
		}
	}
	return vertices[:count]
}

// grow finds the pieces of whole communities. A few arcs of each vertex join most of a community
// into one set, and only the vertices outside that set have all their arcs read (Sutton's Afforest).
func (l *Layer) grow(w *parallel.Pool, p Partition, vertices []int32) forest {
	parent := Singletons(l.Vertices()).Label
	leaders := make([]leader, p.Count)
	var found [256]int32
	for i, v := range vertices {
		l.prepareSamples(w, i, vertices, p.Label)
		unite(parent, root(parent, v), firstAlike(l.Neighbours(v), p.Label, p.Label[v], found[:sampledArcs]))
	}
	for _, v := range vertices {
		parent[v] = parent[parent[v]]
		leaders[p.Label[v]].vote(parent[v])
	}
	for i, v := range vertices {
		w.Tick(i)
		lead := leaders[p.Label[v]].vertex
		if parent[v] == lead || root(parent, v) == root(parent, lead) {
			continue
		}
		for around := range slices.Chunk(l.Neighbours(v), len(found)) {
			unite(parent, root(parent, v), firstAlike(around, p.Label, p.Label[v], found[:]))
		}
	}
	return forest{vertices, parent}
}

// sampledArcs is the fewest that usually join most of a community. One would make many small trees.
const sampledArcs = 2

// A leader is the root that most vertices of a community have, if one has a majority (Boyer and Moore's vote).
type leader struct{ vertex, lead int32 }

func (l *leader) vote(root int32) {
	if l.lead == 0 {
		l.vertex = root
	}
	l.lead += int32(2*array.OneIf(l.vertex == root) - 1)
}

// joinUndoubted makes one set of each community that is not in doubt.
func joinUndoubted(parent []int32, p Partition, doubted []bool) {
	first := array.Filled(make([]int32, p.Count), None)
	for v, c := range p.Label {
		if first[c] == None {
			first[c] = int32(v)
		}
		if !doubted[c] {
			parent[v] = first[c]
		}
	}
}

// firstAlike fills found with the first of those around a vertex that have its label.
//
//go:noinline
func firstAlike(around, label []int32, own int32, found []int32) []int32 {
	count := 0
	for _, u := range around {
		found[count] = u
		count += array.OneIf(label[u] == own)
		if count == len(found) {
			break
		}
	}
	return found[:count]
}

// root returns that of the set of v, and halves the path to it.
func root(parent []int32, v int32) int32 {
	for parent[v] != v {
		parent[v] = parent[parent[v]]
		v = parent[v]
	}
	return v
}

// unite joins the set that has the given root with those of the others.
func unite(parent []int32, own int32, others []int32) {
	for _, u := range others {
		u = root(parent, u)
		parent[max(u, own)] = min(u, own)
		own = min(u, own)
	}
}
