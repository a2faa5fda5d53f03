package lasting

import (
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

// Options say how far a continued result may differ from the past.
type Options struct {
	// MaxChange is the share of the continuing nodes that may lose their id at
	// the best level by choice. The other levels get twice that.
	MaxChange float64
	// Diff is where the graph has changed. If a search from nothing is due, Fresh is what it found.
	Diff  *Diff
	Fresh search.Candidate
	// MaxLoss, if set, is how far the best level may be behind Fresh. Groups then move only to keep it, and whatever the budget.
	MaxLoss *float64
	// BestOnly leaves out the other levels. Without it, at most Coarser of those above the best continue.
	BestOnly bool
	Coarser  int
}

// An Outcome is today's version of the old levels, finest first, and what changes in each.
type Outcome struct {
	Levels  graph.Hierarchy
	Changes []Change
	// BestOnly is whether the other levels were left out. They are if the
	// options say so, or if most of the best has changed: they then mean nothing any more.
	BestOnly bool
	// HeldBack is whether the budget stood in the way of a gain at the best level.
	HeldBack bool
	// CaughtUp is whether MaxLoss has taken it past the budget. The other levels are then left out too.
	CaughtUp bool
	// Drift is for the State.
	Drift float64
}

// manyNodes is the size from which a graph may well have several levels.
const manyNodes = 100

// Continue changes the old levels as far as today's graph forces, and then as far as the budget allows.
func (old *Past) Continue(s *search.Search, opts Options) Outcome {
	best := old.newLevel(s, opts, old.best)
	best.force(graph.Partition{})
	top := best.moveNodes(best.forced)
	if opts.Diff.Due && opts.MaxLoss == nil {
		top = best.catchUp(top)
	}
	behind := opts.MaxLoss != nil && best.loss(top) > *opts.MaxLoss
	if behind {
		top = best.pullBack(*opts.MaxLoss)
		best.Budget = best.Continuing
	}
	out := Outcome{Levels: graph.Hierarchy{top}, Changes: []Change{best.change(top)}, CaughtUp: behind}
	mostChanged := 2*best.changed(top) > best.Continuing && best.Continuing >= manyNodes
	out.BestOnly = opts.BestOnly || mostChanged || behind
	if !out.BestOnly {
		out.Levels, out.Changes = old.newStack(best).around(top)
	}
	out.Drift = opts.Diff.Drift
	out.HeldBack = best.heldBack
	if out.HeldBack {
		out.Drift = DueAt // so that the next change takes it further
	}
	return out
}

// A stack is all the levels that continue, finest first.
type stack struct {
	levels []*level
	best   int
}

// newStack makes the changes that are forced on the other levels, given those at the best.
func (old *Past) newStack(best *level) stack {
	s := stack{make([]*level, min(len(old.levels), old.best+1+best.Coarser)), old.best}
	s.levels[s.best] = best
	for i, inner := range s.outwards {
		l := old.newLevel(best.Search, best.Options, i)
		l.force(s.levels[inner].forced)
		l.Regrouped += s.levels[inner].Regrouped
		s.levels[i] = l
	}
	return s
}

// outwards yields the index of each level but the best, after that of the level which it follows.
func (s stack) outwards(yield func(i, inner int) bool) {
	for i := s.best - 1; i >= 0; i-- {
		if !yield(i, i+1) {
			return
		}
	}
	for i := s.best + 1; i < len(s.levels); i++ {
		if !yield(i, i-1) {
			return
		}
	}
}

// around returns the levels that follow from top, the best. A node that moves there takes
// its other labels with it. Where that is past the budget of a level, fewer move.
func (s stack) around(top graph.Partition) (graph.Hierarchy, []Change) {
	best := s.levels[s.best]
	h := make(graph.Hierarchy, len(s.levels))
	for attempt := 0; ; attempt++ {
		h[s.best] = top
		excess := 0
		for i, inner := range s.outwards {
			l := s.levels[i]
			h[i] = l.follow(h[inner])
			if l.role == finest || l.role == middle && attempt == 0 {
				h[i] = l.moveNodes(h[i])
			}
			excess = max(excess, l.changed(h[i])-l.limit)
		}
		if excess == 0 {
			break
		}
		top = best.toward(best.forced, top, best.changed(top)-excess<<attempt)
	}
	changes := make([]Change, len(h))
	for i, l := range s.levels {
		changes[i] = l.change(h[i])
	}
	return h, changes
}
