package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// read returns the groups that the source has. A job without --by has one, with no id.
func (r *run) read(ctx context.Context) (groups []connectors.Group, err error) {
	r.warn(r.stores.Notices...)
	if err := r.doubt(r.stores.Doubts...); err != nil {
		return nil, err
	}
	if r.periods == nil || r.periods.timeline == nil {
		r.progress(Progress{Phase: "read"})
	}
	clock := time.Now()
	switch {
	case r.periods != nil:
		groups, err = r.readPeriod(ctx)
	case r.shares():
		groups, r.source, err = r.stores.Source.(connectors.GroupLister).ListGroups(ctx)
		err = r.settle(err)
	case r.hasGroups():
		groups, err = r.readGroups(ctx)
	default:
		groups, err = r.readOne(ctx)
	}
	if err != nil {
		return nil, err
	}
	r.summary.SkippedRows = r.source.Skipped
	r.summary.Columns = r.source.Columns
	r.summary.Seconds.Read = lap(&clock)
	r.warn(r.source.Warnings...)
	r.note(r.source.Notes...)
	r.warnOfSource(groups)
	return groups, r.doubt(r.source.Doubts...)
}

// readInto reads the rows. For a followed job it starts the stream, or reads in step with it.
func (r *run) readInto(ctx context.Context, into connectors.Target) (err error) {
	into = r.lists.into(into)
	switch {
	case r.stream != nil:
		r.source, err = r.stream.Reread(ctx, into, r.From.Group)
	case r.follows():
		r.stream, r.source, err = r.stores.Source.(connectors.Follower).Follow(ctx, into)
	default:
		r.source, err = r.stores.Source.ReadInto(ctx, into, r.From.Group)
	}
	return r.settle(err)
}

// readOne builds the graph at once, so that its rows are never kept twice.
func (r *run) readOne(ctx context.Context) ([]connectors.Group, error) {
	b := engine.NewBuilder(r.builderOptions())
	if err := r.readInto(ctx, b); err != nil {
		return nil, err
	}
	size := b.Size()
	built, err := b.Build(ctx)
	if err != nil {
		return nil, err
	}
	if built, err = r.Portion.graph(built); err != nil {
		return nil, err
	}
	r.only = &graph{Graph: &writeback.Graph{Graph: built}, size: size, sets: r.source.Sets}
	for _, kind := range built.Kinds() {
		r.kinds = append(r.kinds, kind.Name)
	}
	r.log.Info("read", "nodes", built.Nodes(), "edges", built.Edges())
	memory.Collect() // the rows
	return []connectors.Group{{Rows: size.Edges}}, nil
}

// readGroups fills the spool. From here on, --group is spelled as the source spells it.
func (r *run) readGroups(ctx context.Context) ([]connectors.Group, error) {
	if err := r.readInto(ctx, r.spool); err != nil {
		return nil, err
	}
	r.kinds = r.spool.Kinds()
	if len(r.From.Group) == 0 {
		return r.spool.Groups(), nil
	}
	var only []string
	for _, group := range r.From.Group {
		only = append(only, cmp.Or(r.source.Respelled[group], group))
	}
	r.From.Group = sortedSet(only)
	return slices.DeleteFunc(r.spool.Groups(), func(g connectors.Group) bool {
		_, wanted := slices.BinarySearch(r.From.Group, g.ID)
		return !wanted
	}), nil
}

func sortedSet(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }

// hasKinds reports whether the job has several. A group may lack some, and so may all the groups of a run.
func (r *run) hasKinds() bool {
	return len(r.kinds) > 1 || r.hasGroups() && (r.From.KindsByColumn() || len(r.From.StatedKinds()) > 1)
}

// warnOfSource says what is amiss with the source as a whole.
func (r *run) warnOfSource(groups []connectors.Group) {
	noNodes := len(groups) == 0 || r.only != nil && r.only.Nodes() == 0
	noEdges := noNodes || r.only != nil && r.only.Edges() == 0
	switch {
	case len(r.From.Group) > 0 || r.periods != nil: // whose rows say little of the source
	case noEdges && r.From.Until != "":
		r.warn(fmt.Sprintf("the source is empty at --until: no edge's %s lies before %s, and within --window if that is set", r.From.ChangedAt, r.asOf.Format(time.RFC3339)))
	case noEdges && r.From.Window > 0:
		r.warn(fmt.Sprintf("the source is empty within --window: no edge's %s lies in the last %.4g days", r.From.ChangedAt, r.From.Window.Hours()/24))
	case noNodes:
		r.warn("the source is empty")
	default:
		r.warn(guard.EmptySets(r.source.Sets)...)
	}
	r.warn(guard.LookalikeKinds(r.kinds)...)
	r.warn(guard.LookalikeGroups(groups)...)
}
