package graph

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// Connected splits each community of p into its connected pieces.
//
// It is a union-find in which the root of a set is its smallest vertex. A few arcs of each vertex join
// most of a community into one set, and only the vertices outside that set have all their arcs read.
func (l *Layer) Connected(w *parallel.Pool, p Partition) Partition {
	parent, leaders := Singletons(l.Vertices()).Label, make([]leader, p.Count)
	eachByLabel(w, l, p, func(vertices []int32) {
		var found [sampledArcs]int32
		for _, v := range vertices {
			unite(parent, root(parent, v), firstAlike(l.Neighbours(v), p.Label, p.Label[v], found[:]))
		}
	})
	eachByLabel(w, l, p, func(vertices []int32) {
		for _, v := range vertices {
			leaders[p.Label[v]].vote(root(parent, v))
		}
	})
	eachByLabel(w, l, p, func(vertices []int32) {
		var found [256]int32
		for _, v := range vertices {
			if root(parent, v) == root(parent, leaders[p.Label[v]].vertex) {
				continue
			}
			for around := range slices.Chunk(l.Neighbours(v), len(found)) {
				unite(parent, root(parent, v), firstAlike(around, p.Label, p.Label[v], found[:]))
			}
		}
	})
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

// eachByLabel visits all vertices, a few at a time. Those with one label go to one thread, in order.
func eachByLabel(w *parallel.Pool, l *Layer, p Partition, visit func(vertices []int32)) {
	parts := min(w.Threads, 1+len(l.To)>>18, 8)
	w.Each(parts, func(_, part int) {
		var mine [1024]int32
		for lo := 0; lo < len(p.Label); lo += len(mine) {
			w.Checkpoint()
			count := 0
			for v := lo; v < min(lo+len(mine), len(p.Label)); v++ {
				mine[count] = int32(v)
				count += array.OneIf(uint64(uint32(p.Label[v])*0x9e3779b1)*uint64(parts)>>32 == uint64(part))
			}
			visit(mine[:count])
		}
	})
}

// firstAlike fills found with the first of those around a vertex that have its label.
//
//go:noinline
func firstAlike(around, label []int32, own int32, found []int32) []int32 {
	count := 0
	for _, u := range around {
		found[count] = u
		if count += array.OneIf(label[u] == own); count == len(found) {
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
