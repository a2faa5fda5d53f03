package score

import (
	"math"
	"slices"
)

// NMI returns the normalised mutual information of two labellings of the same
// nodes, 2·I/(Ha+Hb) as Danon and others define it. It is 1 if both are trivial.
func NMI(a, b []int32) float64 {
	ha := entropy(len(a), func(v int) uint64 { return uint64(uint32(a[v])) })
	hb := entropy(len(a), func(v int) uint64 { return uint64(uint32(b[v])) })
	joint := entropy(len(a), func(v int) uint64 { return uint64(uint32(a[v]))<<32 | uint64(uint32(b[v])) })
	if ha+hb == 0 {
		return 1
	}
	return min(1, max(0, 2*(ha+hb-joint)/(ha+hb)))
}

func entropy(n int, class func(v int) uint64) (h float64) {
	classes := make([]uint64, n)
	for v := range classes {
		classes[v] = class(v)
	}
	slices.Sort(classes)
	for from, to := 0, 1; from < n; to++ {
		if to == n || classes[to] != classes[from] {
			p := float64(to-from) / float64(n)
			h -= p * math.Log(p)
			from = to
		}
	}
	return h
}
