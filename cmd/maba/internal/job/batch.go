package job

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// A batch is graphs that are loaded and written together.
type batch struct {
	graphs   []*graph
	seconds  summary.Seconds
	warnings []string // that may quote any of the groups, and so go to the job's own run
}

// A batch has at most so many groups and rows, unless it is one group.
const batchGroups, batchRows = 1000, 250_000

// inBatches puts the large groups first, since those take the longest.
func inBatches(groups []connectors.Group, most int) (batches [][]connectors.Group) {
	slices.SortFunc(groups, func(a, b connectors.Group) int {
		return cmp.Or(cmp.Compare(b.Rows, a.Rows), strings.Compare(a.ID, b.ID))
	})
	for len(groups) > 0 {
		count, rows := 1, groups[0].Rows
		for count < min(most, len(groups)) && rows+groups[count].Rows <= batchRows {
			rows += groups[count].Rows
			count++
		}
		batches = append(batches, groups[:count])
		groups = groups[count:]
	}
	return batches
}

// work searches each batch while the one before is written. A large graph has the memory to itself.
func (r *run) work(ctx context.Context, groups []connectors.Group) error {
	if r.shares() {
		return r.spread(ctx, groups)
	}
	var writing errgroup.Group
	defer writing.Wait() //nolint:errcheck // the first error is returned below
	for i, some := range inBatches(groups, batchGroups) {
		large := r.isLarge(some)
		if i > 0 && large {
			memory.Collect()
		}
		b, err := r.search(ctx, some)
		if err := cmp.Or(err, writing.Wait()); err != nil {
			return err
		}
		writing.Go(fault.Safely(func() error { return r.write(ctx, b, len(groups)) }))
		if large {
			_ = writing.Wait() // whose error the next Wait returns again
		}
	}
	return writing.Wait()
}

func (r *run) isLarge(batch []connectors.Group) bool {
	return !r.hasGroups() || batch[0].Rows > batchRows
}

// search is all of a batch's run but its write.
func (r *run) search(ctx context.Context, groups []connectors.Group) (b *batch, err error) {
	b, r.ahead = r.ahead, nil
	if b == nil {
		if b, err = r.load(ctx, groups); err != nil {
			return nil, err
		}
	}
	clock := time.Now()
	err = r.each(ctx, b, r.detect)
	b.seconds.Detect = lap(&clock)
	return b, err
}

// load builds the graphs, and reads their attributes and their last results.
func (r *run) load(ctx context.Context, groups []connectors.Group) (*batch, error) {
	memory.Small(!r.isLarge(groups))
	b, clock := new(batch), time.Now()
	for _, group := range groups {
		b.graphs = append(b.graphs, r.newGraph(group.ID))
	}
	if err := r.each(ctx, b, r.build); err != nil {
		return nil, err
	}
	if err := r.describe(ctx, b); err != nil {
		return nil, err
	}
	b.seconds.Read = lap(&clock)
	if err := r.recall(ctx, b.sound()); err != nil {
		return nil, err
	}
	b.seconds.Previous = lap(&clock)
	return b, b.ownError()
}

// sound returns the graphs that have not failed.
func (b *batch) sound() []*graph {
	return slices.DeleteFunc(slices.Clone(b.graphs), func(g *graph) bool { return g.Err != nil })
}

// ownError returns that of a job's only graph, which is the job's. A group that fails stops no other.
func (b *batch) ownError() error {
	if b.graphs[0].Group == "" {
		return b.graphs[0].Err
	}
	return nil
}

// each works on the graphs that have not failed. The threads go to several graphs if there are several, and otherwise to the one.
func (r *run) each(ctx context.Context, b *batch, work func(ctx context.Context, g *graph, threads int) error) error {
	var all errgroup.Group
	sideBySide := min(r.threads(), len(b.graphs))
	all.SetLimit(sideBySide)
	for _, g := range b.graphs {
		if g.Err == nil && ctx.Err() == nil {
			all.Go(func() error {
				g.Err = fault.Safely(func() error { return work(ctx, g, r.threads()/sideBySide) })()
				return nil
			})
		}
	}
	_ = all.Wait() // each graph keeps its own error
	return cmp.Or(context.Cause(ctx), b.ownError())
}

// write publishes a batch, and counts it among all the run's graphs.
func (r *run) write(ctx context.Context, b *batch, all int) error {
	clock := time.Now()
	if r.writes() {
		r.phase("write")
		changed := slices.DeleteFunc(slices.Clone(b.graphs), func(g *graph) bool { return g.change == nil && g.Err == nil })
		if err := r.writeHalving(ctx, changed); err != nil {
			return err
		}
		b.seconds.Write = lap(&clock)
	}
	done := &summary.Tally{Seconds: b.seconds, Notes: b.warnings}
	for _, g := range b.graphs {
		if g.Err != nil {
			done.AddFailure(g.Group, secret.Reason(advised(g.Err)))
		} else {
			done.AddGraph(&g.Graph, g.size, g.change)
			r.noteRenames(g)
		}
	}
	if g := b.graphs[0]; len(r.From.Group) == 1 {
		r.only = g
	} else if g.Group == "" && g.change != nil {
		r.show(g.change.Warnings)
	}
	r.count(done, all)
	return nil
}

// writeHalving writes the graphs together. If the sink refuses that for good, it writes each half, and so finds the groups that are to blame.
func (r *run) writeHalving(ctx context.Context, graphs []*graph) error {
	if len(graphs) == 0 {
		return nil
	}
	changes := make([]*writeback.Change, len(graphs))
	for i, g := range graphs {
		changes[i] = g.change
		if g.Err != nil {
			changes[i] = writeback.Fail(&g.Graph, advised(g.Err))
			changes[i].Warnings = g.warnings
		}
	}
	err := r.writer.Write(ctx, changes)
	switch first := graphs[0]; {
	case err == nil || fault.IsPassing(err) || ctx.Err() != nil || first.Group == "":
		return err
	case len(graphs) > 1:
		if err := r.writeHalving(ctx, graphs[:len(graphs)/2]); err != nil {
			return err
		}
		return r.writeHalving(ctx, graphs[len(graphs)/2:])
	case first.Err == nil:
		first.Err = err
		return r.writeHalving(ctx, graphs) // which records the failure
	}
	return err
}

func (r *run) count(done *summary.Tally, all int) {
	r.tally.Add(done)
	if r.hasGroups() && r.join == 0 {
		r.progress(Progress{"groups", "groups", int64(r.tally.Total), int64(all)})
	}
}

// phase shows that of a job with one graph. Those of many groups overlap.
func (r *run) phase(name string) {
	if !r.hasGroups() {
		r.progress(Progress{Phase: name})
	}
}
