package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/cmd/maba/internal/job/summary"
	"maba/connectors"
	"maba/writeback"
)

// compareWithLast has the guards that look at the job as a whole. It then removes the groups that the source no longer has.
func (r *run) compareWithLast(ctx context.Context, groups []connectors.Group) error {
	last, err := r.last()
	if err != nil {
		return err
	}
	r.warn(last.Warnings...)
	switch {
	case r.periods == nil:
		err = cmp.Or(r.checkHasNoPeriods(last), r.checkSameGraph(ctx, last, groups))
	case r.periods.now == r.periods.first && slices.ContainsFunc(groups, func(g connectors.Group) bool { return g.Rows > 0 }):
		err = r.checkSameGraph(ctx, last, groups)
	}
	if err != nil || !r.hasGroups() {
		return err
	}
	if r.asOf.IsZero() { // or else a pin's group may only be idle
		r.warn(r.lists.strayWarnings(r.From, last, groups)...)
	}
	r.summary.Continued = len(last.Edges) > 0 && !r.Detect.Fresh && !r.anotherGraph
	for _, id := range r.unknownGroups(last) {
		r.tally.AddFailure(id, r.noSuchGroup())
	}
	if r.periods != nil {
		return nil
	}
	return r.removeGone(ctx, last, groups)
}

// unknownGroups returns those that were asked for, and have neither rows nor a result.
func (r *run) unknownGroups(last writeback.Contents) []string {
	return slices.DeleteFunc(slices.Clone(r.From.Group), func(id string) bool {
		_, hasResult := last.Edges[id]
		return hasResult || r.spool.Has(id)
	})
}

func (j *Job) noSuchGroup() string { return "no row of the source has that " + j.From.By }

// removeGone takes the labels from the groups that are not present, unless the source seems to have failed to load.
func (r *run) removeGone(ctx context.Context, last writeback.Contents, present []connectors.Group) error {
	gone := guard.GoneGroups(last, present, r.From.Group)
	switch {
	case !r.guardsShrinking() || r.anotherGraph:
	case r.Portion.SomeGroups:
		r.summary.Portion = &summary.Portion{LastEdges: last.Edges, Gone: gone}
	default:
		if err := guard.LosingGroups(last, gone, len(present)); err != nil {
			return err
		}
		sets := guard.CountSets(r.source.Sets, r.source.Sets)
		if err := sets.Shrinking(state.Parse(last.State).Counts); err != nil && len(r.From.Group) == 0 {
			return err
		}
	}
	return r.remove(ctx, gone)
}

func (r *run) remove(ctx context.Context, gone []string) error {
	r.tally.Removed = len(gone)
	if !r.writes() {
		return nil
	}
	for some := range slices.Chunk(gone, batchGroups) {
		var changes []*writeback.Change
		for _, group := range some {
			changes = append(changes, writeback.Remove(group))
		}
		if err := r.writer.Write(ctx, changes); err != nil {
			return fmt.Errorf("removing the groups that are gone: %w", err)
		}
	}
	return nil
}

// guardsShrinking is false for periods, one of which may be far smaller than the last. Their whole source is guarded instead.
func (j *Job) guardsShrinking() bool { return j.hasSink() && !j.To.AllowShrink && j.From.Every == "" }
