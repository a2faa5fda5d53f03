package engine

// A partition gives each vertex of a layer one of the labels 0 to count-1.
type partition struct {
	label []int32
	count int
}

func singletons(n int) partition {
	label := make([]int32, n)
	for v := range label {
		label[v] = int32(v)
	}
	return partition{label, n}
}

// compacted renumbers labels, all below len(label), by their first vertex, in
// place. Equal partitions thus get equal labels.
func compacted(label []int32) partition {
	renamed := make([]int32, len(label))
	count := int32(0)
	for v, c := range label {
		if renamed[c] == 0 {
			count++
			renamed[c] = count
		}
		label[v] = renamed[c] - 1
	}
	return partition{label, int(count)}
}

// then returns the partition of p's vertices that upper makes of p's communities.
func (p partition) then(upper partition) partition {
	label := make([]int32, len(p.label))
	for v, c := range p.label {
		label[v] = upper.label[c]
	}
	return partition{label, upper.count}
}

// lift is the inverse of then: it returns coarse, which must merge whole
// communities of p, as a partition of those communities.
func (p partition) lift(coarse partition) partition {
	label := make([]int32, p.count)
	for v, c := range p.label {
		label[c] = coarse.label[v]
	}
	return partition{label, coarse.count}
}

// meet returns the partition in which two vertices are together if they are
// together in both p and q.
func (p partition) meet(q partition) partition {
	label := make([]int32, len(p.label))
	first := filled(make([]int32, q.count), -1)
	groups := p.groups()
	for c := range p.count {
		for _, v := range groups.of(c) {
			if f := first[q.label[v]]; f < 0 || p.label[f] != int32(c) {
				first[q.label[v]] = v
			}
			label[v] = first[q.label[v]]
		}
	}
	return compacted(label)
}

func (p partition) sizes() []int32 {
	size := make([]int32, p.count)
	for _, c := range p.label {
		size[c]++
	}
	return size
}

// groups lists the vertices of each community, in order.
type groups struct {
	start   []int32
	members []int32
}

func (g groups) of(c int) []int32 { return g.members[g.start[c]:g.start[c+1]] }

func (p partition) groups() groups {
	start := make([]int32, p.count+2)
	for _, c := range p.label {
		start[c+2]++
	}
	runningSum(start)
	members := make([]int32, len(p.label))
	for v, c := range p.label {
		members[start[c+1]] = int32(v)
		start[c+1]++
	}
	return groups{start[:p.count+1], members}
}

// batches cuts the communities into runs of about so many vertices, and
// returns the first community of each run and then the end. A community of
// that size or more is a run of its own.
func (g groups) batches(vertices int32) []int {
	count := len(g.start) - 1
	cuts := []int{0}
	for c := 1; c <= count; c++ {
		if c == count || g.start[c]-g.start[cuts[len(cuts)-1]] >= vertices || g.start[c+1]-g.start[c] >= vertices {
			cuts = append(cuts, c)
		}
	}
	return cuts
}
