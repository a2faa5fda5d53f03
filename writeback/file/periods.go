package file

import (
	"bufio"
	"cmp"
	"context"
	"fmt"

	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/format/labelfile"
	"maba/writeback"
)

// readPeriods reads the file to continue from. The new file has all its periods, and then those of this run.
// A file without periods only gives the first one its ids.
func (w *writer) readPeriods(ctx context.Context) error {
	w.previous = labelfile.NewGroups(w.Scratch)
	w.present = w.previous
	var has labelfile.Shape
	var notOwn error
	if atomicfile.HasContent(w.Previous) {
		has, notOwn = labelfile.Inspect(ctx, w.Previous)
	}
	if w.Previous != "" && (w.run.By != "" || has.Periods && !has.Groups) {
		if err := w.previous.Read(ctx, w.Previous, w.run.By, w.RawIDs); err != nil {
			return err
		}
	}
	if notOwn != nil && has.Periods {
		return fmt.Errorf("the periods of %s cannot be continued, since %w", w.Previous, notOwn)
	}
	w.progress = new(w.previous.Progress())
	if w.Previous == w.Path {
		w.progress.State = cmp.Or(w.progress.State, w.last.state)
	}
	return nil
}

func (w *writer) periodContents() writeback.Contents {
	contents := writeback.Contents{Edges: map[string]int64{}, State: w.progress.State, AsOf: w.progress.AsOf, SameSource: w.sameSource(w.last)}
	// One period may share little with the last, so only a known change of source can make it another graph.
	contents.Occupied = w.occupied && contents.SameSource != nil
	for id, part := range w.previous.Last() {
		if id != "" && contents.State != "" && !part.AsOf.Before(w.progress.AsOf) {
			contents.Edges[id] = part.Edges
		}
	}
	return contents
}

// loadPeriod returns the last period in which a graph had nodes. That is never intact, since each period needs rows of its own.
func (w *writer) loadPeriod(g *writeback.Graph) (stored writeback.Stored, err error) {
	w.periods.Lock()
	defer w.periods.Unlock()
	labels, err := w.previous.Labels(g.Group, w.Path, g.Graph)
	if err != nil {
		return stored, err
	}
	stored = storedOf(labels, w.Path, g.Graph)
	stored.Warnings = labels.Warnings // and none that its nodes are gone, which is usual
	if part := w.previous.Last()[g.Group]; part != nil {
		stored.AsOf = part.AsOf
	}
	return stored, nil
}

// keepPeriod adds the rows of a new run. Its result is nil if it has no nodes.
func (w *writer) keepPeriod(c *writeback.Change, result *engine.Result) error {
	w.periods.Lock()
	defer w.periods.Unlock()
	last := w.previous.Last()[c.Graph.Group]
	if last != nil && !last.AsOf.IsZero() && c.Graph.Stored.Previous.Nodes() == 0 {
		return fmt.Errorf("%s has the periods of another graph; choose another --to, or set --previous to that file to continue from it all the same", w.Path)
	}
	if c.Graph.Group == "" {
		w.progress.State = c.State
	}
	if result == nil {
		return nil
	}
	w.hasKinds = w.hasKinds || c.Graph.JobHasKinds
	return w.previous.Set(c.Graph.Group, c.AsOf, result, w.CommunityNames)
}

// passPeriodsOn writes the periods of another file to Path, when there is no new one. The next run may be told to continue from there.
func (w *writer) passPeriodsOn() error {
	if w.Previous == w.Path || w.progress == nil || w.progress.AsOf.IsZero() {
		return nil
	}
	return atomicfile.Write(w.Path, "", func(out *bufio.Writer) error {
		_, err := w.writeRows(context.Background(), out)
		return err
	})
}

// finishPeriod records a period that is complete.
func (w *writer) finishPeriod(totals writeback.Totals) {
	if !totals.Complete || totals.Err != nil {
		return
	}
	w.progress.AsOf = totals.AsOf
	if w.run.By != "" {
		w.progress.State = totals.State
	}
	w.last = w.newNote(totals.Edges, w.progress.State)
}
