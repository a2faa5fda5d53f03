package follow

import (
	"context"
	"errors"
	"time"

	"maba/cmd/maba/internal/job/summary"
)

// ErrStandingBy answers a request to a loop that does not hold its job.
var ErrStandingBy = errors.New("this worker stands by, and the one that follows the job is to serve the request")

// A request asks for a full run, of all groups or of some.
type request struct {
	values  context.Context // what its run is to know, such as how far a standby must have come
	groups  []string
	summary *summary.Summary
	done    chan error
}

// StandsBy reports whether the loop is waiting for the job.
func (l *Loop) StandsBy() bool { return l.waiting.Load() }

// Request returns how a run ended that began to read after the call. With groups, that run need be for no others.
func (l *Loop) Request(ctx context.Context, groups ...string) (*summary.Summary, error) {
	r := &request{values: context.WithoutCancel(ctx), groups: groups, done: make(chan error, 1)}
	select {
	case l.wake <- struct{}{}:
	default:
	}
	for requests := l.requests; ; {
		select {
		case requests <- r:
			requests = nil
		case err := <-r.done:
			return r.summary, err
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(2 * time.Second):
			if requests != nil && !l.holding.Load() {
				return nil, ErrStandingBy
			}
		}
	}
}

// serve answers a request for some groups. Any other ends the round, and the next full run answers it.
func (r *round) serve(ctx context.Context) error {
	if len(r.loop.asked.groups) == 0 {
		return errDue
	}
	ctx, stop := r.loop.forRequest(ctx)
	defer stop()
	groups, err := r.Spell(ctx, r.loop.asked.groups)
	if err != nil {
		return rereadAll{err}
	}
	published, err := r.reread(ctx, groups, true)
	if err == nil {
		r.loop.answer(published.Summary, published.Failed)
	}
	return err
}

// forRequest gives a context the values of the request that is to be answered next, if one waits.
func (l *Loop) forRequest(ctx context.Context) (_ context.Context, stop func()) {
	if l.asked == nil {
		select {
		case l.asked = <-l.requests:
		default:
			return ctx, func() {}
		}
	}
	run, cancel := context.WithCancelCause(l.asked.values)
	unlink := context.AfterFunc(ctx, func() { cancel(context.Cause(ctx)) })
	return run, func() {
		unlink()
		cancel(nil)
	}
}

func (l *Loop) answer(result *summary.Summary, err error) {
	if l.asked != nil {
		l.asked.summary = result
		l.asked.done <- err
		l.asked = nil
	}
}
