package job

import (
	"context"
	"runtime/debug"
	"sync/atomic"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
)

// Hooks tell a command what a followed job does.
type Hooks struct {
	// Published is told of each full run.
	Published func(*Summary)
	// Updated, if set, is told of each batch.
	Updated func(writeback.Batch)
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
	f := &followed{Job: *j, Hooks: hooks}
	return &Follower{follow.New(f, j.log), f}
}

// RunNow makes the follower do a full run, and returns its summary.
func (f *Follower) RunNow(ctx context.Context) (*Summary, error) {
	if err := f.Request(ctx); err != nil {
		return nil, err
	}
	return f.followed.last.Load(), nil
}

// followed is a follow.Job.
type followed struct {
	Job
	Hooks
	last atomic.Pointer[Summary]
	live *engine.Live // of the last round, until the next begins
}

func (f *followed) settings() writeback.Run {
	return writeback.Run{Settings: f.Settings(), Follow: true}
}

func (f *followed) Begin(ctx context.Context) (writeback.Updater, error) {
	session, err := f.sink.Begin(ctx, f.settings())
	if err != nil {
		return nil, f.named(err)
	}
	return session.(writeback.Updater), nil
}

func (f *followed) Renew(ctx context.Context, session writeback.Updater) error {
	return session.Renew(ctx, f.settings())
}

func (f *followed) End(session writeback.Updater, cause error) error {
	if cause = f.end(session, cause); cause != nil {
		return f.named(cause)
	}
	return context.Canceled
}

func (f *followed) Failed(cause error) error { return f.Hooks.Failed(cause) }

func (f *followed) FullRun(ctx context.Context, session writeback.Updater) (_ *follow.Round, err error) {
	// Runs that change brings about may come many times a day, so they and the batches before them share half the budget.
	whole, halved := f.Job, f.Job
	halved.Detect.MaxChange /= 2
	j := &whole
	if f.live != nil && f.live.Due() && f.Detect.MaxChange < 1 {
		j = &halved
	}
	if f.live = nil; f.last.Load() != nil {
		debug.FreeOSMemory() // the last graph, before the next is read
	}
	ctx, stop := f.guard(ctx)
	defer stop()
	s := &Summary{Job: f.Name, Warnings: []string{}}
	s.keeper, _ = session.(writeback.Warner)
	p := prepared{follow: true}
	defer func() {
		if err != nil && p.stream != nil {
			p.stream.Close()
		}
	}()
	defer fault.Recover(&err)
	result, err := j.runIn(ctx, session, s, &p)
	if err != nil {
		return nil, err
	}
	live, err := engine.NewLive(result, halved.options(nil, nil))
	if err != nil {
		return nil, err
	}
	f.Detect.Fresh, f.previousFile = false, "" // those say how to start, and later runs continue
	f.live = live
	f.last.Store(s)
	f.Published(s)
	round := &follow.Round{Stream: p.stream, Live: live, Levels: len(result.Levels), Due: f.nextRun(), State: f.liveState(live, &p), Updated: f.Updated}
	if round.Updated == nil {
		round.Updated = func(writeback.Batch) {}
	}
	return round, nil
}

func (f *followed) nextRun() time.Time {
	switch schedule, _ := f.Cron(); { // checked with the config
	case schedule == nil:
		return time.Now().Add(24 * time.Hour)
	case !f.Scheduled:
		return schedule.Next(time.Now())
	}
	return time.Time{}
}

// readSource also starts the stream of a job that is followed.
func (j *Job) readSource(ctx context.Context, b *engine.Builder, p *prepared) (report connectors.Report, err error) {
	if !p.follow {
		return j.Source.Read(ctx, b)
	}
	p.stream, report, err = j.Source.(connectors.Follower).Follow(ctx, b)
	return report, err
}
