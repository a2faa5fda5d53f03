package job

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"maba/connectors"
	"maba/internal/fault"
	"maba/writeback"
)

// A Batch is some groups of a run, which any process that has the job can work on.
type Batch struct {
	RunID  int64    `json:"run_id"`
	Groups []string `json:"groups"`
}

// A Spreader has batches worked on by RunBatch, about in their order, and calls done for each.
type Spreader func(ctx context.Context, batches []Batch, done func(*Tally)) error

// A batch has at most so many groups and rows, unless it is one group. Workers get fewer groups at a time, so that they share them evenly.
const batchGroups, sharedBatchGroups, batchRows = 1000, 200, 250_000

// runGroups is a run of a job with --by. If only some groups fail, its error is a GroupsFailed.
func (j *Job) runGroups(ctx context.Context, s *Summary) (err error) {
	session, err := j.beginGroups(ctx, s)
	if err != nil {
		return err
	}
	defer func() { err = j.end(session, err) }()
	defer fault.Recover(&err)
	j.warn(s, j.notices...)
	if err := j.checkFiles(); err != nil {
		return err
	}
	survey, err := session.Survey(ctx)
	if err != nil {
		return err
	}

	clock := time.Now()
	run := j.newGroupRun(session)
	defer run.close()
	groups, report, err := run.find(ctx)
	if err != nil {
		return err
	}
	s.SkippedRows, s.Seconds.Read = report.Skipped, lap(&clock)
	j.warn(s, report.Warnings...)
	j.warn(s, lookalikeGroups(groups)...)
	census := countSets(report.Sets)
	tally := run.unknownGroups(survey, groups)
	if tally.Removed, err = run.removeGone(ctx, survey, groups, census); err != nil {
		return err
	}

	err = run.work(ctx, survey.RunID, groups, func(done *Tally) {
		tally.add(done)
		j.report(Progress{"groups", "groups", int64(tally.Total), int64(len(groups))})
	})
	if err == nil && len(tally.Empty) > 0 {
		tally.Removed, err = run.removeGone(ctx, survey, without(groups, tally.Empty), census)
	}
	if err != nil {
		return err
	}
	j.warn(s, tally.warnings()...)
	s.describeGroups(tally, len(survey.Edges) > 0 && !j.Detect.Fresh)
	if !j.DryRun {
		receipt, err := session.Finish(ctx, tally.totals(len(j.From.Group) == 0, "groups"+census.String()))
		if err != nil {
			return err
		}
		s.RunID, s.keeper = receipt.RunID, nil
		j.warn(s, receipt.Warnings...)
	}
	if err := run.writeReport(ctx, s); err != nil {
		return err
	}
	return tally.err()
}

func (j *Job) beginGroups(ctx context.Context, s *Summary) (session writeback.GroupSession, err error) {
	if j.sink == nil {
		return noSink{}, nil
	}
	session, err = j.sink.(writeback.GroupSink).BeginGroups(ctx, writeback.Run{Settings: j.Settings(), DryRun: j.DryRun}, j.From.By)
	s.keeper, _ = session.(writeback.Warner)
	return session, err
}

// shares reports whether other workers can take part in a run.
func (j *Job) shares() bool {
	_, lists := j.Source.(connectors.GroupLister)
	_, joins := j.sink.(writeback.GroupJoiner)
	return j.Spread != nil && lists && joins && len(j.From.Group) == 0 && j.previousFile == ""
}

// RunBatch does its part of a run that another process has begun.
func (j *Job) RunBatch(ctx context.Context, b Batch) (tally *Tally, err error) {
	joiner, joins := j.sink.(writeback.GroupJoiner)
	if !joins || j.From.By == "" {
		return nil, j.named(fault.Usagef("this worker has it without --by, or with another sink; give all workers the same config"))
	}
	ctx, stop := j.guard(ctx)
	defer stop()
	session := joiner.JoinGroups(b.RunID)
	defer func() { session.Close(err) }()
	defer fault.Recover(&err)
	run := j.newGroupRun(session)
	defer run.close()
	groups, report, err := run.read(ctx, b.Groups)
	if err != nil {
		return nil, err
	}
	tally = &Tally{Skipped: report.Skipped, Notes: report.Warnings}
	found := idsOf(groups)
	tally.Empty = slices.DeleteFunc(slices.Clone(b.Groups), func(id string) bool { return slices.Contains(found, cmp.Or(report.Respelled[id], id)) })
	return tally, run.workHere(ctx, inBatches(groups, batchGroups), tally.add)
}

// inBatches puts the large groups first, since those take the longest.
func inBatches(groups []connectors.Group, most int) (batches [][]connectors.Group) {
	slices.SortFunc(groups, func(a, b connectors.Group) int {
		return cmp.Or(cmp.Compare(b.Rows, a.Rows), strings.Compare(a.ID, b.ID))
	})
	for len(groups) > 0 {
		count, rows := 1, groups[0].Rows
		for ; count < min(most, len(groups)) && rows+groups[count].Rows <= batchRows; count++ {
			rows += groups[count].Rows
		}
		batches, groups = append(batches, groups[:count]), groups[count:]
	}
	return batches
}

func idsOf(groups []connectors.Group) (ids []string) {
	for _, g := range groups {
		ids = append(ids, g.ID)
	}
	return ids
}

func without(groups []connectors.Group, ids []string) []connectors.Group {
	slices.Sort(ids)
	return slices.DeleteFunc(groups, func(g connectors.Group) bool {
		_, found := slices.BinarySearch(ids, g.ID)
		return found
	})
}

// removeGone removes the results of the groups that are not present, and counts them.
func (r *groupRun) removeGone(ctx context.Context, stored writeback.Survey, present []connectors.Group, now census) (int, error) {
	gone, err := r.goneGroups(stored, present, now)
	if err == nil && len(gone) > 0 && !r.DryRun {
		err = r.session.Remove(ctx, gone)
	}
	return len(gone), err
}

// unknownGroups fails each --group that has neither rows nor a result.
func (j *Job) unknownGroups(stored writeback.Survey, present []connectors.Group) *Tally {
	unknown := slices.DeleteFunc(slices.Clone(j.From.Group), func(id string) bool {
		_, known := stored.Edges[id]
		return known || slices.ContainsFunc(present, func(g connectors.Group) bool { return g.ID == id })
	})
	return FailedBatch(Batch{Groups: unknown}, "no row of the source has that "+j.From.By)
}

// goneGroups returns those that have a result and no rows. It fails where the shrink guard keeps them.
func (j *Job) goneGroups(stored writeback.Survey, present []connectors.Group, now census) ([]string, error) {
	missing := maps.Clone(stored.Edges)
	maps.DeleteFunc(missing, func(id string, _ int64) bool { return len(j.From.Group) > 0 && !slices.Contains(j.From.Group, id) })
	for _, g := range present {
		delete(missing, g.ID)
	}
	gone := slices.Sorted(maps.Keys(missing))
	switch lost, all := sum(missing), sum(stored.Edges); {
	case j.To.AllowShrink:
	case 2*len(gone) > len(stored.Edges) || 2*lost > all:
		return nil, fmt.Errorf("the source has lost %d of its %d groups, such as %q, which had %d of its %d edges, so %s", len(gone), len(stored.Edges), gone[0], lost, all, shrinkAdvice)
	case len(j.From.Group) == 0:
		return gone, now.check(storedCensus(stored.State), 0, 0)
	}
	return gone, nil
}

func sum(edges map[string]int64) (total int64) {
	for _, count := range edges {
		total += count
	}
	return total
}

// ForGroups returns the job for only some of its groups.
func (j *Job) ForGroups(groups []string) *Job {
	some := *j
	some.From.Group, some.Report = slices.Compact(slices.Sorted(slices.Values(groups))), ""
	return &some
}
