package follow

import (
	"context"
	"errors"
	"iter"
	"maps"
	"reflect"
	"slices"
	"time"

	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// A step is what one batch makes of one graph.
type step struct {
	*Graph
	changes []engine.EdgeChange
	update  engine.Update
	after   writeback.Summary
}

var errNotFollowed = errors.New("it is new, or its last run has failed")

// apply takes a batch, and stores what it makes of the graphs that it touches.
func (r *round) apply(ctx context.Context, batch connectors.Batch) error {
	r.LeftOut.Filter(&batch)
	steps, refused := r.take(batch)
	maps.Copy(refused, batch.OutOfStep)
	if err := r.giveUp(refused); err != nil {
		return err
	}
	var runs, amendments []*writeback.Change
	for _, s := range steps {
		if s.Unwritten != nil && !reflect.DeepEqual(s.after, s.Summary) {
			runs = append(runs, s.Unwritten)
			s.Unwritten = nil
		}
	}
	if err := r.write(ctx, runs); err != nil {
		return err
	}
	steps = slices.DeleteFunc(steps, func(s step) bool { return !r.follows(s.Graph) || s.Unwritten != nil })
	unmoved := map[*writeback.Graph]iter.Seq[writeback.Node]{}
	for _, s := range steps {
		unmoved[s.Graph.Graph] = s.unmovedEnds(s.changes, s.update)
	}
	unlabelled, err := r.writer.Unlabelled(ctx, unmoved)
	if err != nil {
		return err
	}
	for _, s := range steps {
		repairs := unlabelled[s.Graph.Graph]
		if len(s.update.Nodes)+len(repairs) > 0 || !reflect.DeepEqual(s.after, s.Summary) {
			c := writeback.Amend(s.Graph.Graph, s.update, repairs, s.after)
			c.Lag = time.Since(batch.Since)
			amendments = append(amendments, c)
			s.Summary = s.after
		}
		r.searches.addIfDue(s.Graph)
	}
	return r.write(ctx, amendments)
}

// take gives each Live its changes. It returns why, for each group that cannot take them.
func (r *round) take(batch connectors.Batch) (steps []step, refused map[string]error) {
	byGroup := map[string][]engine.EdgeChange{}
	for i, group := range batch.Groups {
		byGroup[group] = append(byGroup[group], batch.Changes[i])
	}
	if batch.Groups == nil && len(batch.Changes) > 0 {
		byGroup[""] = batch.Changes
	}
	refused = map[string]error{}
	for _, group := range slices.Sorted(maps.Keys(byGroup)) {
		s := step{Graph: r.graphs[group], changes: byGroup[group]}
		if err := s.take(); err != nil {
			refused[group] = err
		} else {
			steps = append(steps, s)
		}
	}
	return steps, refused
}

func (s *step) take() (err error) {
	if s.Graph == nil {
		return errNotFollowed
	}
	if s.update, err = s.Live.Apply(s.changes); err != nil {
		return err
	}
	state, err := s.State()
	s.after = Summarise(s.Live, state)
	return err
}

// write stores the changes. A graph whose change the sink refuses is read again.
func (r *round) write(ctx context.Context, changes []*writeback.Change) error {
	refused, err := writeback.WriteEach(ctx, r.writer, changes)
	if err != nil {
		return rereadIfOutOfStep(err)
	}
	for _, c := range changes {
		if r.Updated != nil && c.Op == writeback.OpAmend && refused[c.Graph.Group] == nil {
			r.Updated(c)
		}
	}
	return r.giveUp(refused)
}
