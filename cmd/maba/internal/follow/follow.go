// Package follow keeps a job's result current: a full run, then batches of changes, and a full run again when one is due.
// It knows no database.
package follow

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
)

// A Job is what a Loop keeps current.
type Job interface {
	// Open waits until no other process holds the job, and begins a run.
	Open(ctx context.Context) (writeback.Writer, error)
	// Renew begins the next run.
	Renew(ctx context.Context, writer writeback.Writer) error
	// FullRun reads the graph, searches it and publishes the result.
	FullRun(ctx context.Context, writer writeback.Writer) (*Round, error)
	// Close closes the writer. It returns the cause, as Failed is to get it.
	Close(writer writeback.Writer, cause error) error
	// Failed returns nil if the loop is to try again.
	Failed(cause error) error
}

// The pauses after failures double from the first to the longest. Full runs start no closer together than the first.
const firstPause, longestPause = time.Second, time.Minute

// A Loop follows one job.
type Loop struct {
	job      Job
	log      *slog.Logger
	requests chan *request
	wake     chan struct{} // ends a pause
	asked    *request      // what the next full run answers, if anything
	pause    time.Duration
	waiting  atomic.Bool // for the job
	holding  atomic.Bool
}

// New returns a loop that has not started.
func New(job Job, log *slog.Logger) *Loop {
	return &Loop{job: job, log: log, requests: make(chan *request), wake: make(chan struct{}, 1), pause: firstPause}
}

// Run follows until ctx ends, which is no error, or until the job gives up.
func (l *Loop) Run(ctx context.Context) error {
	for {
		err := l.hold(ctx)
		l.answer(err)
		if ctx.Err() != nil {
			return nil
		}
		if err := l.job.Failed(err); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-l.wake:
		case <-time.After(l.pause):
		}
		l.pause = min(2*l.pause, longestPause)
	}
}

// hold takes the job, and keeps it until something fails. Each new start reads the graph again, so no change is lost or taken twice.
func (l *Loop) hold(ctx context.Context) (err error) {
	l.waiting.Store(true)
	writer, err := l.job.Open(ctx)
	l.waiting.Store(false)
	if err != nil {
		return err
	}
	l.holding.Store(true)
	defer func() {
		l.holding.Store(false)
		err = l.job.Close(writer, err)
	}()
	defer fault.Recover(&err)
	for {
		earliest := time.Now().Add(firstPause)
		if err := l.round(ctx, writer); err != nil || ctx.Err() != nil {
			return err
		}
		if fault.Sleep(ctx, time.Until(earliest)) != nil {
			return nil //nolint:nilerr // the end of ctx is no failure
		}
		if err := l.job.Renew(ctx, writer); err != nil {
			return err
		}
	}
}

// round makes a full run and applies the batches after it. It returns nil when the next is due, or ctx has ended.
func (l *Loop) round(ctx context.Context, writer writeback.Writer) error {
	round, err := l.fullRun(ctx, writer)
	if err != nil {
		return err
	}
	defer round.Stream.Close()
	l.answer(nil)
	if round.stored, err = round.summary(); err != nil {
		return err
	}
	live, stop := l.watch(ctx, writer, round)
	defer stop()
	for {
		changes, err := round.Stream.Next(live)
		if err == nil {
			err = round.apply(live, writer, changes)
			if err != nil && live.Err() == nil && !errors.Is(err, engine.ErrOutOfStep) {
				return err
			}
		}
		switch {
		case err == nil:
			l.pause = firstPause
		case ctx.Err() != nil:
			return nil
		case live.Err() != nil:
			return context.Cause(live)
		case err == io.EOF: //nolint:errorlint // a wrapped one is a lost connection
			l.pause = firstPause
			return nil
		default:
			l.log.Info("reading the graph again", "because", err)
			return nil
		}
	}
}
