package job

import (
	"context"
	"slices"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/cmd/maba/internal/job/summary"
	"maba/connectors"
	"maba/internal/fault"
)

// A Batch is some groups of a run, which any process that has the job can work on.
type Batch struct {
	RunID  int64    `json:"run_id"`
	Groups []string `json:"groups"`
}

// A Spreader has batches worked on by RunBatch, about in their order, and calls done for each.
type Spreader func(ctx context.Context, batches []Batch, done func(*summary.Tally)) error

// sharedBatchGroups is fewer than batchGroups, so that workers share the groups evenly.
const sharedBatchGroups = 200

// ForGroups returns the job for only some of its groups.
func (j *Job) ForGroups(groups []string) *Job {
	some := *j
	some.From.Group = sortedSet(groups)
	some.Report = ""
	return &some
}

// shares reports whether other workers take part in the run. Each then reads its own groups.
func (r *run) shares() bool {
	_, lists := r.stores.Source.(connectors.GroupLister)
	if r.Spread == nil || !r.hasGroups() || !lists || len(r.From.Group) > 0 || r.previous != nil || r.Follow || r.periods != nil {
		return false
	}
	last, err := r.last()
	same, known := r.sameSource(last, state.Parse(last.State))
	return err == nil && last.Join != 0 && (same || !known) // or else this process must compare the graphs
}

// spread has the workers do the groups. It then removes those that turned out to have no good row.
func (r *run) spread(ctx context.Context, groups []connectors.Group) error {
	last, _ := r.last() // which shares has had
	var batches []Batch
	for _, some := range inBatches(groups, sharedBatchGroups) {
		b := Batch{RunID: last.Join}
		for _, group := range some {
			b.Groups = append(b.Groups, group.ID)
		}
		batches = append(batches, b)
	}
	err := r.Spread(ctx, batches, func(done *summary.Tally) { r.count(done, len(groups)) })
	if err != nil || len(r.tally.Empty) == 0 {
		return err
	}
	empty := sortedSet(r.tally.Empty)
	return r.removeGone(ctx, last, slices.DeleteFunc(groups, func(g connectors.Group) bool {
		_, isEmpty := slices.BinarySearch(empty, g.ID)
		return isEmpty
	}))
}

// RunBatch does its part of a run that another process has begun.
func (j *Job) RunBatch(ctx context.Context, b Batch) (*summary.Tally, error) {
	if !j.hasGroups() || config.KindOf(j.To.URL) != config.Postgres {
		return nil, j.named(fault.Usagef("this worker has it without --by, or with another sink; give all workers the same config"))
	}
	r := j.ForGroups(b.Groups).newRun()
	r.isPart = true
	r.join = b.RunID
	err := r.open(ctx, func(ctx context.Context) error {
		groups, err := r.readGroups(ctx)
		if err != nil {
			return err
		}
		r.tally.Skipped = r.source.Skipped
		r.tally.Notes = slices.Concat(r.source.Warnings, guard.LookalikeKinds(r.kinds))
		for _, id := range r.From.Group {
			if !slices.ContainsFunc(groups, func(g connectors.Group) bool { return g.ID == id }) {
				r.tally.Empty = append(r.tally.Empty, id)
			}
		}
		return r.work(ctx, groups)
	})
	return &r.tally, err
}
