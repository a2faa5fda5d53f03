package graph

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// Contract returns the next layer: each community of p becomes a vertex, and
// the weights between two communities add up.
func (l *Layer) Contract(w *parallel.Pool, p Partition) *Layer { return l.ContractIn(w, p, l.Heavy()) }

// ContractIn is contract in one scan of the arcs, or in two, which halves the peak of memory.
func (l *Layer) ContractIn(w *parallel.Pool, p Partition, twoScans bool) *Layer {
	up := &Layer{Start: make([]int, p.Count+1), Degree: l.Totals(p), Skew: l.Skews(p), Size: make([]int32, p.Count), inner: l.inner}
	for v, c := range p.Label {
		up.Size[c] += l.SizeAt(int32(v))
	}
	twoScans = twoScans || w.Disk != nil
	groups := p.Groups()
	cuts := groups.Batches(int32(min(parallel.RangeWidth, 16+l.Vertices()/32)))
	workers := make([]contraction, w.Threads)

	// The arrays are made once their length is known. Until then the rows are kept, or only counted.
	done := make([]rows, len(cuts)-1)
	l.EachBatch(w, groups, cuts, func(l *Layer, worker, batch int) {
		s, lo, hi := &workers[worker], cuts[batch], cuts[batch+1]
		if twoScans {
			s.count(w, l, p, groups, lo, hi)
		} else {
			s.collect(w, l, p, groups, lo, hi)
			done[batch] = rows{slices.Clone(s.to), slices.Clone(s.weight), s.inner}
		}
		copy(up.Start[lo+1:], s.lengths)
	})
	array.RunningSum(up.Start)
	if arcs := up.Start[p.Count]; w.Disk != nil && 8*arcs > w.Disk.Window()/4 {
		up.To, up.Weight = allocate[int32](w, arcs), allocate[float32](w, arcs)
	} else {
		up.To, up.Weight = make([]int32, arcs), make([]float32, arcs)
	}
	l.EachBatch(w, groups, cuts, func(l *Layer, worker, batch int) {
		r := done[batch]
		if twoScans {
			s := &workers[worker]
			s.collect(w, l, p, groups, cuts[batch], cuts[batch+1])
			r, done[batch].inner = s.rows, s.inner
		}
		copy(up.To[up.Start[cuts[batch]]:], r.to)
		copy(up.Weight[up.Start[cuts[batch]]:], r.weight)
	})
	for _, r := range done {
		up.inner += r.inner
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
	link    []float64
	touched []int32
}

// count finds the lengths of the rows of the communities lo to hi-1.
func (s *contraction) count(w *parallel.Pool, l *Layer, p Partition, groups Groups, lo, hi int) {
	if s.touched == nil {
		s.touched = make([]int32, p.Count+1)
	}
	label, seenFrom := p.Label, s.touched // the last community, plus one, that met each label
	s.lengths = s.lengths[:0]
	for c := lo; c < hi; c++ {
		mark, length := int32(c+1), 0
		seenFrom[c] = mark
		for i := groups.Start[c]; i < groups.Start[c+1]; i++ {
			if i%FetchBatch == 0 {
				l.FetchLabels(groups.Members[i:], label)
			}
			w.Tick(int(i))
			for _, u := range l.Neighbours(groups.Members[i]) {
				length += array.OneIf(seenFrom[label[u]] != mark)
				seenFrom[label[u]] = mark
			}
		}
		s.lengths = append(s.lengths, length)
	}
}

// collect makes the rows of the communities lo to hi-1.
func (s *contraction) collect(w *parallel.Pool, l *Layer, p Partition, groups Groups, lo, hi int) {
	if s.link == nil {
		s.link, s.touched = make([]float64, p.Count), array.Resized(s.touched, p.Count+1)
	}
	s.rows, s.lengths = rows{s.to[:0], s.weight[:0], 0}, s.lengths[:0]
	for c := lo; c < hi; c++ {
		count, before := 0, len(s.to)
		for i := groups.Start[c]; i < groups.Start[c+1]; i++ {
			if i%FetchBatch == 0 {
				l.fetchLinks(groups.Members[i:], p.Label, s.link)
			}
			w.Tick(int(i))
			count = l.addLinks(groups.Members[i], p.Label, s.link, s.touched, count)
		}
		for _, d := range s.touched[:count] {
			if int(d) == c {
				s.inner += s.link[d] / 2
			} else {
				s.to, s.weight = append(s.to, d), append(s.weight, float32(s.link[d]))
			}
			s.link[d] = 0
		}
		s.lengths = append(s.lengths, len(s.to)-before)
	}
}

// addLinks adds the weight from v to each label around it to link, lists the
// labels that were at zero after the first count of touched, and returns the new count.
func (l *Layer) addLinks(v int32, label []int32, link []float64, touched []int32, count int) int {
	lo := l.Start[v]
	for i, u := range l.Neighbours(v) {
		d := label[u]
		touched[count] = d
		count += array.OneIf(link[d] == 0)
		link[d] += float64(l.WeightAt(lo + i))
	}
	return count
}
