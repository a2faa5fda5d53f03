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

// manyNodes is the size from which a graph may well have several levels.
const manyNodes = 100

// Continue returns today's version of the old levels up to the best, finest first, and what changes in each.
// It returns only the best level if the options say so, or if most of that has changed: the others then mean nothing any more.
func (old *Past) Continue(s *search.Search, opts Options) (_ graph.Hierarchy, _ []Change, all bool) {
	best := old.newLevel(s, old.best, opts.MaxChange, opts.MinSize)
	start := best.absorb(best.repair(), climbFreely)
	best.Regrouped = best.joined(start)
	best.Disconnected = best.changed(start) - best.Regrouped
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
		if opts.BestOnly || 2*best.total() > best.Continuing && best.Continuing >= manyNodes {
			s.Record(s.Modularity(s.Pool, &s.Graph.Layer, top))
			return graph.Hierarchy{top}, []Change{best.Change}, false
		}
		h, changes, excess := graph.Hierarchy{top}, []Change{best.Change}, 0
		for i := old.best - 1; i >= 0; i-- {
			l := old.newLevel(s, i, 2*opts.MaxChange, opts.MinSize)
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
			return h, changes, true
		}
		if limit = forced + best.Chosen - excess*(1+attempt); attempt+1 == attempts || best.Chosen == 0 {
			limit, attempt = forced, attempts-1
		}
	}
}
