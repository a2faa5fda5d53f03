package graph

import "slices"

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
