package follow

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"maba/cmd/maba/internal/job/summary"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// A Round is the time from one read of the whole source to the next.
type Round struct {
	Runs
	Stream connectors.Stream
	// LeftOut are the nodes whose changes do not count. It may be nil.
	LeftOut *connectors.NodeSet
	// Due is when the next is, whatever changes. It is zero if only a request says.
	Due time.Time
	// Updated, if set, is told of each amendment that was stored.
	Updated func(*writeback.Change)
}

// Published is what a run has left to follow. A group that has failed, or is gone, has no graph.
type Published struct {
	Graphs  []*Graph
	Summary *summary.Summary
	// Failed names the groups that have, if any.
	Failed error
}

func (p Published) failedGroups() []string {
	if failed, has := errors.AsType[summary.GroupsFailed](p.Failed); has {
		return slices.Collect(maps.Keys(failed.Errors))
	}
	return nil
}

// Runs are those that a job makes within a round, for some of its graphs.
type Runs interface {
	// Reread reads some groups from the stream's source again, and publishes them. One that somebody has requested fails if there is no such group.
	Reread(ctx context.Context, groups []string, requested bool) (Published, error)
	// Spell returns the groups of a request as the source spells them.
	Spell(ctx context.Context, groups []string) ([]string, error)
	// Search searches the graphs' snapshots, beside the batches. Of the rest of a graph it may use only what never changes.
	Search(ctx context.Context, graphs []*Graph) (Publish, error)
}

// Publish ends a search, between two batches, for those of its graphs that are still followed.
// It returns those that take their places. Any other must be read again.
type Publish func(ctx context.Context, graphs []*Graph) ([]*Graph, error)

// A round is a Round that is being followed. One goroutine does all but the search and the check for damage.
type round struct {
	*Round
	loop   *Loop
	writer writeback.Writer
	tasks  chan task // from the other goroutines
	others sync.WaitGroup

	mu     sync.Mutex // for writing graphs, and for reading it from another goroutine
	graphs map[string]*Graph

	rereads  rereads
	searches searches
}

// A task is done between two batches.
type task func(context.Context) error

// A rereadAll ends a round, so that the source is read again. Any other error also ends the hold on the job.
type rereadAll struct{ error }

func (e rereadAll) Unwrap() error { return e.error }

func rereadIfOutOfStep(err error) error {
	if errors.Is(err, engine.ErrOutOfStep) {
		return rereadAll{err}
	}
	return err
}

var errDue = rereadAll{errors.New("a full run is due")}

func (l *Loop) newRound(r *Round, writer writeback.Writer, published Published) *round {
	next := &round{
		Round: r, loop: l, writer: writer, tasks: make(chan task), graphs: map[string]*Graph{},
		rereads:  rereads{waiting: map[string]time.Time{}, failed: map[string]failure{}},
		searches: searches{last: time.Now()},
	}
	next.add(published.Graphs)
	next.rereads.done(published.failedGroups(), published)
	return next
}

// follow takes batches and tasks until an error.
func (r *round) follow(ctx context.Context) error {
	ctx, stop := r.watch(ctx)
	defer stop()
	for {
		batch, task, err := r.next(ctx)
		if err == nil {
			err = r.apply(ctx, batch)
		}
		if err == nil && task != nil {
			err = task(ctx)
		}
		if err == nil {
			err = r.startWhatIsDue(ctx)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return err
		}
		r.loop.pause = firstPause
	}
}

// next waits for a batch, a task, or the time for something to start. It may return both a batch and a task.
func (r *round) next(ctx context.Context) (connectors.Batch, task, error) {
	waiting, stop := context.WithCancel(ctx)
	found := make(chan task)
	go func() {
		task := r.awaitTask(waiting)
		stop()
		found <- task
	}()
	batch, err := r.Stream.Next(waiting)
	interrupted := waiting.Err() != nil
	stop()
	if task := <-found; err == nil || interrupted {
		return batch, task, nil
	}
	return batch, nil, rereadAll{err}
}

func (r *round) awaitTask(ctx context.Context) task {
	var alarm <-chan time.Time
	if at := earliest(r.Due, r.rereads.due(), r.searches.due()); !at.IsZero() {
		alarm = time.After(time.Until(at))
	}
	select {
	case task := <-r.tasks:
		return task
	case r.loop.asked = <-r.loop.requests:
		return r.serve
	case <-alarm:
	case <-ctx.Done():
	}
	return nil
}

// hand passes a task from another goroutine, unless the round ends first.
func (r *round) hand(ctx context.Context, t task) {
	select {
	case r.tasks <- t:
	case <-ctx.Done():
	}
}

func (r *round) startWhatIsDue(ctx context.Context) error {
	if hasCome(r.Due) {
		return errDue
	}
	if hasCome(r.rereads.due()) {
		if _, err := r.reread(ctx, r.rereads.take(), false); err != nil {
			return err
		}
	}
	if hasCome(r.searches.due()) {
		r.search(ctx)
	}
	return nil
}

func (r *round) add(graphs []*Graph) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, g := range graphs {
		r.graphs[g.Group] = g
	}
}

func (r *round) remove(group string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.graphs, group)
}

// follows reports whether nothing has taken a graph's place.
func (r *round) follows(g *Graph) bool { return r.graphs[g.Group] == g }

// The zero time stands for never.

func hasCome(t time.Time) bool { return !t.IsZero() && !time.Now().Before(t) }

func earliest(times ...time.Time) (first time.Time) {
	for _, t := range times {
		if first.IsZero() || !t.IsZero() && t.Before(first) {
			first = t
		}
	}
	return first
}
