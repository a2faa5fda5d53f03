package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
	"maba/engine/internal/measure"
	"maba/engine/internal/parallel"
	"maba/engine/internal/search"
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
	w := parallel.New(ctx, opts.Threads)
	defer w.Finish(&err)
	w.Checkpoint()

	old := lasting.Recall(w, opts.Previous.record(), opts.Fresh)
	now := lasting.State{Settings: opts.fingerprint(), Graph: lasting.GraphFingerprint(w, g.edges)}
	s := search.New(w, g.edges, search.Options{Mode: string(opts.Mode), Seed: opts.Seed, Resolution: opts.Resolution, MaxSize: opts.MaxSize,
		Progress: func(stage string, done, total int) { opts.Progress(Progress{stage, done, total}) }})
	var h graph.Hierarchy
	if old.IsExactly(now) {
		h = old.Hierarchy()
	} else {
		h = find(s, opts, old, now)
		h = h.WithoutSmall(opts.MinSize)
	}
	s.Workers = nil

	opts.Progress(Progress{"measures", 0, 1})
	result := &Result{Graph: g, threads: w.Threads}
	for _, step := range s.Trace.Steps {
		result.Trace = append(result.Trace, Step(step))
	}
	result.fill(w, h, old, opts, now)
	return result, nil
}

// find returns the levels, by whichever search the options and the past call for.
func find(s *search.Search, opts Options, old *lasting.Past, now lasting.State) (h graph.Hierarchy) {
	switch {
	case s.Volume == 0:
		return graph.Hierarchy{graph.Singletons(s.Graph.Vertices())}
	case opts.Mode == Paper:
		h = s.Paper(search.PaperOptions(opts.Paper))
	case old.CanContinue(now, s.MaxSize):
		h = lasting.Resumer{Search: s}.Resume(old, opts.TimeLimit)
	default:
		h = s.FromScratch(opts.TimeLimit)
	}
	h = h.Distinct()
	best := len(h) - 1
	if opts.ZoomOut {
		h = append(h, s.ZoomOut(h.Top())...)
	}
	return h.Thinned(best, opts.MaxLevels)
}

// fill measures the levels and gives their communities ids.
func (r *Result) fill(w *parallel.Pool, h graph.Hierarchy, old *lasting.Past, opts Options, now lasting.State) {
	g := r.Graph.edges
	// With one numbering for equal partitions, their sums are equal to the last digit.
	w.Each(len(h), func(_, i int) { h[i] = graph.Compacted(h[i].Label) })
	all := measure.Describe(w, g, h, opts.Resolution)
	r.Levels, r.BestLevel = make([]Level, len(h)), 1
	for i := range h {
		m := Measures(measure.Summarise(g, all[i], func(c int) bool { return int(all[i][c].Size) >= opts.MinSize }))
		if r.Levels[i].Measures = m; i > 0 && *m.Modularity > *r.Best().Measures.Modularity {
			r.BestLevel = i + 1
		}
	}

	ids, events, next := old.Match(w, h, r.BestLevel-1, opts.MinSize)
	now.Next = next
	for _, e := range events {
		r.Events = append(r.Events, Event{e.Level, EventKind(e.Kind), e.Community, e.Other, e.Size})
	}
	w.Each(len(h), func(_, i int) {
		level := &r.Levels[i]
		level.Labels = h[i].Then(graph.Partition{Label: ids[i]}).Label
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
				parent = ids[i+1][h[i+1].Label[sums.Top[0]]]
			}
			level.Communities[at] = Community{ID: ids[i][c], Parent: parent, Size: sums.Size, top: sums.Top, Conductance: sums.Conductance,
				InnerWeight: g.Unscaled(sums.InnerWeight), OuterWeight: g.Unscaled(sums.OuterWeight), Modularity: sums.Modularity}
		}
	})
	columns := [][]int32{r.Best().Labels}
	for i := range r.Levels {
		columns = append(columns, r.Levels[i].Labels)
	}
	now.Labels = lasting.LabelsFingerprint(columns)
	r.State = now.String()
}
