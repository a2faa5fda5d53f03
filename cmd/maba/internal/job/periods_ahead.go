package job

import (
	"context"

	"maba/engine"
	"maba/internal/fault"
)

// A prepared is the graph of a period without groups, and the part of its search that needs no earlier result.
// It is made while the period before is searched and written.
type prepared struct {
	graph *engine.Graph
	size  engine.Size
	rows  []int64 // by set
	ahead *engine.Ahead
	err   error
	done  chan struct{}
}

// prepare starts on the period with a number. It goes on after the run in hand has ended.
func (r *run) prepare(number int) *prepared {
	p, next := r.periods, &prepared{done: make(chan struct{})}
	builder := r.builderOptions()
	builder.Progress = nil
	opts := r.options(nil, nil)
	opts.Progress = nil
	opts.Threads = max(1, r.threads()-1)
	end := p.End(number)
	start := r.From.Window.Before(end)
	p.working.Go(func() {
		defer close(next.done)
		next.err = fault.Safely(func() (err error) {
			b := engine.NewBuilder(builder)
			defer b.Reset()
			if next.rows, err = p.timeline.Replay(start, end, b); err != nil {
				return err
			}
			next.size = b.Size()
			if next.graph, err = b.Build(p.ctx); err != nil {
				return err
			}
			next.ahead, err = engine.SearchAhead(p.ctx, next.graph, opts)
			return err
		})()
	})
	return next
}

// takePrepared returns the graph of the period in hand, and starts on the next.
func (r *run) takePrepared(ctx context.Context) (*prepared, error) {
	p := r.periods
	now := p.next
	if now == nil {
		now = r.prepare(p.now)
	}
	select {
	case <-now.done:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	p.next = nil
	if p.hasMore() && now.err == nil {
		p.next = r.prepare(p.now + 1)
	}
	return now, now.err
}
