package job

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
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
const batchGroups, batchRows = 500, 250_000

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
	batches := inBatches(groups, batchGroups)
	if len(batches) > 1 {
		defer spareThread()()
	}
	var writing errgroup.Group
	defer writing.Wait() //nolint:errcheck // the first error is returned below
	for i, some := range batches {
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

// isLarge reports whether a batch is anything but one of many small ones.
func (r *run) isLarge(batch []connectors.Group) bool {
	return !r.hasGroups() && r.periods == nil || batch[0].Rows > batchRows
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
	var workers sync.WaitGroup
	var taken atomic.Int64
	sideBySide := min(r.threads(), len(b.graphs))
	for range sideBySide {
		workers.Go(func() {
			for at := taken.Add(1); at <= int64(len(b.graphs)) && ctx.Err() == nil; at = taken.Add(1) {
				if g := b.graphs[at-1]; g.Err == nil {
					g.Err = fault.Safely(func() error { return work(ctx, g, r.threads()/sideBySide) })()
				}
			}
		})
	}
	workers.Wait()
	return cmp.Or(context.Cause(ctx), b.ownError())
}

// write publishes a batch, and counts it among all the run's graphs.
func (r *run) write(ctx context.Context, b *batch, all int) error {
	clock := time.Now()
	if r.writes() {
		r.phase("write")
		if err := r.store(ctx, b.graphs); err != nil {
			return err
		}
		b.seconds.Write = lap(&clock)
	}
	done := &summary.Tally{Seconds: b.seconds, Notes: b.warnings}
	for _, g := range b.graphs {
		if g.Err != nil {
			done.AddFailure(g.Group, secret.Reason(advised(g.Err)))
		} else {
			done.AddGraph(g.Graph, g.size, g.change)
			r.noteRenames(g)
			if g.change != nil && r.Detect.Communities > 0 && g.change.Result.Best().Measures.Communities != r.Detect.Communities {
				r.offCount++
			}
			r.keepFollowing(g)
			r.remember(g)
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

// store writes the graphs' changes. A group that the sink refuses fails, and that is recorded too.
func (r *run) store(ctx context.Context, graphs []*graph) error {
	var changes, failures []*writeback.Change
	for _, g := range graphs {
		if g.Err == nil && g.change != nil {
			changes = append(changes, g.change)
		}
	}
	refused, err := writeback.WriteEach(ctx, r.writer, changes)
	if err != nil {
		return err
	}
	for _, g := range graphs {
		g.Err = cmp.Or(g.Err, refused[g.Group])
		if g.Err != nil && g.held == nil { // one that was searched in memory is read again, and judged then
			failure := writeback.Fail(g.Graph, advised(g.Err))
			failure.Warnings = g.warnings
			failures = append(failures, failure)
		}
	}
	if len(failures) == 0 {
		return nil
	}
	return r.writer.Write(ctx, failures)
}

func (r *run) count(done *summary.Tally, all int) {
	r.tally.Add(done)
	if r.hasGroups() && !r.isPart {
		r.progress(Progress{"groups", "groups", int64(r.tally.Total), int64(all)})
	}
}

// phase shows that of a job with one graph. Those of many groups overlap.
func (r *run) phase(name string) {
	if !r.hasGroups() {
		r.progress(Progress{Phase: name})
	}
}
