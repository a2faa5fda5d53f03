package job

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/cmd/maba/internal/job/summary"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// Hooks tell a command what a followed job does.
type Hooks struct {
	// Published is told of each full run of the whole job.
	Published func(*summary.Summary)
	// Updated, if set, is told of each amendment.
	Updated func(*writeback.Change)
	// Failed is told of each failure. If it returns an error, the job ends with that, and otherwise it tries again.
	Failed func(error) error
	// Scheduled says that the job's schedule arrives as requests.
	Scheduled bool
}

// A Follower keeps the result of a job current.
type Follower struct {
	*follow.Loop
	job *Job
}

// Follower returns one that has not started. The job must have Follow.
func (j *Job) Follower(hooks Hooks) *Follower {
	return &Follower{follow.New(&followed{Job: *j, hooks: hooks}, j.log), j}
}

// RunNow makes the follower read the source again, or only some groups. It returns what Run would.
func (f *Follower) RunNow(ctx context.Context, groups ...string) (*summary.Summary, error) {
	result, err := f.Request(ctx, groups...)
	if errors.As(err, new(summary.GroupsFailed)) {
		err = f.job.named(err)
	}
	return result, err
}

// followed is a follow.Job.
type followed struct {
	Job
	hooks  Hooks
	hasRun bool
}

func (f *followed) Open(ctx context.Context) (writeback.Writer, error) {
	writer, err := f.stores.Sink.Open(ctx, f.sinkRun())
	if err != nil {
		return nil, f.named(err)
	}
	return writer, nil
}

func (f *followed) Renew(ctx context.Context, writer writeback.Writer) error {
	return writer.Renew(ctx, f.sinkRun())
}

func (f *followed) Close(writer writeback.Writer, cause error) error {
	if err := f.close(writer, cause); err != nil {
		return f.named(err)
	}
	return context.Canceled
}

func (f *followed) Failed(cause error) error { return f.hooks.Failed(cause) }

func (f *followed) FullRun(ctx context.Context, writer writeback.Writer, stream connectors.Stream) (*follow.Round, follow.Published, error) {
	if f.hasRun {
		debug.FreeOSMemory() // the last graphs, before the next are read
	}
	r := f.newRun()
	r.stream = stream
	err := r.with(ctx, writer, r.do)
	// A group that is tried again would miss --fresh or --previous, so with those all must start.
	othersGoOn := errors.As(err, new(summary.GroupsFailed)) && len(r.followed) > 0 && !r.Detect.Fresh && r.stores.Previous == nil
	if err != nil && !othersGoOn {
		if stream == nil && r.stream != nil {
			r.stream.Close()
		}
		return nil, follow.Published{}, err
	}
	f.hasRun = true
	// These say how to start, and later runs continue.
	f.Detect.Fresh = false
	f.stores.Previous = nil
	published := r.published()
	f.hooks.Published(r.summary)
	return &follow.Round{Runs: f.runsAfter(r), Stream: r.stream, LeftOut: r.lists.leftOut, Due: f.nextRun(), Updated: f.hooks.Updated}, published, nil
}

func (r *run) published() follow.Published {
	failed := r.tally.Err()
	if failed != nil {
		r.log.Warn("the other groups are followed", "error", failed)
	}
	return follow.Published{Graphs: r.followed, Summary: r.summary, Failed: failed}
}

func (f *followed) nextRun() time.Time {
	switch schedule, _ := f.Cron(); { // checked with the config
	case schedule == nil:
		return time.Now().Add(24 * time.Hour)
	case !f.hooks.Scheduled:
		return schedule.Next(time.Now())
	}
	return time.Time{}
}

// follows reports whether the run's graphs are followed afterwards.
func (r *run) follows() bool { return r.Follow && r.writes() }

// startLive makes the Live of a graph's result, given the options of its search.
// Change can bring about many searches in a day, so with a --max-change of 5% the batches may relabel 2.5% of the nodes.
func (r *run) startLive(g *graph, result *engine.Result, opts engine.Options) (err error) {
	if r.follows() {
		opts.MaxChange = new(r.halfBudget())
		g.live, err = engine.NewLive(result, opts)
	}
	return err
}

func (j *Job) halfBudget() float64 {
	if j.Detect.MaxChange >= 1 { // which is no bound
		return j.Detect.MaxChange
	}
	return j.Detect.MaxChange / 2
}

// keepFollowing notes a graph that the run has published, or has found unchanged.
func (r *run) keepFollowing(g *graph) {
	if g.live == nil {
		return
	}
	if g.unwritten == nil {
		g.Stored.Compare = nil // which holds all that the sink has loaded
	}
	next := &follow.Graph{Graph: g.Graph, Live: g.live, State: liveState(g.next, g.live, r.guardsShrinking(), g.Group != ""), Unwritten: g.unwritten}
	text, _ := next.State() // which cannot fail before a change
	next.Summary = follow.Summarise(g.live, text)
	r.followed = append(r.followed, next)
}

// liveState returns a follow.Graph's State, which guards each batch as a run is guarded.
func liveState(next state.State, live *engine.Live, guarded, isGroup bool) func() (string, error) {
	dropped := guard.DroppedEdges(live.Result().Graph)
	before := live.Edges()
	next.Input = 0 // so that the next read does not find the group unchanged
	return func() (string, error) {
		if isGroup && live.Nodes() == 0 {
			return "", fmt.Errorf("%w: it has no node left", engine.ErrOutOfStep)
		}
		if edges := live.Edges(); guarded && edges != before {
			peaks := guard.Peaks(next.Peaks).With(time.Now(), max(before, edges)+dropped)
			if peaks.Shrinking(edges+dropped) != nil {
				return "", fmt.Errorf("%w: it has lost half its edges", engine.ErrOutOfStep)
			}
			next.Peaks = peaks
			before = edges
		}
		next.Engine = live.State()
		return next.String(), nil
	}
}
