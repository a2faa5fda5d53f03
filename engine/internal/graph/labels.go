package graph

import (
	"slices"

	"maba/engine/internal/parallel"
)

// None is the label of a node that has none.
const None int32 = -1

// PartitionOf numbers the distinct labels by their first node, and returns the
// label behind each number. A node with no label is a community of its own.
func PartitionOf(labels []int32) (p Partition, ids []int32) {
	p.Label = make([]int32, len(labels))
	// Both hold each label's number, plus one.
	near := make([]int32, 2*len(labels))
	far := map[int32]int32{}
	for v, label := range labels {
		var number int32
		switch {
		case label < 0:
			ids = append(ids, None)
			number = int32(len(ids))
		case int(label) < len(near):
			if near[label] == 0 {
				ids = append(ids, label)
				near[label] = int32(len(ids))
			}
			number = near[label]
		default:
			if far[label] == 0 {
				ids = append(ids, label)
				far[label] = int32(len(ids))
			}
			number = far[label]
		}
		p.Label[v] = number - 1
	}
	p.Count = len(ids)
	return p, ids
}

// Dissolved returns p with each community that is not kept broken into single vertices.
func (p Partition) Dissolved(kept []bool) Partition {
	labels := slices.Clone(p.Label)
	for v, c := range labels {
		if !kept[c] {
			labels[v] = None
		}
	}
	dissolved, _ := PartitionOf(labels)
	return dissolved
}

// An Overlap is the nodes that a new and an old community share.
type Overlap struct{ New, Old, Nodes int32 }

// Overlaps returns every overlap of p with old. It is quickest if most of each new community was in one old one.
func (p Partition) Overlaps(w *parallel.Pool, old Partition) []Overlap {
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
		all[at] = Overlap{c, was, all[at].Nodes + 1}
	}
	return slices.DeleteFunc(all, func(o Overlap) bool { return o.Nodes == 0 })
}
