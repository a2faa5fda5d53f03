package graph

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// A Partition gives each vertex of a layer one of the labels 0 to count-1.
type Partition struct {
	Label []int32
	Count int
}

// Singletons returns the partition of n vertices in which each is alone.
func Singletons(n int) Partition {
	label := make([]int32, n)
	for v := range label {
		label[v] = int32(v)
	}
	return Partition{label, n}
}

// Whole returns the partition of n vertices into one community.
func Whole(n int) Partition { return Partition{make([]int32, n), 1} }

// Compacted renumbers labels, all below len(label), by their first vertex, in
// place. Equal partitions thus get equal labels.
func Compacted(label []int32) Partition {
	renamed := make([]int32, len(label))
	count := int32(0)
	for v, c := range label {
		if renamed[c] == 0 {
			count++
			renamed[c] = count
		}
		label[v] = renamed[c] - 1
	}
	return Partition{label, int(count)}
}

// Then returns the partition of p's vertices that upper makes of p's communities.
func (p Partition) Then(upper Partition) Partition {
	label := make([]int32, len(p.Label))
	array.LookUp(label, p.Label, upper.Label)
	return Partition{label, upper.Count}
}

// ThenIn is Then on all threads.
func (p Partition) ThenIn(w *parallel.Pool, upper Partition) Partition {
	label := make([]int32, len(p.Label))
	w.Ranges(len(label), func(_, lo, hi int) { array.LookUp(label[lo:hi], p.Label[lo:hi], upper.Label) })
	return Partition{label, upper.Count}
}

// Lift is the inverse of Then: it returns coarse, which must merge whole
// communities of p, as a partition of those communities.
func (p Partition) Lift(coarse Partition) Partition {
	label := make([]int32, p.Count)
	for v, c := range p.Label {
		label[c] = coarse.Label[v]
	}
	return Partition{label, coarse.Count}
}

// Meet returns the partition in which two vertices are together if they are
// together in both p and q.
func (p Partition) Meet(q Partition) Partition {
	label := make([]int32, len(p.Label))
	first := array.Filled(make([]int32, q.Count), -1)
	groups := p.Groups()
	for c := range p.Count {
		for _, v := range groups.Of(c) {
			if f := first[q.Label[v]]; f < 0 || p.Label[f] != int32(c) {
				first[q.Label[v]] = v
			}
			label[v] = first[q.Label[v]]
		}
	}
	return Compacted(label)
}

// Cut is Meet for a q that divides few communities of p. It keeps the labels of p, and returns p itself if q divides none.
func (p Partition) Cut(q Partition) Partition {
	cut := p
	further := map[[2]int32]int32{}
	first := array.Filled(make([]int32, p.Count), None)
	for v, c := range p.Label {
		if first[c] == None {
			first[c] = q.Label[v]
		}
		if first[c] == q.Label[v] {
			continue
		}
		if len(further) == 0 {
			cut.Label = slices.Clone(p.Label)
		}
		pair := [2]int32{c, q.Label[v]}
		if _, found := further[pair]; !found {
			further[pair] = int32(cut.Count)
			cut.Count++
		}
		cut.Label[v] = further[pair]
	}
	return cut
}

// Sizes returns the vertices in each community.
func (p Partition) Sizes() []int32 {
	size := make([]int32, p.Count)
	for _, c := range p.Label {
		size[c]++
	}
	return size
}

// Groups lists the vertices of each community, in order.
type Groups struct {
	Start   []int32
	Members []int32
}

// Of returns the vertices of community c.
func (g Groups) Of(c int) []int32 { return g.Members[g.Start[c]:g.Start[c+1]] }

// Between returns the vertices of the communities lo to hi-1.
func (g Groups) Between(lo, hi int) []int32 { return g.Members[g.Start[lo]:g.Start[hi]] }

// Groups sorts the vertices by community.
func (p Partition) Groups() Groups {
	start := make([]int32, p.Count+2)
	for _, c := range p.Label {
		start[c+2]++
	}
	array.RunningSum(start)
	members := make([]int32, len(p.Label))
	for v, c := range p.Label {
		members[start[c+1]] = int32(v)
		start[c+1]++
	}
	return Groups{start[:p.Count+1], members}
}

// GroupsOf is Groups, but leaves a community empty unless it is wanted. Nil wants all.
func (p Partition) GroupsOf(wanted []bool) Groups {
	if wanted == nil {
		return p.Groups()
	}
	var vertices []int32
	for v, c := range p.Label {
		if wanted[c] {
			vertices = append(vertices, int32(v))
		}
	}
	groups := Partition{array.Picked(p.Label, vertices), p.Count}.Groups()
	array.LookUp(groups.Members, groups.Members, vertices)
	return groups
}

// Batches cuts the communities into runs of about so many vertices, and
// returns the first community of each run and then the end. A community of
// that size or more is a run of its own.
func (g Groups) Batches(vertices int32) []int {
	count := len(g.Start) - 1
	cuts := []int{0}
	for c := 1; c <= count; c++ {
		if c == count || g.Start[c]-g.Start[cuts[len(cuts)-1]] >= vertices || g.Start[c+1]-g.Start[c] >= vertices {
			cuts = append(cuts, c)
		}
	}
	return cuts
}
