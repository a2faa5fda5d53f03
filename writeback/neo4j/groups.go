package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/internal/db/bolt"
	"maba/writeback"
)

// groupOfNode returns the Cypher for the group of n.
func (w *writer) groupOfNode() string {
	if !w.hasGroups() {
		return "''"
	}
	return "n." + bolt.Quote(w.by)
}

// listGroups finds the runs that count for each group, and the edges of those groups that have a result.
func (w *writer) listGroups(tx *bolt.Tx, edges map[string]int64) error {
	if err := tx.CheckExist("db.labels()", "label", w.config.Labels); err != nil {
		return err
	}
	if err := tx.CheckExist("db.propertyKeys()", "property", []string{w.by}); err != nil {
		return fmt.Errorf("the nodes must say which group they are in, by the --by: %w", err)
	}
	w.runs = map[string]graphRuns{}
	columns := []string{"r.group_id", "id(r)", "r.published_at IS NOT NULL", "r.edges", "r.absent_runs"}
	err := tx.Select(groupRunsThatCount+"WITH r ORDER BY r.run_id", columns, w.params(nil), func(values []any) error {
		group, _ := values[0].(string)
		runs := w.runsOf(group)
		runs.nodes = append(runs.nodes, values[1].(int64))
		runs.absentRuns, runs.withdrawn = values[4].(int64)
		count := edges[group]
		if values[2] == true {
			runs.current = values[1].(int64)
			count, _ = values[3].(int64)
		}
		edges[group] = count
		w.setRuns(group, runs)
		return nil
	})
	maps.DeleteFunc(edges, func(group string, _ int64) bool { return w.runs[group].withdrawn })
	return err
}

// fetchGroupRuns gives each group a history of its own.
func (w *writer) fetchGroupRuns(tx *bolt.Tx, all map[string]*fetched) error {
	var nodes []int64
	for group, f := range all {
		f.history = &history{claimed: w.job.claimed, labelled: idSet{}, labels: w.job.labels, labelsKnown: w.job.labelsKnown}
		nodes = append(nodes, w.runsOf(group).nodes...)
	}
	if len(nodes) == 0 {
		return nil
	}
	query := "MATCH (r) WHERE id(r) IN $nodes WITH r WHERE r:MabaRun AND r.labelled IS NOT NULL WITH r ORDER BY r.run_id RETURN collect(" + runFields + ")"
	found, err := tx.Row(query, bolt.Params{"nodes": nodes})
	if err != nil {
		return err
	}
	for _, value := range found[0].([]any) {
		run := value.(map[string]any)
		if f := all[fmt.Sprint(run["group_id"])]; f != nil {
			f.history.add(run, w.config.Property)
			if w.runID != 0 && f.history.version.Run > w.runID {
				f.history.claimed |= w.wanted()
			}
		}
	}
	return nil
}

// madeHere is the condition that the group's run r is no copy from another database, whose internal ids would tell nothing.
const madeHere = "r.made_as = elementId(r)"

// labelledByGroups returns the nodes that the runs of any group have labelled. It reads them once in a run.
func (w *writer) labelledByGroups(ctx context.Context) (idSet, error) {
	w.mu.Lock()
	known := w.labelledByAny
	w.mu.Unlock()
	if known != nil {
		return known, nil
	}
	err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		known, err = labelledBy(tx, madeHere, w.params(nil))
		return err
	})
	w.mu.Lock()
	defer w.mu.Unlock()
	w.labelledByAny = known
	return known, err
}

// labelledBy returns the nodes that were labelled by those runs r of groups that meet a condition.
func labelledBy(tx *bolt.Tx, condition string, params bolt.Params) (idSet, error) {
	var sets []idSet
	err := tx.Select(groupRunsThatCount+"AND "+condition, []string{"r.labelled"}, params, func(values []any) error {
		sets = append(sets, decodeIDSet(values[0]))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return union(sets...), nil
}

// stillLabelledBy takes nodes with the groups that they have left. It returns those
// that may have the job's properties, and that the group which they are in now has not labelled since.
func (w *writer) stillLabelledBy(tx *bolt.Tx, left map[int64]string) (nodes []int64, err error) {
	if len(left) == 0 {
		return nil, nil
	}
	joined := map[int64][]int64{} // by the runs of the groups that they have joined
	match := "MATCH (n) WHERE id(n) IN $nodes WITH n WHERE " + mayOwn(w.config.Property, w.job.communityOnly || w.config.CommunityOnly)
	params := w.params(bolt.Params{"nodes": slices.Collect(maps.Keys(left))})
	err = tx.Select(match, []string{"id(n)", w.groupOfNode()}, params, func(values []any) error {
		internal := values[0].(int64)
		nodes = append(nodes, internal)
		if group := groupOf(values[1]); group != left[internal] {
			for _, run := range w.runsOf(group).nodes {
				joined[run] = append(joined[run], internal)
			}
		}
		return nil
	})
	if err != nil || len(joined) == 0 {
		return nodes, err
	}
	var taken []int64
	params["nodes"] = slices.Collect(maps.Keys(joined))
	err = tx.Select("MATCH (r) WHERE id(r) IN $nodes", []string{"id(r)", "r.labelled", madeHere}, params, func(values []any) error {
		labelled := decodeIDSet(values[1])
		for _, internal := range joined[values[0].(int64)] {
			if values[2] != true || labelled.has(internal) {
				taken = append(taken, internal)
			}
		}
		return nil
	})
	return slices.DeleteFunc(nodes, newIDSet(taken).has), err
}

// finishGroups records the job's own run.
func (w *writer) finishGroups(ctx context.Context, totals writeback.Totals) error {
	if err := w.tidy(ctx, totals); err != nil {
		return err
	}
	warnings := w.warningsWith()
	own := runUpdate{node: w.runNode, facts: w.claims()}
	maps.Copy(own.facts, bolt.Params{
		"state": w.job.state, "nodes": totals.Nodes, "edges": totals.Edges, "changed_nodes": totals.ChangedNodes,
		"groups": totals.Groups, "changed_groups": totals.Changed, "failed_groups": totals.Failed, "warnings": warnings, "as_of": optionalTime(totals.AsOf),
	})
	isWhole := totals.Complete && totals.Err == nil
	if isWhole {
		own.facts["state"] = totals.State
	}
	if !totals.Complete {
		own.facts["is_partial"] = true
	}
	w.markEnded(&own, totals.Err)
	updates := []runUpdate{own}
	for _, run := range w.job.runs {
		// The last run that published all groups goes on counting, so that it is not pruned.
		if isWhole || !run.published || run.partial {
			updates = append(updates, runUpdate{node: run.node, facts: bolt.Params{"properties": nil}})
		}
	}
	for _, runs := range w.runs {
		if runs.withdrawn && totals.Complete {
			updates = append(updates, runUpdate{node: runs.last(), facts: bolt.Params{"absent_runs": runs.absentRuns + 1}})
		}
	}
	err := w.fenced(ctx, nil, func(tx *bolt.Tx) error { return w.updateRuns(tx, updates) })
	w.published = err == nil
	w.storedWarnings = len(warnings)
	if err != nil || !w.follow {
		return err
	}
	return w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) { // for the groups that are loaded from now on
		w.job, err = readHistory(tx, w.config.Job, w.config.Property)
		return err
	})
}

func (r graphRuns) last() int64 { return r.nodes[len(r.nodes)-1] }
