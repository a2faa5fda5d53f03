package lasting

import (
	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

// Coarser returns today's version of the old levels above the best one, which is top.
// A community goes where most of its nodes were.
func (old *Past) Coarser(s *search.Search, top graph.Partition) (h graph.Hierarchy) {
	for _, was := range old.levels[old.best+1:] {
		label, most := graph.Singletons(top.Count).Label, make([]int32, top.Count)
		for c := range label {
			label[c] += int32(was.Count)
		}
		for _, o := range overlaps(s.Pool, top, was.Partition) {
			if o.nodes > most[o.new] && was.ids[o.old] != graph.None {
				label[o.new], most[o.new] = o.old, o.nodes
			}
		}
		l := s.Graph.Contract(s.Pool, top)
		p := graph.Partition{Label: label, Count: was.Count + top.Count}
		if oversized(s, l, p) {
			p = graph.Singletons(top.Count)
		}
		top = top.Then(l.Connected(s.Pool, p))
		h = append(h, top)
	}
	return h
}

func oversized(s *search.Search, l *graph.Layer, p graph.Partition) bool {
	size, over := make([]int32, p.Count), 0
	for v, c := range p.Label {
		size[c] += l.SizeAt(int32(v))
		over += array.OneIf(!s.Fits(size[c], 0))
	}
	return over > 0
}
