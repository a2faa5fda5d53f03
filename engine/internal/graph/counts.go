package graph

import (
	"slices"

	"maba/engine/internal/parallel"
)

// NodeCounts say how many nodes each vertex stands for. A vertex that they do not list is one node.
type NodeCounts []int32

// At returns the nodes in a vertex.
func (n NodeCounts) At(v int) int {
	if v < len(n) {
		return int(n[v])
	}
	return 1
}

// Sizes returns the nodes in each community.
func (n NodeCounts) Sizes(p Partition) []int32 {
	sizes := make([]int32, p.Count)
	for v, c := range p.Label {
		sizes[c] += int32(n.At(v))
	}
	return sizes
}

// An Overlap is the nodes that a new and an old community share.
type Overlap struct{ New, Old, Nodes int32 }

// Overlaps returns every overlap of p with old. It is quickest if most of each new community was in one old one.
func (n NodeCounts) Overlaps(w *parallel.Pool, p, old Partition) []Overlap {
	all := make([]Overlap, p.Count) // the first of each, and then the further ones
	further := map[[2]int32]int{}
	for v, c := range p.Label {
		w.Tick(v)
		was := old.Label[v]
		at := int(c)
		if all[at].Nodes > 0 && all[at].Old != was {
			at = further[[2]int32{c, was}]
			if at == 0 {
				at = len(all)
				further[[2]int32{c, was}] = at
				all = append(all, Overlap{})
			}
		}
		all[at] = Overlap{c, was, all[at].Nodes + int32(n.At(v))}
	}
	return slices.DeleteFunc(all, func(o Overlap) bool { return o.Nodes == 0 })
}
