package engine

import "slices"

// contract returns the next layer: each community of p becomes a vertex, and
// the weights between two communities add up.
func (l *layer) contract(w *crew, p partition) *layer {
	up := &layer{start: make([]int, p.count+1), degree: make([]float64, p.count), size: make([]int32, p.count), inner: l.inner}
	groups := p.groups()
	cuts := groups.batches(int32(min(rangeWidth, 16+l.vertices()/32)))

	type rows struct {
		to     []int32
		weight []float32
		inner  float64
	}
	type scratch struct {
		rows
		link    []float64
		touched []int32
	}
	done, workers := make([]rows, len(cuts)-1), make([]*scratch, w.threads)
	w.each(len(done), func(worker, batch int) {
		if workers[worker] == nil {
			workers[worker] = &scratch{link: make([]float64, p.count), touched: make([]int32, p.count+1)}
		}
		s := workers[worker]
		s.rows = rows{s.to[:0], s.weight[:0], 0}
		for c := cuts[batch]; c < cuts[batch+1]; c++ {
			count, before := 0, len(s.to)
			for i := groups.start[c]; i < groups.start[c+1]; i++ {
				if i%fetchBatch == 0 {
					l.fetchLabels(groups.members[i:], p.label)
				}
				w.tick(int(i))
				v := groups.members[i]
				up.degree[c] += l.degree[v]
				up.size[c] += l.sizeAt(v)
				count = l.addLinks(v, p.label, s.link, s.touched, count)
			}
			for _, d := range s.touched[:count] {
				if int(d) == c {
					s.inner += s.link[d] / 2
				} else {
					s.to, s.weight = append(s.to, d), append(s.weight, float32(s.link[d]))
				}
				s.link[d] = 0
			}
			up.start[c+1] = len(s.to) - before
		}
		done[batch] = rows{slices.Clone(s.to), slices.Clone(s.weight), s.inner}
	})

	runningSum(up.start)
	for _, r := range done {
		up.inner += r.inner
	}
	up.to, up.weight = make([]int32, up.start[p.count]), make([]float32, up.start[p.count])
	w.each(len(done), func(_, batch int) {
		copy(up.to[up.start[cuts[batch]]:], done[batch].to)
		copy(up.weight[up.start[cuts[batch]]:], done[batch].weight)
	})
	return up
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
