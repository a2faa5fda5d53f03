package follow

import (
	"context"
	"errors"
	"sync"
	"time"

	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
)

var errLost = fault.Later(errors.New("the hold on the job was lost, as when its connection is"))

// watch ends the stream when a full run is due, requested, or needed for a repair. The context ends if the writer loses the job.
func (l *Loop) watch(ctx context.Context, writer writeback.Writer, r *Round) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	lost, requests := writer.Lost(), l.requests
	var due <-chan time.Time
	if !r.Due.IsZero() {
		due = time.After(time.Until(r.Due))
	}
	var watching sync.WaitGroup
	watching.Go(func() {
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case <-lost:
				cancel(errLost)
			case <-due:
				r.Stream.End()
			case l.asked = <-requests:
				requests = nil
				r.Stream.End()
			}
		}
	})
	watching.Go(func() {
		if damage := awaitDamage(ctx, writer, r.Graph); damage != nil {
			l.log.Warn("repairing the result", "because", damage)
			r.Stream.End()
		}
	})
	return ctx, func() {
		cancel(nil)
		watching.Wait()
	}
}

// The stored result is verified after a pause of so many times what that took, within these bounds.
const (
	verifyRatio                 = 200
	soonestVerify, latestVerify = 2 * time.Second, 45 * time.Second
)

// awaitDamage returns what somebody has done to the stored result, or nil when ctx ends.
// Any other error is left for the next batch to meet.
func awaitDamage(ctx context.Context, writer writeback.Writer, g *writeback.Graph) error {
	for pause := soonestVerify; fault.Sleep(ctx, pause) == nil; {
		began := time.Now()
		if err := fault.Safely(func() error { return writer.Verify(ctx, g) })(); errors.Is(err, engine.ErrOutOfStep) {
			return err
		}
		pause = min(max(verifyRatio*time.Since(began), soonestVerify), latestVerify)
	}
	return nil
}
