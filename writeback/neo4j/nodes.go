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
	"maba/internal/fault"
	"maba/writeback"
)

// matchNode matches the node n of a row that begins with a nodeRow. It checks the node's label, key and group, since Neo4j reuses the ids of deleted nodes.
// The coalesce keeps the planner from seeking the key's index instead, which takes nearly twice as long.
func (w *writer) matchNode() string {
	equals := func(value string, at int) string {
		return fmt.Sprintf(" AND (%s = row[%d] OR %[1]s = toString(row[%[2]d]))", value, at)
	}
	condition := w.scope.Has("n") + equals(w.scope.KeyOf("n"), 1)
	if w.hasGroups() {
		condition += equals(w.groupOfNode(), 2)
	}
	return "MATCH (n) WHERE id(n) = row[0] WITH n, row WHERE coalesce(" + condition + ", false) "
}

// nodeRow returns what matchNode needs, with room for more.
func (w *writer) nodeRow(l *loaded, internal int64, id engine.ID, more int) []any {
	row := append(make([]any, 0, w.rowStart()+more), internal, keyValue(id))
	if w.hasGroups() {
		row = append(row, keyValue(engine.TextID([]byte(l.graph.Group))))
	}
	return row
}

// rowStart is the length of a nodeRow.
func (w *writer) rowStart() int {
	if w.hasGroups() {
		return 3
	}
	return 2
}

// countByGroup ends a query that starts with matchNode. The function tally adds up its records.
func (w *writer) countByGroup() string {
	if w.hasGroups() {
		return " RETURN row[2], count(*)"
	}
	return " RETURN null, count(*)"
}

func tally(records [][]any) map[string]int {
	counts := map[string]int{}
	for _, record := range records {
		counts[groupOf(record[0])] += int(record[1].(int64))
	}
	return counts
}

// A nodeWrite says which properties a node gets or loses, and whether it may be somebody else's.
type nodeWrite struct {
	properties propertySet
	forced     bool
}

type pendingNode struct {
	internal int64
	plan     int32
	at       int32 // in the plan's Nodes
}

// writeNodes takes the job's properties from the nodes that have left, and gives the others their labels.
func (w *writer) writeNodes(ctx context.Context, run runner, plans []*plan) error {
	removals, writes := w.sortNodes(plans)
	if err := removeProperties(run, w.config.Property, removals); err != nil {
		return err
	}
	written := map[string]int{}
	for how, nodes := range writes {
		records, err := run(w.labelling(how, nodes, plans))
		if failed, is := errors.AsType[typeError](err); is {
			return w.explainRefusal(ctx, failed, plans[nodes[0].plan])
		} else if err != nil {
			return err
		}
		for _, n := range nodes {
			plans[n.plan].unlabelled++
		}
		for group, count := range tally(records) {
			written[group] += count
		}
	}
	for _, p := range plans {
		p.unlabelled -= written[p.Graph.Group]
	}
	if err := w.checkWritten(run, plans); err != nil || w.published || plans[0].isLive() {
		return err
	}
	return w.reserved.check(ctx)
}

func (w *writer) sortNodes(plans []*plan) (removals []removal, writes map[nodeWrite][]pendingNode) {
	writes = map[nodeWrite][]pendingNode{}
	// The write cannot tell that these nodes are the job's, since they do not show what it looks for. Load has made sure.
	unchecked := damaged | adopted | recorded
	if w.config.CommunityOnly {
		unchecked = damaged | adopted | undone | inherited
	}
	var node writeback.Node
	for i, p := range plans {
		if p.loaded == nil {
			continue
		}
		removals = append(removals, p.stale...)
		wanted := w.wanted().upToLevel(len(p.Levels))
		for _, n := range p.located {
			how := nodeWrite{wanted | w.wanted().upToLevel(len(n.Before)), w.config.CommunityOnly && n.IsNew}
			if n.HasLeft() {
				removals = append(removals, removal{n.internal, w.config.Job, how.properties})
			} else {
				writes[how] = append(writes[how], pendingNode{n.internal, int32(i), n.at})
			}
		}
		for at := 0; p.isNewRun() && !p.isLive() && at < p.Nodes.Len; at++ {
			p.Nodes.At(at, &node)
			if node.HasLeft() {
				continue // and so is among the stale
			}
			n := p.nodes[node.Index]
			how := nodeWrite{wanted | n.own, n.is(unchecked) || w.config.Overwrite}
			writes[how] = append(writes[how], pendingNode{n.internal, int32(i), int32(at)})
		}
	}
	return removals, writes
}

// labelling returns the statement that writes nodes. A SET that reads its own property locks the node first, so the check
// of the owner sees the last commit. One SET is quicker than two, but can only refuse a node by failing: a map cannot be stored.
func (w *writer) labelling(how nodeWrite, nodes []pendingNode, plans []*plan) statement {
	first, value := ownerAt, "$job"
	if w.config.CommunityOnly {
		first, value = communityAt, "row[-1]"
	}
	if !how.forced {
		value = "CASE WHEN " + w.isTaken() + " THEN {taken: true} ELSE " + value + " END"
	}
	rest := how.properties &^ (1 << first)
	settings := strings.TrimSuffix(w.property(first)+" = "+value+", "+assignments(rest.names(w.config.Property), w.rowStart()), ", ")
	positions := rest.positions()
	modularities := make([]any, len(plans))
	for i, p := range plans {
		if p.isNewRun() && w.config.NodeModularity {
			modularities[i] = modularitiesOf(p.Levels)
		}
	}
	// In the order of the store, each chunk touches few pages.
	slices.SortFunc(nodes, func(a, b pendingNode) int { return cmp.Compare(a.internal, b.internal) })
	return statement{
		query: w.matchNode() + "SET " + settings + w.countByGroup(),
		count: len(nodes), parallel: true,
		rows: func(from, to int) []any {
			rows := make([]any, 0, to-from)
			var n writeback.Node
			for _, pending := range nodes[from:to] {
				p := plans[pending.plan]
				p.Nodes.At(int(pending.at), &n)
				row := w.nodeRow(p.loaded, pending.internal, n.ID, len(positions)+2)
				row = w.appendValues(row, &n, modularities[pending.plan], positions)
				if w.config.CommunityOnly {
					row = append(row, optionalLabel(n.OldCommunity), optionalLabel(n.Community))
				}
				rows = append(rows, row)
			}
			return rows
		},
	}
}

// isTaken returns the condition that the node of a row of labelling is somebody else's. With CommunityOnly, a row ends with the old community and the new.
func (w *writer) isTaken() string {
	if w.config.CommunityOnly {
		return fmt.Sprintf("(%s IS NOT NULL AND NOT coalesce(%[1]s = row[-2] OR %[1]s = row[-1], false))", w.property(communityAt))
	}
	return w.notOurs()
}

// explainRefusal names the node at which labelling has failed.
func (w *writer) explainRefusal(ctx context.Context, failed typeError, p *plan) error {
	query := fmt.Sprintf("UNWIND $rows AS row %sAND %s RETURN row[1], %s LIMIT 1", w.matchNode(), w.isTaken(), w.property(ownerAt))
	taken, err := w.db.Row(ctx, bolt.Writing, query, w.params(bolt.Params{"rows": failed.rows}))
	switch {
	case err != nil:
		return err
	case taken == nil:
		return fault.Passing(fmt.Errorf("somebody else wrote the property %q at the same time: %w", w.config.Property, failed.error))
	case p.isLive():
		return fmt.Errorf("%w: %w", engine.ErrOutOfStep, w.takenBy(taken[0], taken[1]))
	}
	return w.takenBy(taken[0], taken[1])
}

// spareRelabelled keeps the labels that another group has given a node since it left, which may be after its old group was loaded.
func (w *writer) spareRelabelled(tx *bolt.Tx, plans []*plan) error {
	if !w.hasGroups() {
		return nil
	}
	plans = where(plans, (*plan).hasNodes)
	left := map[int64]string{}
	for _, p := range plans {
		for _, r := range p.stale {
			left[r.internal] = p.Graph.Group
		}
	}
	nodes, err := w.stillLabelledBy(tx, left)
	if err != nil {
		return err
	}
	still := newIDSet(nodes)
	for _, p := range plans {
		p.stale = slices.DeleteFunc(p.stale, func(r removal) bool { return r.owner == w.config.Job && !still.has(r.internal) })
	}
	return nil
}

func removeProperties(run runner, stem string, removals []removal) error {
	rows := map[propertySet][]any{}
	for _, r := range removals {
		rows[r.properties] = append(rows[r.properties], []any{r.internal, r.owner})
	}
	delete(rows, 0)
	for _, set := range slices.Sorted(maps.Keys(rows)) {
		unnamed := "row[1]" // so that the owner may be one by a record
		if set.has(ownerAt) {
			unnamed = "''"
		}
		s := forRows(fmt.Sprintf("MATCH (n) WHERE id(n) = row[0] AND coalesce(%s, %s) = row[1] REMOVE %s",
			propertyOf(stem, ownerAt), unnamed, strings.Join(set.of(stem), ", ")), rows[set])
		s.parallel = true
		if err := run.each(s); err != nil {
			return err
		}
	}
	return nil
}
