package lasting

import (
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

// Options say how far a continued result may stray from the past.
type Options struct {
	// MaxChange is the share of the continuing nodes that may lose their id at
	// the best level by choice. The other levels get twice that.
	MaxChange float64
	// MinSize and LeafSize are those of engine.Options.
	MinSize, LeafSize int
	// Fresh is a partition that was found from nothing.
	Fresh search.Candidate
	// BestOnly leaves out the other levels.
	BestOnly bool
}

// Continue returns today's version of the old levels up to the best, finest first, and what changes in each.
func (old *Past) Continue(s *search.Search, opts Options) (graph.Hierarchy, []Change) {
	best := newLevel(s, &old.levels[old.best], opts.MaxChange, opts.MinSize)
	start := best.absorb(best.repair(), climbFreely)
	best.Disconnected = best.changed(start)
	start, _, _ = best.regroup(start, s.Graph.Connected(s.Pool, start.Meet(opts.Fresh.Partition)))
	forced := best.changed(start)
	best.account(start)
	unavoidable := best.Change
	s.Record(s.Modularity(s.Pool, &s.Graph.Layer, start))

	// A node that moves takes its finer labels with it. Where that is too much for a
	// finer level, fewer move, and in the last attempt only those of level 1 itself.
	const attempts = 4
	for limit, attempt := best.limit(forced), 1; ; attempt++ {
		s.Progress("continuing", attempt, 0)
		top := best.improve(start, opts.Fresh, limit)
		best.Change = unavoidable
		best.account(top)
		h, changes, excess := graph.Hierarchy{top}, []Change{best.Change}, 0
		for i := old.best - 1; i >= 0 && !opts.BestOnly; i-- {
			l := newLevel(s, &old.levels[i], 2*opts.MaxChange, opts.MinSize)
			p := l.follow(h[0], changes[0], i == 0, opts.LeafSize)
			if i == 0 || attempt < attempts {
				p = l.moveNodes(p)
			}
			l.account(p)
			h, changes = append(graph.Hierarchy{p}, h...), append([]Change{l.Change}, changes...)
			excess = max(excess, l.total()-l.limit(l.total()-l.Chosen))
		}
		if excess == 0 || attempt == attempts {
			s.Record(s.Modularity(s.Pool, &s.Graph.Layer, top))
			return h, changes
		}
		if limit = forced + best.Chosen - excess*(1+attempt); attempt+1 == attempts || best.Chosen == 0 {
			limit, attempt = forced, attempts-1
		}
	}
}
