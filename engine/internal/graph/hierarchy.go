package graph

import "slices"

// A Hierarchy is nested partitions of the nodes, finest first.
type Hierarchy []Partition

// Top returns the coarsest level.
func (h Hierarchy) Top() Partition { return h[len(h)-1] }

// Distinct drops each level that equals the one below it.
func (h Hierarchy) Distinct() Hierarchy {
	return slices.CompactFunc(h, func(a, b Partition) bool { return a.Count == b.Count })
}

// Thinned keeps at most limit levels: the one at index best, then the finest,
// then the coarsest, and the others as evenly as they go.
func (h Hierarchy) Thinned(best, limit int) (_ Hierarchy, bestNow int) {
	keep := []int{best}
	for _, end := range []int{0, len(h) - 1} {
		if len(keep) < limit && !slices.Contains(keep, end) {
			keep = append(keep, end)
		}
	}
	for len(keep) < min(limit, len(h)) {
		slices.Sort(keep)
		widest := 0
		for i := range len(keep) - 1 {
			if keep[i+1]-keep[i] > keep[widest+1]-keep[widest] {
				widest = i
			}
		}
		keep = append(keep, (keep[widest]+keep[widest+1])/2)
	}
	slices.Sort(keep)
	kept := make(Hierarchy, len(keep))
	for i, at := range keep {
		kept[i] = h[at]
	}
	return kept, slices.Index(keep, best)
}
