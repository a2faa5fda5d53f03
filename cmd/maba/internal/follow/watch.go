package follow

import (
	"context"
	"errors"
	"maps"
	"time"

	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
)

var errLost = fault.Later(errors.New("the hold on the job was lost, as when its connection is"))

// watch looks for damage to the stored result. The context ends if the writer loses the job. To stop waits for the round's other goroutines.
func (r *round) watch(ctx context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	lost := r.writer.Lost()
	r.others.Go(func() {
		select {
		case <-ctx.Done():
		case <-lost:
			cancel(errLost)
		}
	})
	r.others.Go(func() {
		for pause := soonestVerify; fault.Sleep(ctx, pause) == nil; {
			pause = min(max(verifyRatio*r.verify(ctx), soonestVerify), latestVerify)
		}
	})
	return ctx, func() {
		cancel(nil)
		r.others.Wait()
	}
}

// The stored result is verified after a pause of so many times what that took, within these bounds.
const (
	verifyRatio                 = 200
	soonestVerify, latestVerify = 2 * time.Second, 45 * time.Second
)

// verify has the graphs read again whose results somebody has damaged, and returns how long it took to find out.
// Any other error is left for the next batch to meet.
func (r *round) verify(ctx context.Context) time.Duration {
	r.mu.Lock()
	graphs := maps.Clone(r.graphs)
	r.mu.Unlock()
	if len(graphs) == 0 {
		return 0
	}
	stored := make([]*writeback.Graph, 0, len(graphs))
	for _, g := range graphs {
		stored = append(stored, g.Graph)
	}
	began := time.Now()
	err := fault.Safely(func() error { return r.writer.Verify(ctx, stored...) })()
	took := time.Since(began)
	if !errors.Is(err, engine.ErrOutOfStep) {
		return took
	}
	r.hand(ctx, func(context.Context) error {
		damage, byGroup := errors.AsType[writeback.Damage](err)
		if !byGroup {
			damage = writeback.Damage{"": err}
		}
		maps.DeleteFunc(damage, func(group string, _ error) bool { return graphs[group] != r.graphs[group] }) // it has had a run since
		if len(damage) > 0 {
			r.loop.log.Warn("repairing the result", "graphs", len(damage), "because", firstOf(damage))
		}
		return r.giveUp(damage)
	})
	return took
}

func firstOf(reasons map[string]error) error {
	for _, reason := range reasons {
		return reason
	}
	return nil
}
