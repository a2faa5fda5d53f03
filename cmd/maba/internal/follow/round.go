package follow

import (
	"context"
	"errors"
	"reflect"
	"time"

	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
)

// A Round is a published full run, and the changes since its read.
type Round struct {
	Stream connectors.Stream
	Live   *engine.Live
	Levels int
	// Due is when the next full run is, whatever changes. It is zero if only a request says.
	Due time.Time
	// State returns what to store with the labels of now. It gives engine.ErrOutOfStep if a full run must judge them first.
	State func() (string, error)
	// Updated is told of each batch that was stored.
	Updated func(writeback.Batch)

	stored writeback.Batch // the totals that the sink has
}

// totals returns a batch that changes no label.
func (r *Round) totals() (b writeback.Batch, err error) {
	b.NodeCount, b.EdgeCount = r.Live.Nodes(), r.Live.Edges()
	for level := 1; level <= r.Levels; level++ {
		b.Levels = append(b.Levels, r.Live.Measures(level))
	}
	b.State, err = r.State()
	return b, err
}

// apply takes the changes, and stores what they make of the result, if anything.
func (r *Round) apply(ctx context.Context, session writeback.Updater, changes connectors.Batch) (err error) {
	if r.stored.Levels == nil {
		if r.stored, err = r.totals(); err != nil {
			return err
		}
	}
	update, err := r.Live.Apply(changes.Changes)
	if err != nil {
		return err
	}
	if r.Live.Due() {
		r.Stream.End()
	}
	if mender, can := session.(writeback.Mender); can {
		unlabelled, err := mender.Unlabelled(ctx, r.restingEnds(changes.Changes, update))
		if err != nil {
			return err
		}
		update.Nodes = append(update.Nodes, unlabelled...)
	}
	b, err := r.totals()
	if err != nil || len(update.Nodes) == 0 && reflect.DeepEqual(b, r.stored) {
		return err
	}
	r.stored = b
	b.Update, b.Lag = update, time.Since(changes.Since)
	if err := session.Update(ctx, b); err != nil {
		return err
	}
	r.Updated(b)
	return nil
}

// restingEnds returns the ends of the changes whose labels have stayed.
func (r *Round) restingEnds(changes []engine.EdgeChange, update engine.Update) (ends []engine.NodeUpdate) {
	seen := map[[2]string]bool{}
	for _, n := range update.Nodes {
		seen[[2]string{n.Kind, n.ID.String()}] = true
	}
	for _, c := range changes {
		for _, n := range []engine.NodeUpdate{{Kind: c.SourceKind, ID: c.Source}, {Kind: c.TargetKind, ID: c.Target}} {
			key := [2]string{n.Kind, n.ID.String()}
			if n.Labels = r.Live.Labels(n.Kind, n.ID); n.Labels != nil && !seen[key] {
				seen[key], ends = true, append(ends, n)
			}
		}
	}
	return ends
}

var errLost = fault.Later(errors.New("the hold on the job was lost, as when its connection is"))

// watch ends the stream when a full run is due or requested. The context ends if the session loses the job.
func (l *Loop) watch(ctx context.Context, session writeback.Updater, r *Round) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	lost, requests, done := session.Lost(), l.requests, make(chan struct{})
	var due <-chan time.Time
	if !r.Due.IsZero() {
		due = time.After(time.Until(r.Due))
	}
	go func() {
		defer close(done)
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
	}()
	return ctx, func() {
		cancel(nil)
		<-done
	}
}
