package engine

import "slices"

// A hierarchy is nested partitions of the nodes, finest first.
type hierarchy []partition

// top returns the coarsest level.
func (h hierarchy) top() partition { return h[len(h)-1] }

// distinct drops each level that equals the one below it.
func (h hierarchy) distinct() hierarchy {
	return slices.CompactFunc(h, func(a, b partition) bool { return a.count == b.count })
}

// thinned keeps at most limit levels: the one at index best, then the finest,
// then the coarsest, and the others as evenly as they go.
func (h hierarchy) thinned(best, limit int) hierarchy {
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
	kept := make(hierarchy, len(keep))
	for i, at := range keep {
		kept[i] = h[at]
	}
	return kept
}

// withoutSmall breaks each community below the size into single nodes.
func (h hierarchy) withoutSmall(size int) hierarchy {
	if size <= 2 {
		return h
	}
	for i, p := range h {
		sizes, labels := p.sizes(), slices.Clone(p.label)
		for v, c := range labels {
			if int(sizes[c]) < size {
				labels[v] = noLabel
			}
		}
		h[i], _ = partitionOf(labels)
	}
	return h.distinct()
}
