package graph

import (
	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// Connected splits each community of p into its connected pieces.
func (l *Layer) Connected(w *parallel.Pool, p Partition) Partition {
	// Union-find in which the root of a set is its smallest vertex. No set spans two
	// communities, so each thread takes those whose labels hash to its number.
	parent, parts := Singletons(l.Vertices()).Label, min(w.Threads, 1+len(l.To)>>18, 8)
	w.Each(parts, func(_, part int) {
		var mine [256]int32
		var joined []int32
		for lo := 0; lo < len(parent); lo += len(mine) {
			w.Tick(lo)
			count := 0
			for v := lo; v < min(lo+len(mine), len(parent)); v++ {
				mine[count] = int32(v)
				count += array.OneIf(uint64(uint32(p.Label[v])*0x9e3779b1)*uint64(parts)>>32 == uint64(part))
			}
			for _, v := range mine[:count] {
				joined = array.Doubled(joined[:0], l.Start[v+1]-l.Start[v])
				unite(parent, v, earlierAlike(l.Neighbours(v), p.Label, v, joined[:cap(joined)]))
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

// earlierAlike returns, in found, those around v that come before it and have its label.
//
//go:noinline
func earlierAlike(around, label []int32, v int32, found []int32) []int32 {
	own, count := label[v], 0
	for _, u := range around {
		found[count] = u
		count += array.OneIf(u < v) & array.OneIf(label[u] == own)
	}
	return found[:count]
}

// unite joins the set of root, which is its root, with those of the others.
func unite(parent []int32, root int32, others []int32) {
	for _, u := range others {
		if parent[u] == root {
			continue
		}
		for parent[u] != u {
			parent[u] = parent[parent[u]]
			u = parent[u]
		}
		parent[max(u, root)] = min(u, root)
		root = min(u, root)
	}
}
