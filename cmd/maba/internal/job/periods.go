package job

import (
	"context"
	"errors"
	"slices"
	"sync"

	"maba/cmd/maba/internal/job/state"
	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/memory"
	"maba/cmd/maba/internal/report"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// periods are those that one command adds to a job with --every. The source is read once, and each is then an ordinary run.
type periods struct {
	connectors.Periods
	timeline         *connectors.Timeline // nil until the source has been read
	source           connectors.Report
	state            state.Periods
	first, now, last int // the numbers of the command's first period, of the one in hand, and of its last
	// results are those of the last period that had edges, by group, if no sink keeps them.
	results sync.Map

	ctx       context.Context // of the whole command
	progress  func(Progress)
	continued *engine.Result // of the last period that had edges, without groups
	next      *prepared
	working   sync.WaitGroup // on that
}

// runPeriods returns the summary of the last period, with a line for each.
func (j *Job) runPeriods(ctx context.Context) (*summary.Summary, error) {
	writer, err := j.stores.Sink.Open(ctx, j.sinkRun())
	if err != nil {
		return nil, err
	}
	r := j.newRun()
	defer r.startPeriods(ctx)()
	var all summary.Periods
	for err == nil {
		if err = r.with(ctx, writer, r.do); err != nil {
			break
		}
		all.Add(r.summary)
		if !r.periods.hasMore() {
			break
		}
		r = r.nextPeriod()
		if r.writes() {
			err = writer.Renew(ctx, r.sinkRun())
		}
	}
	if errors.Is(err, writeback.ErrUpToDate) {
		writer.Close(err)
		r.summary.UpToDate = true
		return r.summary, nil
	}
	return all.Complete(r.summary), r.close(writer, err)
}

// startPeriods makes the run that of a command's first period, if the job has any.
func (r *run) startPeriods(ctx context.Context) (stop func()) {
	if r.From.Every == "" {
		return func() {}
	}
	ctx, cancel := context.WithCancel(ctx)
	p := &periods{Periods: connectors.Periods{Every: r.From.Every, Zone: r.Zone()}, ctx: ctx}
	p.progress = r.Progress
	r.periods = p
	r.timeline = new(report.Timeline)
	release := spareThread()
	return func() {
		cancel()
		p.working.Wait()
		release()
		memory.Small(false)
		if p.timeline != nil {
			p.timeline.Reset()
		}
	}
}

func (p *periods) hasMore() bool { return p != nil && p.now < p.last }

func (r *run) nextPeriod() *run {
	next := r.newRun()
	next.stores.Previous = nil // which says how to start
	next.lists = r.lists
	next.timeline = r.timeline
	next.Progress = r.periods.progress
	next.periods = r.periods
	next.periods.now++
	return next
}

// readPeriod is read for the period in hand. The first reads the source for all.
func (r *run) readPeriod(ctx context.Context) (groups []connectors.Group, err error) {
	p := r.periods
	r.source = connectors.Report{RowSecurity: p.source.RowSecurity, Columns: p.source.Columns} // what the read has met is said once
	if p.timeline == nil {
		if err := r.readTimeline(ctx); err != nil {
			return nil, err
		}
		r.source = p.source
	}
	r.progress(Progress{"periods", p.Every + "s", int64(p.now - p.first), int64(p.last - p.first + 1)})
	r.Progress = nil // so that one bar shows them all
	r.asOf = p.End(p.now)
	r.kinds = p.timeline.Kinds()
	var rows []int64
	if r.hasGroups() {
		if rows, err = p.timeline.Replay(r.From.Window.Before(r.asOf), r.asOf, r.spool); err != nil {
			return nil, err
		}
		groups, err = r.withIdleGroups(r.spool.Groups())
	} else {
		now, err := r.takePrepared(ctx)
		if err != nil {
			return nil, err
		}
		rows = now.rows
		r.only = now.graph
		groups = []connectors.Group{{Rows: now.size.Edges}}
	}
	r.source.Sets = slices.Clone(p.source.Sets)
	for i := range rows {
		r.source.Sets[i].Rows = rows[i]
	}
	return groups, err
}

// unstored returns a group's last result with edges, if no sink keeps it, and otherwise nil.
func (p *periods) unstored(group string) *engine.Result {
	if p == nil {
		return nil
	}
	found, _ := p.results.Load(group)
	result, _ := found.(*engine.Result)
	return result
}

// remember keeps what the later periods, and the report, need of a graph's result.
func (r *run) remember(g *graph) {
	if r.periods == nil || g.change == nil {
		return
	}
	if r.Report != "" && !r.hasGroups() {
		r.timeline.Add(g.change)
	}
	if !r.writes() && g.Nodes() > 0 {
		r.periods.results.Store(g.Group, g.change.Result)
	}
}

// withIdleGroups adds those that had edges in the period before, and have none now. Their runs are empty.
func (r *run) withIdleGroups(groups []connectors.Group) ([]connectors.Group, error) {
	last, err := r.last()
	for group, edges := range last.Edges {
		if edges > 0 && !r.spool.Has(group) {
			groups = append(groups, connectors.Group{ID: group})
		}
	}
	return groups, err
}
