package follow

import (
	"context"
	"errors"
	"slices"
	"time"

	"maba/internal/fault"
)

// searchedTogether bounds the graphs of one search, since the batches wait while those are written.
const searchedTogether = 200

// searches are the graphs that have changed enough for one. One search is made at a time.
type searches struct {
	waiting []*Graph
	running bool
	last    time.Time // when one began, or the round did
}

// due returns when the next may start, or the zero time. Only a full one follows the last at once.
func (q *searches) due() time.Time {
	switch {
	case q.running || len(q.waiting) == 0:
		return time.Time{}
	case len(q.waiting) >= searchedTogether:
		return q.last
	}
	return q.last.Add(firstPause)
}

func (q *searches) addIfDue(g *Graph) {
	if !g.searching && g.Live.Due() {
		g.searching = true
		q.waiting = append(q.waiting, g)
	}
}

// search starts one beside the batches.
func (r *round) search(ctx context.Context) {
	q := &r.searches
	count := min(len(q.waiting), searchedTogether)
	graphs := r.stillFollowed(q.waiting[:count])
	q.waiting = slices.Delete(q.waiting, 0, count)
	if len(graphs) == 0 {
		return
	}
	q.running = true
	q.last = time.Now()
	for _, g := range graphs {
		g.Snapshot = g.Live.Snapshot()
		g.SnapshotModularity = g.Live.Measures(g.Live.Result().BestLevel).Modularity
	}
	r.others.Go(func() {
		var publish Publish
		err := fault.Safely(func() (err error) {
			publish, err = r.Search(ctx, graphs)
			return err
		})()
		r.hand(ctx, func(ctx context.Context) error {
			q.running = false
			return r.publish(ctx, r.stillFollowed(graphs), publish, err)
		})
	})
}

var errNotSearched = errors.New("its search was not published")

// publish ends a search, which may have failed. A read then shows whether the failure is the graph's own, and records it.
func (r *round) publish(ctx context.Context, graphs []*Graph, publish Publish, failure error) error {
	if failure == nil {
		failure = errNotSearched
		next, err := publish(ctx, graphs)
		if err != nil {
			return rereadIfOutOfStep(err)
		}
		r.add(next)
		for _, g := range next {
			r.searches.addIfDue(g)
		}
	}
	left := map[string]error{}
	for _, g := range r.stillFollowed(graphs) {
		left[g.Group] = failure
	}
	return r.giveUp(left)
}

func (r *round) stillFollowed(graphs []*Graph) []*Graph {
	return slices.DeleteFunc(slices.Clone(graphs), func(g *Graph) bool { return !r.follows(g) })
}
