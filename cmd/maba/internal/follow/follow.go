// Package follow keeps a job's result current. It reads the source, and then takes batches of changes. It has a graph searched
// when enough of it has changed, and read again when the changes do not tell all. It knows no database.
package follow

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"maba/connectors"
	"maba/internal/fault"
	"maba/writeback"
)

// A Job is what a Loop keeps current.
type Job interface {
	// Open waits until no other process holds the job, and begins a run.
	Open(ctx context.Context) (writeback.Writer, error)
	// Renew begins the next run.
	Renew(ctx context.Context, writer writeback.Writer) error
	// FullRun reads the whole source, and publishes its graphs. The stream is that of the last round, or nil.
	FullRun(ctx context.Context, writer writeback.Writer, stream connectors.Stream) (*Round, Published, error)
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
		l.answer(nil, err)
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
	var stream connectors.Stream
	defer func() {
		if stream != nil {
			stream.Close()
		}
	}()
	for {
		soonest := time.Now().Add(firstPause)
		r, err := l.fullRun(ctx, writer, stream)
		if err != nil {
			return err
		}
		stream = r.Stream
		switch err := r.follow(ctx); {
		case ctx.Err() != nil:
			return nil
		case !errors.As(err, new(rereadAll)):
			return err
		case !errors.Is(err, errDue):
			l.log.Info("reading the graph again", "because", err)
		}
		if fault.Sleep(ctx, time.Until(soonest)) != nil {
			return nil //nolint:nilerr // the end of ctx is no failure
		}
		if err := l.job.Renew(ctx, writer); err != nil {
			return err
		}
	}
}

// fullRun also serves a request, if one waits.
func (l *Loop) fullRun(ctx context.Context, writer writeback.Writer, stream connectors.Stream) (*round, error) {
	ctx, stop := l.forRequest(ctx)
	defer stop()
	r, published, err := l.job.FullRun(ctx, writer, stream)
	if err != nil {
		return nil, err
	}
	l.answer(published.Summary, published.Failed)
	return l.newRound(r, writer, published), nil
}
