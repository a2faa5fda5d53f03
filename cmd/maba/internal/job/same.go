package job

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"slices"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/connectors"
	"maba/internal/doubt"
	"maba/writeback"
	"maba/writeback/file"
)

// checkSameGraph looks whether the last result is that of this graph. The largest groups stand for all.
//
// It is not if both the source and most of the graph are others. A database then stops the run, since it would
// lose a history, and a file starts from nothing.
func (r *run) checkSameGraph(ctx context.Context, last writeback.Contents, groups []connectors.Group) (err error) {
	if len(groups) == 0 || len(r.From.Group) > 0 {
		return nil
	}
	if r.shares() { // which it does only for the same source
		return r.checkWeights(last, state.Parse(last.State))
	}
	if r.ahead, err = r.load(ctx, inBatches(groups, batchGroups)[0]); err != nil {
		return err
	}
	stored := r.ahead.graphs[0].last
	if r.hasGroups() {
		stored = state.Parse(last.State)
	}
	same, known := r.sameSource(last, stored)
	if !r.stores.InDatabase() && last.Occupied && r.Detect.Previous == "" && (!known || !same) {
		overlap := r.overlap(last, groups)
		r.anotherGraph = overlap.OtherNodes() || known && overlap.OtherGraph()
	}
	if r.anotherGraph {
		if err := r.guardGivenNames(ctx); err != nil {
			return err
		}
	}

	var found []doubt.Doubt
	switch continues := r.ahead.hasLabels() || len(last.Edges) > 0; {
	case r.Detect.Fresh:
	case r.anotherGraph:
		r.note(r.To.URL + " had the result of another graph, so the ids start from nothing")
	case !continues:
	case r.stores.ReadsInternalIDs() && !r.stores.InDatabase():
		found = append(found, doubt.InternalIDs.Because("the labels in the file belong to Neo4j's internal ids, which a reload gives to other nodes"))
	case r.stores.ReadsInternalIDs() && config.KindOf(r.To.URL) != config.Neo4j && r.overlap(last, groups).OtherGraph():
		found = append(found, doubt.InternalIDs.Because("the stored labels belong to Neo4j's internal ids, and most of those now have other edges, as after a reload"))
	case r.stores.InDatabase() && known && !same && !r.To.Overwrite && r.Detect.Previous == "" && r.overlap(last, groups).OtherGraph():
		found = append(found, doubt.OtherGraph.Because("the job's last result was read from another source, and most of its graph is not in this one"))
	}
	return cmp.Or(r.doubt(found...), r.checkWeights(last, stored))
}

// guardGivenNames stops a run that would replace the file of another graph, in which people have named communities.
func (r *run) guardGivenNames(ctx context.Context) error {
	for _, name := range file.GivenNames(ctx, r.To.URL, r.Scratch) {
		if !r.To.Overwrite && !r.Detect.Fresh {
			return fmt.Errorf("%s has the result of another graph, and people have given names to its communities, such as %q; "+
				"choose another --to, set --previous to that file to continue from it all the same, or set --overwrite", r.To.URL, name)
		}
		r.warn(fmt.Sprintf("the given name %q is dropped, since the result that had it is not continued", name))
	}
	return nil
}

// checkWeights stops a job that has lost weights which it had found by itself, as when their column is renamed.
func (r *run) checkWeights(last writeback.Contents, stored state.State) error {
	weighted, empty := countWeighted(r.source.Sets)
	same, known := r.sameSource(last, stored)
	if weighted+empty >= stored.Weighted || !same || !known || r.From.Unweighted {
		return nil
	}
	return r.doubt(doubt.LostWeights.Because("the last run found weights for the edges, and this one does not"))
}

// countWeighted counts the sets of edges that have weights, and those that have no row to tell by.
func countWeighted(sets []connectors.Set) (weighted, empty int) {
	for _, set := range sets {
		switch {
		case set.IsNodes:
		case set.Weight != "":
			weighted++
		case set.Rows == 0:
			empty++
		}
	}
	return weighted, empty
}

// recordSource adds to the state of the job's own run what the next one compares its source with.
func (r *run) recordSource(next *state.State) {
	if r.periods != nil {
		next.Periods = r.periods.state
	}
	next.Source = r.sourceChecksum()
	next.Weighted, _ = countWeighted(r.source.Sets)
}

// sourceChecksum is 0 for a file, whose text must depend on nothing but the graph. The file sink remembers the source itself.
func (j *Job) sourceChecksum() uint32 {
	if !j.stores.InDatabase() {
		return 0
	}
	return crc32.ChecksumIEEE([]byte(j.stores.SourceName()))
}

// sameSource reports whether the last result was read from today's source, and whether that is known at all.
func (j *Job) sameSource(last writeback.Contents, stored state.State) (same, known bool) {
	if last.SameSource != nil {
		return *last.SameSource, true
	}
	return stored.Source == j.sourceChecksum(), stored.Source != 0
}

func (b *batch) hasLabels() bool {
	return slices.ContainsFunc(b.sound(), func(g *graph) bool { return g.start.Previous.Nodes() > 0 })
}

// overlap compares the graphs that were loaded ahead with those of their stored results.
func (r *run) overlap(last writeback.Contents, groups []connectors.Group) *guard.Overlap {
	hasResult := func(g connectors.Group) bool {
		_, has := last.Edges[g.ID]
		return has
	}
	overlap := &guard.Overlap{Disjoint: !r.ahead.hasLabels() && !slices.ContainsFunc(groups, hasResult)}
	for _, g := range r.ahead.sound() {
		overlap.Add(g.Graph.Graph, &g.Stored, g.last.Sample)
	}
	return overlap
}
