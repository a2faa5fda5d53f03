package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"
)

// Detect finds the communities of g at each level. Outside Paper mode every
// community is connected. If ctx ends, Detect returns its cause.
func Detect(ctx context.Context, g *Graph, opts Options) (r *Result, err error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if opts.Previous != nil && opts.Previous.graph != g {
		return nil, errors.New("the previous result was loaded for another graph")
	}
	opts = opts.withDefaults()
	w := newCrew(ctx, opts.Threads)
	defer w.finish(&err)
	w.checkpoint()

	old := recall(w, opts.Previous, opts.Fresh)
	now := state{settings: opts.fingerprint(), graph: g.fingerprint(w)}
	s := newSearch(w, g, opts)
	var h hierarchy
	if old.isExactly(now) {
		h = old.hierarchy()
	} else {
		h = s.find(opts, old, now)
		h = h.withoutSmall(opts.MinSize)
	}
	s.hive = nil

	opts.Progress(Progress{"measures", 0, 1})
	result := &Result{Graph: g, Trace: s.trace.steps, threads: w.threads}
	result.fill(w, h, old, opts, now)
	return result, nil
}

// find returns the levels, by whichever search the options and the past call for.
func (s *search) find(opts Options, old *past, now state) (h hierarchy) {
	switch {
	case s.volume == 0:
		return hierarchy{singletons(s.graph.Nodes())}
	case opts.Mode == Paper:
		h = s.maba(opts.Paper)
	case old.canContinue(now, s.maxSize):
		h = s.resume(old, opts.TimeLimit)
	default:
		h = s.afresh(opts.TimeLimit)
	}
	h = h.distinct()
	best := len(h) - 1
	if opts.ZoomOut {
		h = append(h, s.zoomOut(h.top())...)
	}
	return h.thinned(best, opts.MaxLevels)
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
				labels[v] = None
			}
		}
		h[i], _ = partitionOf(labels)
	}
	return h.distinct()
}

// fill measures the levels and gives their communities ids.
func (r *Result) fill(w *crew, h hierarchy, old *past, opts Options, now state) {
	g := r.Graph
	// With one numbering for equal partitions, their sums are equal to the last digit.
	w.each(len(h), func(_, i int) { h[i] = compacted(h[i].label) })
	all := g.describe(w, h, opts.Resolution)
	r.Levels, r.BestLevel = make([]Level, len(h)), 1
	for i := range h {
		m := g.summarise(all[i], func(c int) bool { return int(all[i][c].Size) >= opts.MinSize })
		if r.Levels[i].Measures = m; i > 0 && *m.Modularity > *r.Best().Measures.Modularity {
			r.BestLevel = i + 1
		}
	}

	var ids [][]int32
	ids, r.Events, now.next = old.match(w, h, r.BestLevel-1, opts.MinSize)
	w.each(len(h), func(_, i int) {
		level := &r.Levels[i]
		level.Labels = h[i].then(partition{label: ids[i]}).label
		order := make([]int32, 0, level.Measures.Communities)
		for c := range all[i] {
			community := &all[i][c]
			community.ID, community.Parent = ids[i][c], None
			if i+1 < len(h) {
				community.Parent = ids[i+1][h[i+1].label[community.top[0]]]
			}
			community.InnerWeight, community.OuterWeight = g.unscaled(community.InnerWeight), g.unscaled(community.OuterWeight)
			if community.ID != None {
				order = append(order, int32(c))
			}
		}
		slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(ids[i][a], ids[i][b]) })
		level.Communities = make([]Community, len(order))
		for at, c := range order {
			level.Communities[at] = all[i][c]
		}
	})
	columns := [][]int32{r.Best().Labels}
	for i := range r.Levels {
		columns = append(columns, r.Levels[i].Labels)
	}
	now.labels = labelsFingerprint(columns)
	r.State = now.String()
}
