package job

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/summary"
	"maba/engine"
	"maba/writeback"
)

// Hooks tell a command what a followed job does.
type Hooks struct {
	// Published is told of each full run.
	Published func(*summary.Summary)
	// Updated, if set, is told of each batch.
	Updated func(*writeback.Change)
	// Failed is told of each failure. If it returns an error, the job ends with that, and otherwise it tries again.
	Failed func(error) error
	// Scheduled says that the job's schedule arrives as requests.
	Scheduled bool
}

// A Follower keeps the result of a job current.
type Follower struct {
	*follow.Loop
	followed *followed
}

// Follower returns one that has not started. The job must have Follow.
func (j *Job) Follower(hooks Hooks) *Follower {
	f := &followed{Job: *j, hooks: hooks}
	return &Follower{follow.New(f, j.log), f}
}

// RunNow makes the follower do a full run, and returns its summary.
func (f *Follower) RunNow(ctx context.Context) (*summary.Summary, error) {
	if err := f.Request(ctx); err != nil {
		return nil, err
	}
	return f.followed.summary.Load(), nil
}

// followed is a follow.Job.
type followed struct {
	Job
	hooks   Hooks
	summary atomic.Pointer[summary.Summary] // of the last full run
	live    *engine.Live                    // of the last round, until the next begins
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

func (f *followed) FullRun(ctx context.Context, writer writeback.Writer) (_ *follow.Round, err error) {
	// Change may bring about many full runs a day. So with a --max-change of 5%, the batches may
	// relabel 2.5% of the nodes, and a run that is due to change only what they have left of that.
	halved := f.Job
	halved.Detect.MaxChange /= 2
	r := f.newRun()
	if f.live != nil && f.live.Due() && f.Detect.MaxChange < 1 {
		r = halved.newRun()
	}
	f.live = nil
	if f.summary.Load() != nil {
		debug.FreeOSMemory() // the last graph, before the next is read
	}
	defer func() {
		if err != nil && r.stream != nil {
			r.stream.Close()
		}
	}()
	if err := r.with(ctx, writer, r.do); err != nil {
		return nil, err
	}
	result := r.only.change.Result
	if f.live, err = engine.NewLive(result, halved.options(nil, nil)); err != nil {
		return nil, err
	}
	// These say how to start, and later runs continue.
	f.Detect.Fresh = false
	f.stores.Previous = nil
	f.summary.Store(r.summary)
	f.hooks.Published(r.summary)
	return &follow.Round{
		Graph: &r.only.Graph, Levels: len(result.Levels), Stream: r.stream, Live: f.live,
		Due: f.nextRun(), State: f.liveState(r.only, f.live), Updated: f.hooks.Updated,
	}, nil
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

// liveState returns the follow.Round's State, which guards each batch as a run is guarded.
func (j *Job) liveState(g *graph, live *engine.Live) func() (string, error) {
	next, dropped, before := g.next, guard.DroppedEdges(g.Graph.Graph), live.Edges()
	return func() (string, error) {
		if edges := live.Edges(); j.guardsShrinking() && edges != before {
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
