package job

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job/guard"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// laterRuns are those of a followed job between two reads of its whole source. They are a follow.Runs.
type laterRuns struct {
	*followed
	writer  writeback.Writer
	stream  connectors.Stream
	source  connectors.Report
	kinds   []string
	leftOut *connectors.NodeSet
	runID   int64 // of the job's own run
	// groups has the edges that each had when it was last read. Those that are gone since the whole source was read still count.
	groups writeback.Contents
	gone   map[string]bool
	// failed has the groups whose last run has. The sink shows them so until they are written or removed.
	failed map[string]string
}

func (f *followed) runsAfter(r *run) *laterRuns {
	l := &laterRuns{
		followed: f, writer: r.writer, stream: r.stream, source: r.source, kinds: r.kinds, leftOut: r.lists.leftOut, runID: r.summary.RunID,
		groups: writeback.Contents{Edges: map[string]int64{}}, gone: map[string]bool{}, failed: map[string]string{},
	}
	maps.Copy(l.failed, r.tally.Errors)
	last, _ := r.last() // which the run has had
	for group := range r.tally.Errors {
		if edges, hasResult := last.Edges[group]; hasResult {
			l.groups.Edges[group] = edges
		}
	}
	l.count(r.followed)
	return l
}

func (l *laterRuns) count(graphs []*follow.Graph) {
	for _, g := range graphs {
		l.groups.Edges[g.Group] = g.Edges()
		delete(l.gone, g.Group)
	}
}

var errLeftOutChanged = fmt.Errorf("%w: the nodes of --leave-out have changed", engine.ErrOutOfStep)

func (l *laterRuns) Reread(ctx context.Context, groups []string, requested bool) (follow.Published, error) {
	r := l.ForGroups(groups).newRun()
	r.isPart = true
	r.stream = l.stream
	r.failedBefore = l.failed
	var unknown []string
	err := r.with(ctx, l.writer, func(ctx context.Context) error {
		if !r.lists.leftOut.Equal(l.leftOut) {
			return errLeftOutChanged
		}
		present, err := r.readGroups(ctx)
		if err != nil {
			return err
		}
		if requested {
			unknown = r.unknownGroups(l.groups)
		}
		if err := l.removeGone(ctx, r); err != nil {
			return err
		}
		if err := r.work(ctx, present); err != nil {
			return err
		}
		return r.afterGroups(ctx)
	})
	if err != nil {
		return follow.Published{}, err
	}
	l.count(r.followed)
	for _, group := range groups {
		delete(l.failed, group)
	}
	maps.Copy(l.failed, r.tally.Errors)
	for _, group := range unknown {
		r.tally.AddFailure(group, r.noSuchGroup())
	}
	r.sumUp()
	r.summary.RunID = l.runID
	return r.published(), nil
}

// Spell asks the source only if a group is not known by that spelling.
func (l *laterRuns) Spell(ctx context.Context, groups []string) ([]string, error) {
	isUnknown := func(group string) bool {
		_, known := l.groups.Edges[group]
		return !known
	}
	if !slices.ContainsFunc(groups, isUnknown) {
		return groups, nil
	}
	r := l.ForGroups(groups).newRun()
	r.isPart = true
	r.Follow = false
	r.spool = connectors.NewSpool(r.builderOptions())
	defer r.spool.Reset()
	_, err := r.readGroups(ctx)
	return r.From.Group, err
}

// removeGone takes the labels from those of a run's groups that have no rows, unless too many have gone since the whole source was read.
func (l *laterRuns) removeGone(ctx context.Context, r *run) error {
	var gone []string
	for _, group := range r.From.Group {
		_, hasResult := l.groups.Edges[group]
		_, hasFailed := l.failed[group]
		switch {
		case r.spool.Has(group), l.gone[group] && !hasFailed:
		case hasResult:
			l.gone[group] = true
			gone = append(gone, group)
		case hasFailed:
			gone = append(gone, group)
		}
	}
	if len(gone) > 0 && len(l.gone) > 0 && r.guardsShrinking() {
		if err := guard.LosingGroups(l.groups, slices.Sorted(maps.Keys(l.gone)), len(l.groups.Edges)-len(l.gone)); err != nil {
			return err
		}
	}
	return r.remove(ctx, gone)
}

// afterGroups ends a run for some groups of a job whose own run is over, which leaves only after_sql to do.
func (r *run) afterGroups(ctx context.Context) error {
	if len(r.To.AfterSQL) == 0 || r.tally.Changed+r.tally.Removed == 0 {
		return nil
	}
	_, err := r.writer.Finish(ctx, writeback.Totals{})
	return err
}
