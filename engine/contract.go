package engine

import "slices"

// contract returns the next layer: each community of p becomes a vertex, and
// the weights between two communities add up.
func (l *layer) contract(w *pool, p partition) *layer { return l.contractIn(w, p, l.heavy()) }

// contractIn is contract in one scan of the arcs, or in two, which halves the peak of memory.
func (l *layer) contractIn(w *pool, p partition, twoScans bool) *layer {
	up := &layer{start: make([]int, p.count+1), degree: l.totals(p), size: make([]int32, p.count), inner: l.inner}
	for v, c := range p.label {
		up.size[c] += l.sizeAt(int32(v))
	}
	groups := p.groups()
	cuts := groups.batches(int32(min(rangeWidth, 16+l.vertices()/32)))
	workers := make([]contraction, w.threads)

	// The arrays are made once their length is known. Until then the rows are kept, or only counted.
	done := make([]rows, len(cuts)-1)
	w.each(len(done), func(worker, batch int) {
		s, lo, hi := &workers[worker], cuts[batch], cuts[batch+1]
		if twoScans {
			s.count(w, l, p, groups, lo, hi)
		} else {
			s.collect(w, l, p, groups, lo, hi)
			done[batch] = rows{slices.Clone(s.to), slices.Clone(s.weight), s.inner}
		}
		copy(up.start[lo+1:], s.lengths)
	})
	runningSum(up.start)
	up.to, up.weight = make([]int32, up.start[p.count]), make([]float32, up.start[p.count])
	w.each(len(done), func(worker, batch int) {
		r := done[batch]
		if twoScans {
			s := &workers[worker]
			s.collect(w, l, p, groups, cuts[batch], cuts[batch+1])
			r, done[batch].inner = s.rows, s.inner
		}
		copy(up.to[up.start[cuts[batch]]:], r.to)
		copy(up.weight[up.start[cuts[batch]]:], r.weight)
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
func (s *contraction) count(w *pool, l *layer, p partition, groups groups, lo, hi int) {
	if s.touched == nil {
		s.touched = make([]int32, p.count+1)
	}
	label, seenFrom := p.label, s.touched // the last community, plus one, that met each label
	s.lengths = s.lengths[:0]
	for c := lo; c < hi; c++ {
		mark, length := int32(c+1), 0
		seenFrom[c] = mark
		for i := groups.start[c]; i < groups.start[c+1]; i++ {
			if i%fetchBatch == 0 {
				l.fetchLabels(groups.members[i:], label)
			}
			w.tick(int(i))
			for _, u := range l.neighbours(groups.members[i]) {
				length += oneIf(seenFrom[label[u]] != mark)
				seenFrom[label[u]] = mark
			}
		}
		s.lengths = append(s.lengths, length)
	}
}

// collect makes the rows of the communities lo to hi-1.
func (s *contraction) collect(w *pool, l *layer, p partition, groups groups, lo, hi int) {
	if s.link == nil {
		s.link, s.touched = make([]float64, p.count), resized(s.touched, p.count+1)
	}
	s.rows, s.lengths = rows{s.to[:0], s.weight[:0], 0}, s.lengths[:0]
	for c := lo; c < hi; c++ {
		count, before := 0, len(s.to)
		for i := groups.start[c]; i < groups.start[c+1]; i++ {
			if i%fetchBatch == 0 {
				l.fetchLinks(groups.members[i:], p.label, s.link)
			}
			w.tick(int(i))
			count = l.addLinks(groups.members[i], p.label, s.link, s.touched, count)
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
func (l *layer) addLinks(v int32, label []int32, link []float64, touched []int32, count int) int {
	lo := l.start[v]
	for i, u := range l.neighbours(v) {
		d := label[u]
		touched[count] = d
		count += oneIf(link[d] == 0)
		link[d] += float64(l.weightAt(lo + i))
	}
	return count
}
