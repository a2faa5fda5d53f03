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
	w := newPool(ctx, opts.Threads)
	defer w.finish(&err)
	w.checkpoint()

	old := recall(w, opts.Previous.record(), opts.Fresh)
	now := state{settings: opts.fingerprint(), graph: graphFingerprint(w, g.edges)}
	s := newSearch(w, g.edges, searchOptions{Mode: string(opts.Mode), Seed: opts.Seed, Resolution: opts.Resolution, MaxSize: opts.MaxSize,
		Progress: func(stage string, done, total int) { opts.Progress(Progress{stage, done, total}) }})
	var h hierarchy
	if old.isExactly(now) {
		h = old.hierarchy()
	} else {
		h = find(s, opts, old, now)
		h = h.withoutSmall(opts.MinSize)
	}
	s.workers = nil

	opts.Progress(Progress{"measures", 0, 1})
	result := &Result{Graph: g, threads: w.threads}
	for _, step := range s.trace.steps {
		result.Trace = append(result.Trace, Step(step))
	}
	result.fill(w, h, old, opts, now)
	return result, nil
}

// find returns the levels, by whichever search the options and the past call for.
func find(s *search, opts Options, old *past, now state) (h hierarchy) {
	switch {
	case s.volume == 0:
		return hierarchy{singletons(s.g.vertices())}
	case opts.Mode == Paper:
		h = s.maba(paperOptions(opts.Paper))
	case old.canContinue(now, s.maxSize):
		h = resumer{s}.resume(old, opts.TimeLimit)
	default:
		h = s.fromScratch(opts.TimeLimit)
	}
	h = h.distinct()
	best := len(h) - 1
	if opts.ZoomOut {
		h = append(h, s.zoomOut(h.top())...)
	}
	return h.thinned(best, opts.MaxLevels)
}

// fill measures the levels and gives their communities ids.
func (r *Result) fill(w *pool, h hierarchy, old *past, opts Options, now state) {
	g := r.Graph.edges
	// With one numbering for equal partitions, their sums are equal to the last digit.
	w.each(len(h), func(_, i int) { h[i] = compacted(h[i].label) })
	all := describe(w, g, h, opts.Resolution)
	r.Levels, r.BestLevel = make([]Level, len(h)), 1
	for i := range h {
		m := Measures(summarise(g, all[i], func(c int) bool { return int(all[i][c].Size) >= opts.MinSize }))
		if r.Levels[i].Measures = m; i > 0 && *m.Modularity > *r.Best().Measures.Modularity {
			r.BestLevel = i + 1
		}
	}

	ids, events, next := old.match(w, h, r.BestLevel-1, opts.MinSize)
	now.next = next
	for _, e := range events {
		r.Events = append(r.Events, Event{e.Level, EventKind(e.Kind), e.Community, e.Other, e.Size})
	}
	w.each(len(h), func(_, i int) {
		level := &r.Levels[i]
		level.Labels = h[i].then(partition{label: ids[i]}).label
		order := make([]int32, 0, level.Measures.Communities)
		for c, id := range ids[i] {
			if id != None {
				order = append(order, int32(c))
			}
		}
		slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(ids[i][a], ids[i][b]) })
		level.Communities = make([]Community, len(order))
		for at, c := range order {
			sums, parent := &all[i][c], None
			if i+1 < len(h) {
				parent = ids[i+1][h[i+1].label[sums.top[0]]]
			}
			level.Communities[at] = Community{ID: ids[i][c], Parent: parent, Size: sums.Size, top: sums.top, Conductance: sums.Conductance,
				InnerWeight: g.unscaled(sums.InnerWeight), OuterWeight: g.unscaled(sums.OuterWeight), Modularity: sums.Modularity}
		}
	})
	columns := [][]int32{r.Best().Labels}
	for i := range r.Levels {
		columns = append(columns, r.Levels[i].Labels)
	}
	now.labels = labelsFingerprint(columns)
	r.State = now.String()
}
