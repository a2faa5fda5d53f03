package file

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
	"time"

	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/fault"
	"maba/internal/format/labelfile"
	"maba/internal/secret"
	"maba/writeback"
)

// A writer collects the changes, and replaces the file in Finish.
// A group that gets no new run keeps the rows that it has there, or else in the previous file.
type writer struct {
	sink
	run      writeback.Run
	occupied bool // whether Path has anything in it
	last     note // of Path, if this job wrote that
	ended    bool

	result *engine.Result // of a job without groups
	// The groups of the file that will be replaced, of the one to continue from, and of this run:
	present, previous, published *labelfile.Groups
	removed                      []string
	hasKinds                     bool
	// replaced are the given names of Path, if the run does not continue from that, and given those that it publishes.
	replaced []string
	given    map[string]bool

	// With periods, progress is how far they have come. Previous then gets this run's too, while other groups are loaded from it.
	progress *labelfile.Progress
	periods  sync.Mutex
}

func (w *writer) Write(_ context.Context, changes []*writeback.Change) error {
	if w.ended || w.run.DryRun {
		return writeback.ErrNotWritable
	}
	for _, c := range changes {
		switch c.Op {
		case writeback.OpNewRun:
			if err := w.keep(c); err != nil {
				return err
			}
		case writeback.OpAmend:
			return errNotFollowed
		case writeback.OpRemove:
			if w.progress == nil { // or else it keeps its history
				w.removed = append(w.removed, c.Graph.Group)
			}
		case writeback.OpFail:
		}
	}
	return nil
}

func (w *writer) keep(c *writeback.Change) error {
	result := *c.Result
	result.State = c.State
	if w.progress != nil && result.Graph.Nodes() == 0 {
		return w.keepPeriod(c, nil)
	}
	for _, community := range result.Best().Communities {
		w.given[community.GivenName] = true
	}
	if w.progress != nil {
		return w.keepPeriod(c, &result)
	}
	if c.Graph.Group == "" {
		w.result = &result
		return nil
	}
	w.hasKinds = c.Graph.JobHasKinds
	return w.published.Set(c.Graph.Group, time.Time{}, &result, w.CommunityNames)
}

func (w *writer) Finish(ctx context.Context, totals writeback.Totals) (writeback.Receipt, error) {
	if w.ended || w.run.DryRun {
		return writeback.Receipt{}, writeback.ErrNotWritable
	}
	if w.progress != nil {
		w.finishPeriod(totals)
	}
	if totals.More && totals.Err == nil {
		return writeback.Receipt{Changed: int(totals.ChangedNodes)}, nil
	}
	next := w.last
	switch {
	case w.progress != nil:
	case w.result != nil:
		next = w.newNote(totals.Edges, w.result.State)
	case totals.Complete && totals.Err == nil:
		next = w.newNote(totals.Edges, totals.State)
	}
	warnings, err := w.droppedNames()
	if err != nil {
		return writeback.Receipt{}, err
	}
	var escaped int
	err = atomicfile.Write(w.Path, next.String(), func(out *bufio.Writer) (err error) {
		escaped, err = w.writeRows(ctx, out)
		return err
	})
	w.ended = err == nil
	receipt := writeback.Receipt{Changed: int(totals.ChangedNodes), Warnings: warnings}
	if escaped > 0 {
		receipt.Notes = []string{fmt.Sprintf("ids that a spreadsheet would run as formulas were escaped with an apostrophe: %d; --raw-ids turns that off", escaped)}
	}
	return receipt, err
}

func (w *writer) writeRows(ctx context.Context, out *bufio.Writer) (escaped int, err error) {
	continues := w.Path != atomicfile.Stdout || w.Previous != "" // what is only piped on need not be continued
	opts := labelfile.Options{Raw: w.RawIDs, NodeNames: w.NodeNames, CommunityNames: w.CommunityNames, GivenNames: continues, WithState: continues}
	if w.result != nil {
		return labelfile.Write(ctx, out, w.Path, w.result, opts)
	}
	has := labelfile.Shape{Measures: w.NodeMeasures, Kinds: w.hasKinds, Groups: w.run.By != ""}
	if w.progress != nil {
		return w.previous.WritePeriods(ctx, out, w.Path, *w.progress, opts, has)
	}
	for _, group := range w.removed {
		w.present.Remove(group)
		w.previous.Remove(group)
	}
	return labelfile.WriteGroups(ctx, out, w.Path, []*labelfile.Groups{w.previous, w.present, w.published}, opts, has)
}

// Warn drops the warnings, since a file has no place for them.
func (*writer) Warn(...string) {}

func (w *writer) Close(cause error) {
	if errors.Is(cause, writeback.ErrUpToDate) && !w.run.DryRun {
		cause = w.passPeriodsOn()
	}
	w.present.Close()
	w.previous.Close()
	w.published.Close()
	if cause != nil && !w.run.DryRun && w.Path != atomicfile.Stdout {
		atomicfile.SetFailure(w.Path, fmt.Sprintf("%s %.200s", time.Now().Format(time.RFC3339Nano), secret.Reason(cause)))
	}
	w.ended = true
}

var errNotFollowed = fault.Usagef("a file cannot be kept current; follow into Postgres or Neo4j")

// Renew starts the next period.
func (w *writer) Renew(context.Context, writeback.Run) error {
	if w.run.Every == "" {
		return errNotFollowed
	}
	w.ended = false
	return nil
}

func (*writer) Lost() <-chan struct{}                             { return nil }
func (*writer) Verify(context.Context, ...*writeback.Graph) error { return errNotFollowed }

func (*writer) Unlabelled(context.Context, map[*writeback.Graph]iter.Seq[writeback.Node]) (map[*writeback.Graph][]writeback.Node, error) {
	return nil, errNotFollowed
}
