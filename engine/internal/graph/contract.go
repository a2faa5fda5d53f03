package graph

import (
	"math"
	"slices"
	"sync/atomic"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// Contract returns the next layer: each community of p becomes a vertex, and
// the weights between two communities add up.
func (l *Layer) Contract(w *parallel.Pool, p Partition) *Layer { return l.ContractSome(w, p, nil) }

// ContractSome is Contract, but only the wanted communities get their arcs, and count for Inner. Nil wants all.
func (l *Layer) ContractSome(w *parallel.Pool, p Partition, wanted []bool) *Layer {
	spare := math.MaxInt
	if w.Disk != nil {
		spare = w.Disk.Window() / 32
	} else if l.Heavy() {
		spare = len(l.To) / 8
	}
	return l.contract(w, p, wanted, spare)
}

// contract is ContractSome with memory to spare for so many arcs. The new arrays can be made only once the length of
// each row is known. Until then the rows are kept, and those that find no room are only counted, and made in a second scan.
func (l *Layer) contract(w *parallel.Pool, p Partition, wanted []bool, spare int) *Layer {
	up := &Layer{Start: make([]int, p.Count+1), Degree: make([]float64, p.Count), Skew: l.Skews(p), Size: make([]int32, p.Count), Inner: l.Inner}
	var groups Groups
	w.Each(2, func(_, task int) {
		if task == 0 {
			groups = p.GroupsOf(wanted)
			return
		}
		for v, c := range p.Label {
			up.Degree[c] += l.Degree[v]
			up.Size[c] += l.SizeAt(int32(v))
		}
	})
	cuts := groups.Batches(int32(min(parallel.RangeWidth, 16+l.Vertices()/32)))
	// A worker's arrays take as much memory as three arcs for each community. Together they take less than the layer.
	w = w.AtMost(max(2, (len(l.To)+len(l.Weight)+4*l.Vertices())/(3*p.Count+1)))
	workers := make([]contraction, w.Threads)
	made := make([]*rows, len(cuts)-1)
	var kept atomic.Int64
	l.EachBatch(w, groups, cuts, func(l *Layer, worker, batch int) {
		s := workers[worker].sized(p.Count)
		lo := cuts[batch]
		hi := cuts[batch+1]
		if kept.Load() >= int64(spare) {
			s.count(w, l, p.Label, groups, lo, up.Start[lo+1:hi+1])
			return
		}
		s.collect(w, l, p.Label, groups, lo, hi)
		copy(up.Start[lo+1:], s.lengths)
		made[batch] = &rows{slices.Clone(s.to), slices.Clone(s.weight), s.inner}
		kept.Add(int64(len(s.to)))
	})
	array.RunningSum(up.Start)
	if arcs := up.Start[p.Count]; w.Disk != nil && 8*arcs > w.Disk.Window()/4 {
		up.To = allocate[int32](w, arcs)
		up.Weight = allocate[float32](w, arcs)
	} else {
		up.To = make([]int32, arcs)
		up.Weight = make([]float32, arcs)
	}
	inner := make([]float64, len(made))
	place := func(l *Layer, worker, batch int) {
		r := made[batch]
		made[batch] = nil
		if r == nil {
			s := workers[worker].sized(p.Count)
			s.collect(w, l, p.Label, groups, cuts[batch], cuts[batch+1])
			r = &s.rows
		}
		copy(up.To[up.Start[cuts[batch]]:], r.to)
		copy(up.Weight[up.Start[cuts[batch]]:], r.weight)
		inner[batch] = r.inner
	}
	if slices.Contains(made, nil) {
		l.EachBatch(w, groups, cuts, place)
	} else {
		w.Each(len(made), func(worker, batch int) { place(l, worker, batch) })
	}
	for _, weight := range inner {
		up.Inner += weight
	}
	return up
}

// rows are the arcs of some consecutive vertices of a new layer, and the weight inside them.
type rows struct {
	to     []int32
	weight []float32
	inner  float64
}

// A contraction is one worker's arrays, and the rows that it made last.
type contraction struct {
	rows
	lengths []int
	link    []float64 // by label; zero between rows
	touched []int32
	_       [64]byte // keeps two workers off one cache line
}

func (s *contraction) sized(labels int) *contraction {
	if s.link == nil {
		s.link = make([]float64, labels)
		s.touched = make([]int32, labels+1)
	}
	return s
}

// count finds the lengths of the rows of the communities from lo on.
func (s *contraction) count(w *parallel.Pool, l *Layer, label []int32, groups Groups, lo int, lengths []int) {
	seenFrom := s.touched // the last community that met each label, as a number that is no label
	for c := lo; c < lo+len(lengths); c++ {
		mark := ^int32(c)
		seenFrom[c] = mark
		for i := groups.Start[c]; i < groups.Start[c+1]; i++ {
			l.Prepare(w, int(i), groups.Members, label)
			lengths[c-lo] += markLabels(l.Neighbours(groups.Members[i]), label, seenFrom, mark)
		}
	}
}

// collect makes the rows of the communities lo to hi-1.
func (s *contraction) collect(w *parallel.Pool, l *Layer, label []int32, groups Groups, lo, hi int) {
	s.rows = rows{s.to[:0], s.weight[:0], 0}
	s.lengths = s.lengths[:0]
	for c := lo; c < hi; c++ {
		count := 0
		s.link[c] = math.SmallestNonzeroFloat64 // so that it is not listed
		for i := groups.Start[c]; i < groups.Start[c+1]; i++ {
			l.Prepare(w, int(i), groups.Members, label)
			if v := groups.Members[i]; l.Weight == nil {
				count = countLinks(l.Neighbours(v), label, s.link, s.touched, count)
			} else {
				count = addLinks(l.Neighbours(v), l.Weights(v), label, s.link, s.touched, count)
			}
		}
		s.inner += s.link[c] / 2
		s.link[c] = 0
		at := len(s.to)
		s.to = append(array.Doubled(s.to, count), s.touched[:count]...)
		s.weight = array.Doubled(s.weight, count)[:at+count]
		takeLinks(s.touched[:count], s.link, s.weight[at:])
		s.lengths = append(s.lengths, count)
	}
}
