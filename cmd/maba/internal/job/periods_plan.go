package job

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/connectors"
	"maba/writeback"
)

// maxPeriods bounds those of one command. More are most likely due to a wrong time.
const maxPeriods = 10_000

// readTimeline works out which periods are new, and reads their edges.
func (r *run) readTimeline(ctx context.Context) error {
	p := r.periods
	last, err := r.last()
	if err != nil {
		return err
	}
	stored := state.Parse(last.State).Periods
	known, err := r.planPeriods(last, stored)
	if err != nil {
		return err
	}
	p.timeline = connectors.NewTimeline(p.Periods, r.builderOptions())
	p.timeline.Until = p.End(p.last)
	if known {
		p.timeline.From = r.From.Window.Before(p.End(p.first))
	}
	p.source, err = r.stores.Source.ReadInto(ctx, r.lists.into(p.timeline), nil)
	if err := r.settle(err); err != nil {
		return err
	}
	if r.hasSink() && !r.To.AllowShrink && !r.Portion.SomeGroups {
		if err := guard.LosingRows(stored.Rows, p.source.AllRows); err != nil {
			return err
		}
	}
	if !known {
		p.first, known = p.timeline.First()
		if !known {
			r.warn(fmt.Sprintf("no edge has a %s before %s, so there is no period yet", r.From.ChangedAt, p.timeline.Until.Format(time.RFC3339)))
			return writeback.ErrUpToDate
		}
	}
	p.now = p.first
	if r.checkOnly {
		p.now = p.last
	}
	p.state = state.Periods{Settings: r.periodSettings(), First: cmp.Or(stored.First, p.first), Rows: p.source.AllRows}
	return p.checkCount()
}

// planPeriods sets the last period, and the first if that is known before the read. History only grows, so it refuses what would rewrite some.
func (r *run) planPeriods(last writeback.Contents, stored state.Periods) (knowsFirst bool, _ error) {
	p := r.periods
	since, _ := r.Moment(r.From.Since) // checked with the config
	until := time.Now()
	if !r.asOf.IsZero() && r.asOf.Before(until) {
		until = r.asOf
	}
	p.last = p.Number(until) - 1
	// Groups have runs, and the job has none, if the first period was cut short.
	hasResult := last.State != "" || len(last.Edges) > 0 && (!r.hasGroups() || !r.stores.InDatabase())
	switch {
	case stored == state.Periods{} && hasResult:
		return false, r.needsClean("the job has a result that was made without --every")
	case stored != state.Periods{} && stored.Settings != r.periodSettings():
		return false, r.needsClean("the job's periods were made with another --every, --window or --timezone")
	case !since.IsZero() && p.Number(since) < stored.First:
		return false, r.needsClean("--since is before the job's first period, which begins at " + p.End(stored.First-1).Format(time.RFC3339))
	}
	from := slices.MaxFunc([]time.Time{since, last.AsOf}, time.Time.Compare)
	if from.IsZero() {
		return false, nil
	}
	p.first = p.Number(from)
	if p.first > p.last && r.checkOnly {
		p.first = p.last
	}
	if p.first > p.last {
		return true, writeback.ErrUpToDate
	}
	return true, p.checkCount()
}

func (p *periods) checkCount() error {
	if count := p.last - p.first + 1; count > maxPeriods {
		return fmt.Errorf("there are %d periods from %s on, and one run takes at most %d; set --since or --until",
			count, p.End(p.first-1).Format(time.DateOnly), maxPeriods)
	}
	return nil
}

func (j *Job) periodSettings() uint32 {
	return crc32.ChecksumIEEE(fmt.Appendln(nil, j.From.Every, j.From.Window, j.Zone()))
}

func (j *Job) needsClean(why string) error {
	how := "remove " + j.To.URL + ", or choose another --to"
	if j.stores.InDatabase() {
		how = "remove it with maba clean, or choose another --job"
	}
	return fmt.Errorf("%s, and a history is never rewritten; %s", why, how)
}

// checkHasNoPeriods refuses to replace a history by one result.
func (r *run) checkHasNoPeriods(last writeback.Contents) error {
	if state.Parse(last.State).Periods != (state.Periods{}) {
		return r.needsClean("the job's result was made with --every")
	}
	return nil
}
