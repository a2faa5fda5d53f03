package job

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
	labels "maba/writeback/file"
)

// A groupRun takes groups from the source to the sink, a batch at a time.
type groupRun struct {
	*Job
	session  writeback.GroupSession
	spool    *connectors.Spool
	previous *labels.Groups // to continue from, in place of the sink's
	settings uint64         // a digest of those that shape what is stored
	sets     census         // of the sets of edges, if only some groups are run
	only     *group         // for the report, if --group names just one
}

func (j *Job) newGroupRun(session writeback.GroupSession) *groupRun {
	return &groupRun{Job: j, session: session, spool: connectors.NewSpool(j.builderOptions()), settings: j.settingsDigest()}
}

func (r *groupRun) close() {
	if r.spool.Reset(); r.previous != nil {
		r.previous.Close()
	}
}

// find returns the groups of the run. It reads them, unless workers are to do that.
func (r *groupRun) find(ctx context.Context) ([]connectors.Group, connectors.Report, error) {
	r.report(Progress{Phase: "read"})
	if r.shares() {
		return r.Source.(connectors.GroupLister).ListGroups(ctx)
	}
	groups, report, err := r.read(ctx, r.From.Group)
	if len(r.From.Group) > 0 {
		r.sets = countSets(edgeSets(report.Sets))
	}
	if len(report.Respelled) > 0 {
		respelled := *r.Job
		respelled.From.Group = asSpelled(r.From.Group, report)
		r.Job = &respelled
	}
	return groups, report, err
}

// asSpelled returns the groups that were asked for, as the source spells them.
func asSpelled(groups []string, report connectors.Report) (all []string) {
	for _, group := range groups {
		all = append(all, cmp.Or(report.Respelled[group], group))
	}
	return slices.Compact(slices.Sorted(slices.Values(all)))
}

// read takes all groups if only is nil.
func (r *groupRun) read(ctx context.Context, only []string) ([]connectors.Group, connectors.Report, error) {
	report, err := r.Source.ReadInto(ctx, r.spool, only)
	if err == nil && r.previousFile != "" {
		r.previous, err = labels.OpenGroups(ctx, r.previousFile, r.From.By)
	}
	only = asSpelled(only, report)
	return slices.DeleteFunc(r.spool.Groups(), func(g connectors.Group) bool { return only != nil && !slices.Contains(only, g.ID) }), report, err
}

func (r *groupRun) work(ctx context.Context, runID int64, groups []connectors.Group, done func(*Tally)) error {
	if !r.shares() {
		return r.workHere(ctx, inBatches(groups, batchGroups), done)
	}
	var batches []Batch
	for _, some := range inBatches(groups, sharedBatchGroups) {
		batches = append(batches, Batch{runID, idsOf(some)})
	}
	return r.Spread(ctx, batches, done)
}

// workHere searches each batch while the one before is written. A large group has the memory to itself.
func (r *groupRun) workHere(ctx context.Context, batches [][]connectors.Group, done func(*Tally)) error {
	var writing errgroup.Group
	defer writing.Wait() //nolint:errcheck // the first error is returned below
	defer memory.Small(false)
	for _, some := range batches {
		large := some[0].Rows > batchRows
		memory.Small(!large)
		b, err := r.search(ctx, idsOf(some))
		if err != nil {
			return err
		} else if err := writing.Wait(); err != nil {
			return err
		}
		writing.Go(fault.Safely(func() error { return r.publish(ctx, b, done) }))
		if large {
			if err := writing.Wait(); err != nil {
				return err
			}
			memory.Collect()
		}
	}
	return writing.Wait()
}

// A batch is groups that are loaded and published together.
type batch struct {
	groups  []*group
	stored  writeback.GroupBatch
	seconds Seconds
	notes   []string // warnings that may quote any of the groups, and so go to the job's own run
}

func (b *batch) forSink() (all []*writeback.Group) {
	for _, g := range b.groups {
		all = append(all, &g.Group)
	}
	return all
}

// search is all of a batch's run but its write.
func (r *groupRun) search(ctx context.Context, ids []string) (b *batch, err error) {
	b, clock := new(batch), time.Now()
	for _, id := range ids {
		b.groups = append(b.groups, &group{Group: writeback.Group{ID: id}})
	}
	if err := r.each(ctx, b, r.build); err != nil {
		return nil, err
	}
	if err := r.describeGroups(ctx, b); err != nil {
		return nil, err
	}
	b.seconds.Read = lap(&clock)
	if b.stored, err = r.session.Load(ctx, r.shape(), b.forSink()); err != nil {
		return nil, err
	}
	b.seconds.Previous = lap(&clock)
	err = r.each(ctx, b, r.detect)
	b.seconds.Detect = lap(&clock)
	return b, err
}

func (r *groupRun) shape() writeback.GroupShape {
	kinds := slices.Compact(slices.Sorted(slices.Values(r.statedKinds())))
	return writeback.GroupShape{IDType: r.spool.GroupType(), HasKinds: r.From.KindsByColumn() || len(kinds) > 1 || len(r.spool.Kinds()) > 1}
}

// each works on the groups that have not failed. The threads go to several groups if there are several, and otherwise to the one.
func (r *groupRun) each(ctx context.Context, b *batch, work func(ctx context.Context, g *group, threads int) error) error {
	var all errgroup.Group
	side := min(r.threads(), len(b.groups))
	all.SetLimit(side)
	for _, g := range b.groups {
		if g.Err == nil && ctx.Err() == nil {
			all.Go(func() error {
				g.Err = fault.Safely(func() error { return work(ctx, g, r.threads()/side) })()
				return nil
			})
		}
	}
	_ = all.Wait() // each group keeps its own error
	return context.Cause(ctx)
}

// publish writes a batch. If the sink refuses it for good, it writes each half, and so finds the groups that are to blame.
func (r *groupRun) publish(ctx context.Context, b *batch, done func(*Tally)) error {
	clock := time.Now()
	var write func(groups []*writeback.Group) error
	write = func(groups []*writeback.Group) error {
		switch err := b.stored.Publish(ctx, groups); {
		case err == nil || fault.IsPassing(err) || ctx.Err() != nil || len(groups) == 1 && groups[0].Err != nil:
			return err
		case len(groups) == 1:
			groups[0].Err = err
			return write(groups) // which records the failure
		}
		if err := write(groups[:len(groups)/2]); err != nil {
			return err
		}
		return write(groups[len(groups)/2:])
	}
	if !r.DryRun {
		if err := write(b.forSink()); err != nil {
			return err
		}
	}
	b.seconds.Write = lap(&clock)
	if len(r.From.Group) == 1 {
		r.only = b.groups[0]
	}
	done(tallyOf(b))
	return nil
}

// noSink is the session of a job that writes nothing.
type noSink struct{}

func (noSink) Survey(context.Context) (writeback.Survey, error)  { return writeback.Survey{}, nil }
func (noSink) Remove(context.Context, []string) error            { return nil }
func (noSink) Publish(context.Context, []*writeback.Group) error { return nil }
func (noSink) Close(error)                                       {}

func (noSink) Finish(context.Context, writeback.Totals) (writeback.Receipt, error) {
	return writeback.Receipt{}, nil
}

func (noSink) Load(_ context.Context, _ writeback.GroupShape, groups []*writeback.Group) (writeback.GroupBatch, error) {
	for _, g := range groups {
		if g.Err == nil {
			g.Stored.Previous = engine.NewPrevious(g.Graph)
		}
	}
	return noSink{}, nil
}
