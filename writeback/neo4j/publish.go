package neo4j

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// writers is the number of connections that write node properties at once, of which one is mostly waiting for its commit.
// Their batches share no node, so they cannot deadlock with each other.
const writers = 3

const unlabelledNodes = "nodes of the graph that Neo4j does not have, or no longer has, got no label: %d"

func (s *session) Publish(ctx context.Context, r *engine.Result) (writeback.Receipt, error) {
	if s.runID == 0 || s.published {
		return writeback.Receipt{}, errors.New("the session is a dry run, or has ended")
	}
	receipt := writeback.Receipt{RunID: s.runID}
	if err := s.prepare(ctx, r); err != nil {
		return receipt, err
	}
	l := s.loaded
	receipt.Changed = l.Changed(r)
	if err := s.removeStale(ctx, r); err != nil {
		return receipt, err
	}
	unlabelled, err := s.writeNodes(ctx, r)
	if err != nil {
		return receipt, err
	}
	unlinked, err := s.writeCommunities(ctx, r)
	if err != nil {
		return receipt, err
	}
	if err := s.checkWritten(ctx); err != nil {
		return receipt, err
	}
	if err := s.pruneRuns(ctx, false); err != nil {
		return receipt, err
	}
	receipt.Warnings = l.Warnings()
	if unlabelled > 0 {
		receipt.Warnings = append(receipt.Warnings, fmt.Sprintf(unlabelledNodes, unlabelled))
	}
	if unlinked > 0 {
		receipt.Warnings = append(receipt.Warnings, fmt.Sprintf("nodes that were deleted during the write got no link to their community: %d", unlinked))
	}
	err = s.finish(ctx, r, receipt, l.missingLabels(r))
	if errors.Is(err, bolt.ErrTooLarge) && l.Missing > 0 {
		receipt.Warnings = append(receipt.Warnings, "the server has too little memory to keep the labels of the nodes that it lacks, so the next run may change others")
		err = s.finish(ctx, r, receipt, nil)
	}
	if s.published = err == nil; s.published && s.follow {
		s.live = s.newLiveRun(r)
	}
	return receipt, err
}

// prepare gets the turn to write, makes sure that nothing is in the way, and records what the run is about to write.
func (s *session) prepare(ctx context.Context, r *engine.Result) error {
	if err := s.awaitTurn(ctx); err != nil {
		return err
	}
	writes, err := s.db.Row(ctx, bolt.Writing, othersWrites, s.params(nil))
	if err != nil {
		return err
	}
	if s.loaded == nil || s.loaded.graph != r.Graph || s.loaded.othersWrites != writes[0] {
		if _, err := s.Load(ctx, r.Graph); err != nil {
			return err
		}
	}
	if err := s.checkForeign(s.loaded, r); err != nil {
		return err
	}
	if err := s.placeAnnotated(ctx, r); err != nil {
		return err
	}
	if err := s.declare(ctx, r); err != nil {
		return err
	}
	return s.disown(ctx, slices.Collect(maps.Keys(s.loaded.overwritten))...)
}

// checkForeign fails if a node has a property from elsewhere that r would write.
func (s *Sink) checkForeign(l *loaded, r *engine.Result) error {
	for node, n := range l.nodes {
		blocked := n.foreign & s.wanted().upToLevel(len(r.Levels))
		if n.adopted {
			blocked &^= s.adoptedProperty()
		}
		if blocked != 0 && !s.config.Overwrite {
			return s.inTheWay(blocked.names(s.config.Property)[0], r.Graph.ID(node), s.config.Job)
		}
	}
	return nil
}

// declare records what the run is about to write and to replace, so that a later run can clear up whatever becomes of this one.
func (s *session) declare(ctx context.Context, r *engine.Result) error {
	const query = ownRun + "SET run.properties = $names, run.node_labels = $labels, run.labelled = $labelled, run.undo = $undo"
	params := bolt.Params{
		"names": s.wanted().names(s.config.Property), "labels": append([]string{}, s.config.Labels...),
		"labelled": s.loaded.labelled.encode(), "undo": s.loaded.encodeUndo(r),
	}
	_, err := s.commit(ctx, query, params)
	if errors.Is(err, bolt.ErrTooLarge) {
		params["undo"] = nil // if this run is interrupted, the next one warns
		_, err = s.commit(ctx, query, params)
	}
	return err
}

// stillThere matches the node n by the internal id in row[0], and checks its
// label and its key in row[1], since Neo4j reuses the ids of deleted nodes.
// The coalesce keeps the planner from seeking the key's index instead, which takes nearly twice as long.
func (s *session) stillThere() string {
	return fmt.Sprintf("MATCH (n) WHERE id(n) = row[0] WITH n, row WHERE coalesce(%s AND (%s = row[1] OR %[2]s = toString(row[1])), false) ",
		s.scope.Has("n"), s.scope.KeyOf("n"))
}

// keyValue returns a node's id as stillThere takes it.
func keyValue(id engine.ID) any {
	if n, ok := id.Int(); ok {
		return n
	}
	return id.String()
}

// writeNodes writes the nodes that differ from r, and returns how many of the graph's are not in Neo4j.
func (s *session) writeNodes(ctx context.Context, r *engine.Result) (missing int, err error) {
	l, set := s.loaded, s.wanted().upToLevel(len(r.Levels))
	var guarded, forced []int32
	for node, n := range l.nodes {
		if node%4096 == 0 && ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		switch {
		case n.internal == absent || s.isCurrent(l, r, node, set):
		case n.damaged || n.adopted || s.config.Overwrite:
			forced = append(forced, int32(node))
		default:
			guarded = append(guarded, int32(node))
		}
	}
	positions := (set &^ (1 << ownerAt)).positions()
	setting := assigning((set &^ (1 << ownerAt)).names(s.config.Property), 2)
	write := func(nodes []int32, query string) (int, error) {
		// In the order of the store, each batch touches few pages.
		slices.SortFunc(nodes, func(a, b int32) int { return cmp.Compare(l.nodes[a].internal, l.nodes[b].internal) })
		written, err := s.inBatches(ctx, s.stillThere()+query, len(nodes), writers, func(i int) any {
			node := int(nodes[i])
			row := append(make([]any, 0, 2+len(positions)), l.nodes[node].internal, keyValue(r.Graph.ID(node)))
			for _, at := range positions {
				row = append(row, s.value(r, node, at))
			}
			return row
		})
		return len(nodes) - int(written), err
	}
	// A SET that reads its own property locks the node first, so the check sees the last commit. One SET is
	// quicker than two, but can only refuse a node by failing: a map cannot be stored. The second query says why.
	owner := s.property(ownerAt)
	goneGuarded, err := write(guarded, fmt.Sprintf("SET %s = CASE WHEN %s THEN {taken: true} ELSE $job END, %s", owner, s.notOurs(), setting))
	if bolt.IsTypeError(err) {
		goneGuarded, err = write(guarded, fmt.Sprintf(`SET %[1]s = coalesce(%[1]s, $job)
			WITH n, row, CASE WHEN %s THEN [row[1], %[1]s] END AS taken SET %[3]s, head(collect(taken))`, owner, s.notOurs(), setting))
	}
	if err != nil {
		return 0, err
	}
	goneForced, err := write(forced, "SET "+owner+" = $job, "+setting)
	return l.Missing + goneGuarded + goneForced, err
}

// isCurrent reports whether a node has what r gives it, of the properties in the set.
func (s *Sink) isCurrent(l *loaded, r *engine.Result, node int, set propertySet) bool {
	n := l.nodes[node]
	if n.digest == 0 || n.foreign&set != 0 {
		return false
	}
	// A level's property that is the job's agrees with the list, so it only has to be there.
	for at := firstLevelAt; set.has(at); at++ {
		if n.own.has(at) != (r.Levels[at-firstLevelAt].Labels[node] != engine.None) {
			return false
		}
	}
	var values [firstLevelAt]any
	for at := range values {
		if set.has(at) {
			values[at] = s.value(r, node, at)
		}
	}
	return digest(values[:]) == n.digest
}

// assigning ends a SET and its query.
func assigning(names []string, first int) string {
	return assignments(names, first) + " RETURN count(*)"
}

// assignments takes the properties of n from row, starting at a position.
func assignments(names []string, first int) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = fmt.Sprintf("n.%s = row[%d]", bolt.Quote(name), first+i)
	}
	return strings.Join(parts, ", ")
}
