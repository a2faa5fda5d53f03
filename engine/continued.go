package engine

import (
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/lasting"
	"maba/engine/internal/search"
)

// continued changes the old levels within the budget.
func (d *detection) continued() (graph.Hierarchy, int) {
	settings := d.fingerprints()
	opts := lasting.Options{
		MaxChange: *d.MaxChange,
		Diff:      d.old.Diff(d.sketcher(), settings, d.pins),
		BestOnly:  !d.old.HasLevels(settings, d.MaxLevels, d.LeafSize),
	}
	if d.Period {
		opts.Diff = &lasting.Diff{Due: true}
		opts.MaxLoss = d.MaxLoss
	}
	if d.ZoomOut || d.old.Settings == settings {
		opts.Coarser = d.MaxLevels - d.old.BestLevel() - 1
	}
	return d.continueWith(opts)
}

// continueWith adds to opts the search from nothing, if one is due.
func (d *detection) continueWith(opts lasting.Options) (graph.Hierarchy, int) {
	s := d.newSearch(d.graph)
	if opts.Diff.Due {
		opts.Fresh = d.searchAfresh(s)
	}
	out := d.old.Continue(s, opts)
	h := out.Levels
	best := d.old.BestLevel()
	d.changes = out.Changes
	d.drift = out.Drift
	d.heldBack = out.HeldBack
	d.result.CaughtUp = d.result.CaughtUp || out.CaughtUp
	// The best level cannot be divided, so leaves need a level of their own. A community with pins is no leaf, as it need not be connected.
	needsLeaves := best == 0 && d.LeafSize > 0 && int(slices.Max(h[0].Sizes())) > d.LeafSize
	if out.BestOnly || needsLeaves && len(s.Pins) > 0 {
		h, best = d.addBelow(s, h, s.LevelsBelow(h[0]))
	} else if needsLeaves {
		h, best = d.addBelow(s, h, h[:1])
	}
	if d.ZoomOut && best == len(h)-1 && (opts.Diff.Due || out.BestOnly) {
		h, best = d.withCoarserLevels(s, h, out.BestOnly)
	}
	return s.WithoutSmall(h, best), best
}

// addBelow puts new finer levels below h, whose first is the best. That is the last of finer. It returns the index of the best.
func (d *detection) addBelow(s *search.Search, h, finer graph.Hierarchy) (graph.Hierarchy, int) {
	finer = d.withFinerLevels(s, finer, d.MaxLevels-len(h)+1)
	finer = s.WithSmallMerged(finer).Distinct()
	best := len(finer) - 1
	d.changes = append(make([]lasting.Change, best), d.changes...)
	return slices.Concat(finer, h[1:]), best
}

// withCoarserLevels adds them to a continued h. Its finer levels give way only if they are new too.
func (d *detection) withCoarserLevels(s *search.Search, h graph.Hierarchy, allNew bool) (graph.Hierarchy, int) {
	best := len(h) - 1
	if allNew {
		h, kept := append(h, s.ZoomOut(h.Top())...).Thinned(best, d.MaxLevels)
		d.changes = d.changes[best-kept:]
		return h, kept
	}
	coarser, _ := append(graph.Hierarchy{h.Top()}, s.ZoomOut(h.Top())...).Thinned(0, d.MaxLevels-best)
	return append(h, coarser[1:]...), best
}

// searchAfresh returns what a search from nothing finds at the best level, and notes the modularity that it would be published with.
func (d *detection) searchAfresh(s *search.Search) search.Candidate {
	if d.fresh.Label == nil {
		d.fresh = s.Propose().Partition
	}
	h := s.WithSmallMerged(graph.Hierarchy{d.fresh})
	d.result.FreshModularity = new(s.Modularity(d.pool, &d.graph.Layer, s.WithoutSmall(h, 0)[0]))
	return search.Candidate{Partition: h[0], Q: s.Modularity(d.pool, &d.graph.Layer, h[0])}
}
