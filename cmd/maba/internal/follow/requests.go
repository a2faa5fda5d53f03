package follow

import (
	"context"
	"errors"
	"time"

	"maba/writeback"
)

// ErrStandingBy answers a request to a loop that does not hold its job.
var ErrStandingBy = errors.New("this worker stands by, and the one that follows the job is to serve the request")

// A request asks for a full run.
type request struct {
	values context.Context // what its run is to know, such as how far a standby must have come
	done   chan error
}

// StandsBy reports whether the loop is waiting for the job.
func (l *Loop) StandsBy() bool { return l.waiting.Load() }

// Request returns how a full run ended that began to read after the call.
func (l *Loop) Request(ctx context.Context) error {
	r := &request{context.WithoutCancel(ctx), make(chan error, 1)}
	select {
	case l.wake <- struct{}{}:
	default:
	}
	for requests := l.requests; ; {
		select {
		case requests <- r:
			requests = nil
		case err := <-r.done:
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(2 * time.Second):
			if requests != nil && !l.holding.Load() {
				return ErrStandingBy
			}
		}
	}
}

// fullRun also serves a request, if one waits.
func (l *Loop) fullRun(ctx context.Context, writer writeback.Writer) (*Round, error) {
	if l.asked == nil {
		select {
		case l.asked = <-l.requests:
		default:
			return l.job.FullRun(ctx, writer)
		}
	}
	run, cancel := context.WithCancelCause(l.asked.values)
	defer cancel(nil)
	defer context.AfterFunc(ctx, func() { cancel(context.Cause(ctx)) })()
	return l.job.FullRun(run, writer)
}

func (l *Loop) answer(err error) {
	if l.asked != nil {
		l.asked.done <- err
		l.asked = nil
	}
}
