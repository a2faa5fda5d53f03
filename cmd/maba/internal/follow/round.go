package follow

import (
	"context"
	"iter"
	"reflect"
	"time"

	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// A Round is a published full run, and the changes since its read.
type Round struct {
	Graph  *writeback.Graph
	Levels int
	Stream connectors.Stream
	Live   *engine.Live
	// Due is when the next full run is, whatever changes. It is zero if only a request says.
	Due time.Time
	// State returns what to store with the labels of now. It gives engine.ErrOutOfStep if a full run must judge them first.
	State func() (string, error)
	// Updated, if set, is told of each batch that was stored.
	Updated func(*writeback.Change)

	stored writeback.Summary // what the sink has
}

func (r *Round) summary() (s writeback.Summary, err error) {
	s.NodeCount = r.Live.Nodes()
	s.EdgeCount = r.Live.Edges()
	for level := 1; level <= r.Levels; level++ {
		s.Levels = append(s.Levels, r.Live.Measures(level))
	}
	s.State, err = r.State()
	return s, err
}

// apply takes the changes, and stores what they make of the result, if anything.
func (r *Round) apply(ctx context.Context, writer writeback.Writer, changes connectors.Batch) error {
	update, err := r.Live.Apply(changes.Changes)
	if err != nil {
		return err
	}
	if r.Live.Due() {
		r.Stream.End()
	}
	repairs, err := writer.Unlabelled(ctx, r.Graph, r.unmovedEnds(changes.Changes, update))
	if err != nil {
		return err
	}
	after, err := r.summary()
	if err != nil {
		return err
	}
	if len(update.Nodes)+len(repairs) == 0 && reflect.DeepEqual(after, r.stored) {
		return nil
	}
	c := writeback.Amend(r.Graph, update, repairs, after)
	c.Lag = time.Since(changes.Since)
	if err := writer.Write(ctx, []*writeback.Change{c}); err != nil {
		return err
	}
	r.stored = after
	if r.Updated != nil {
		r.Updated(c)
	}
	return nil
}

// unmovedEnds yields the ends of the changes whose labels have stayed.
func (r *Round) unmovedEnds(changes []engine.EdgeChange, update engine.Update) iter.Seq[writeback.Node] {
	return func(yield func(writeback.Node) bool) {
		seen := map[[2]string]bool{}
		for _, n := range update.Nodes {
			seen[[2]string{n.Kind, n.ID.String()}] = true
		}
		for _, c := range changes {
			for _, end := range []engine.NodeUpdate{{Kind: c.SourceKind, ID: c.Source}, {Kind: c.TargetKind, ID: c.Target}} {
				key := [2]string{end.Kind, end.ID.String()}
				end.Labels = r.Live.Labels(end.Kind, end.ID)
				if end.Labels != nil && !seen[key] && !yield(r.Graph.NodeOf(end)) {
					return
				}
				seen[key] = true
			}
		}
	}
}
