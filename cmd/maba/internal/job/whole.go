package job

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"

	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/connectors"
	"maba/writeback"
)

// compareWithLast has the guards that look at the job as a whole. It then removes the groups that the source no longer has.
func (r *run) compareWithLast(ctx context.Context, groups []connectors.Group) error {
	last, err := r.last()
	if err != nil {
		return err
	}
	if err := r.checkSameGraph(ctx, last, groups); err != nil || !r.hasGroups() {
		return err
	}
	r.summary.Continued = len(last.Edges) > 0 && !r.Detect.Fresh && !r.anotherGraph
	for _, id := range r.From.Group {
		_, hasResult := last.Edges[id]
		if !hasResult && !r.spool.Has(id) {
			r.tally.AddFailure(id, "no row of the source has that "+r.From.By)
		}
	}
	return r.removeGone(ctx, last, groups)
}

// removeGone takes the labels from the groups that are not present, unless the source seems to have failed to load.
func (r *run) removeGone(ctx context.Context, last writeback.Contents, present []connectors.Group) error {
	gone := guard.GoneGroups(last, present, r.From.Group)
	if r.guardsShrinking() && !r.anotherGraph {
		if err := guard.LosingGroups(last, gone, len(present)); err != nil {
			return err
		}
		sets := guard.CountSets(r.source.Sets, r.source.Sets)
		if err := sets.Shrinking(state.Parse(last.State).Counts); err != nil && len(r.From.Group) == 0 {
			return err
		}
	}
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

func (j *Job) guardsShrinking() bool { return j.hasSink() && !j.To.AllowShrink }

// sourceChecksum is 0 for a file, whose text must depend on nothing but the graph. The file sink remembers the source itself.
func (j *Job) sourceChecksum() uint32 {
	if !j.stores.InDatabase() {
		return 0
	}
	return crc32.ChecksumIEEE([]byte(j.stores.SourceName()))
}

// sameSource reports whether the last result was read from today's source, and whether that is known at all.
func (r *run) sameSource(last writeback.Contents, stored state.State) (same, known bool) {
	if last.SameSource != nil {
		return *last.SameSource, true
	}
	return stored.Source == r.sourceChecksum(), stored.Source != 0
}

// checkSameGraph looks whether both the source and most of the graph are others than the last result's.
// A file then starts from nothing. The largest groups stand for all.
func (r *run) checkSameGraph(ctx context.Context, last writeback.Contents, groups []connectors.Group) (err error) {
	if len(groups) == 0 || len(r.From.Group) > 0 || r.shares() {
		return nil
	}
	if r.ahead, err = r.load(ctx, inBatches(groups, batchGroups)[0]); err != nil {
		return err
	}
	stored := r.ahead.graphs[0].last
	if r.hasGroups() {
		stored = state.Parse(last.State)
	}
	same, known := r.sameSource(last, stored)
	if known && same || r.stores.InDatabase() || !last.Occupied || r.Detect.Previous != "" {
		return nil
	}
	var overlap guard.Overlap
	for _, g := range r.ahead.graphs {
		if g.Err == nil && g.Stored.Previous.Nodes() == 0 {
			overlap.AddNew(g.Graph.Graph)
		} else if g.Err == nil {
			overlap.Add(g.Graph.Graph, &g.Stored, g.last.Sample)
		}
	}
	r.anotherGraph = overlap.OtherNodes() || known && overlap.OtherGraph()
	if r.anotherGraph && !r.Detect.Fresh {
		r.note(r.To.URL + " had the result of another graph, so the ids start from nothing")
	}
	return nil
}
