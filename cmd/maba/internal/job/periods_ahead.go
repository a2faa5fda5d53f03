package job

import (
	"context"

	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
)

// A prepared is the graph of a period without groups. It is built and searched while the period before is written.
type prepared struct {
	*graph
	rows []int64 // by set
	err  error
	done chan struct{}
}

// prepareNext follows the search of the period in hand. The work goes on after this run has ended.
func (r *run) prepareNext(result *engine.Result) {
	p := r.periods
	if !p.hasMore() || r.hasGroups() {
		return
	}
	if result.Graph.Nodes() > 0 {
		p.continued = result
	}
	j := r.Job
	j.Progress = nil
	p.next = p.prepare(j, p.now+1, r.lists.pins[""])
}

// prepare starts on the period with a number. Until one has had edges, it leaves the search to the run, which continues from the sink.
func (p *periods) prepare(j Job, number int, pins *engine.Pins) *prepared {
	next := &prepared{graph: &graph{Graph: new(writeback.Graph)}, done: make(chan struct{})}
	continued := p.continued
	p.working.Go(func() {
		defer close(next.done)
		next.err = fault.Safely(func() (err error) {
			if err := p.build(&j, number, next); err != nil || continued == nil {
				return err
			}
			built := next.Graph.Graph
			if j.From.Describes() {
				if next.attributes, next.warnings, err = j.attributes(p.ctx, built, nil); err != nil {
					return err
				}
			}
			opts := j.options(previousOf(continued, built), next.attributes)
			opts.Pins = pins
			if number < p.last { // only the last is reported
				opts.Chance = j.Detect.Chance
			}
			next.found, err = engine.Detect(p.ctx, built, opts)
			return err
		})()
	})
	return next
}

func (p *periods) build(j *Job, number int, next *prepared) (err error) {
	b := engine.NewBuilder(j.builderOptions())
	defer b.Reset()
	end := p.End(number)
	if next.rows, err = p.timeline.Replay(j.From.Window.Before(end), end, b); err != nil {
		return err
	}
	next.size = b.Size()
	next.Graph.Graph, err = b.Build(p.ctx)
	return err
}

// takePrepared returns the period in hand.
func (r *run) takePrepared(ctx context.Context) (*prepared, error) {
	p := r.periods
	now := p.next
	p.next = nil
	if now == nil {
		now = p.prepare(r.Job, p.now, nil)
	}
	select {
	case <-now.done:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if now.found != nil {
		r.prepareNext(now.found)
	}
	r.warn(now.warnings...)
	now.warnings = nil
	return now, now.err
}
