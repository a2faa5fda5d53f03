package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// newestRuns matches the own runs r of $job, the last first. An index of createIndexes gives that order.
const newestRuns = `MATCH (r:MabaRun) WHERE r.job = $job AND r.run_id IS NOT NULL AND r.group_id IS NULL WITH r ORDER BY r.job DESC, r.run_id DESC `

// A runUpdate sets properties of a MabaRun. A nil one is removed.
type runUpdate struct {
	node               int64
	facts              bolt.Params
	published, updated bool // whether those times are now
}

// updateRuns is the writer of all facts on runs.
func (w *writer) updateRuns(tx *bolt.Tx, updates []runUpdate) error {
	const query = `MATCH (r) WHERE id(r) = row[0] WITH r, row, datetime.realtime() AS now WHERE coalesce(r:MabaRun AND r.job = $job, false)
		SET r += row[1], r.published_at = CASE WHEN row[2] THEN now ELSE r.published_at END, r.updated_at = CASE WHEN row[3] THEN now ELSE r.updated_at END`
	return w.inTransaction(tx).each(forEach(query, updates, func(u runUpdate) any { return []any{u.node, u.facts, u.published, u.updated} }))
}

// createRuns sets madeRun of each plan, and makes a running MabaRun for each group that needs one.
func (w *writer) createRuns(tx *bolt.Tx, plans []*plan) error {
	var rows []any
	for i, p := range plans {
		p.madeRun = p.runNode
		if p.runNode == absent && p.Op != writeback.OpRemove {
			rows = append(rows, []any{i, p.runID, p.Graph.Group})
		}
	}
	records, err := w.send(tx, `CREATE (r:MabaRun {job: $job, property: $stem, run_id: row[1], group_id: row[2], status: 'running', started_at: datetime()})
		SET r.made_as = elementId(r) RETURN collect([row[0], id(r)])`, rows)
	for _, made := range collected(records) {
		plans[made[0].(int64)].madeRun = made[1].(int64)
	}
	return err
}

// readVersions returns those of the runs that have some internal ids, and may lock them first.
func (w *writer) readVersions(tx *bolt.Tx, nodes []int64, lock bool) (map[int64]writeback.Version, error) {
	query := "MATCH (r) WHERE id(r) = row WITH r WHERE coalesce(r:MabaRun AND coalesce(r.properties, r.made_as) IS NOT NULL, false) "
	if lock {
		query += "SET r.locked = true REMOVE r.locked WITH r "
	}
	records, err := w.inTransaction(tx)(forEach(query+"RETURN collect([id(r), r.run_id, r.updates])", nodes, func(node int64) any { return node }))
	versions := map[int64]writeback.Version{}
	for _, run := range collected(records) {
		var version writeback.Version
		version.Run, _ = run[1].(int64)
		version.Updates, _ = run[2].(int64)
		versions[run[0].(int64)] = version
	}
	return versions, err
}

// checkBase fails unless each graph's result is the one that its change builds on, and keeps it so until the commit.
func (w *writer) checkBase(tx *bolt.Tx, plans []*plan) error {
	bases := map[int64]writeback.Version{}
	for _, p := range plans {
		current := w.runsOf(p.Graph.Group).current
		if (p.isNewRun() || p.isLive()) && (current != absent || p.Base != writeback.Version{}) {
			bases[current] = p.Base
		}
	}
	versions, err := w.readVersions(tx, slices.Sorted(maps.Keys(bases)), true)
	switch {
	case err != nil || maps.Equal(versions, bases):
		return err
	case w.follow:
		return errRunChanged
	}
	return fault.ErrTakenOver
}

// claims returns the facts by which the own run says which properties it writes, and to which nodes.
func (w *writer) claims() bolt.Params {
	facts := bolt.Params{"properties": w.wanted().names(w.config.Property), "node_labels": append([]string{}, w.config.Labels...)}
	var keys []string
	for at := range max(1, len(w.config.Labels)) {
		keys = append(keys, w.scope.Key(at))
	}
	facts["node_keys"] = keys
	if w.config.CommunityOnly || w.hasGroups() && w.job.communityOnly {
		facts["community_only"] = true
	}
	if w.hasGroups() {
		facts["by"] = w.by
		facts["properties"] = (w.wanted() | w.job.claimed).names(w.config.Property) // a group that is not written keeps what it has
	}
	return facts
}

// markEnded adds what ends the own run. A follower goes on holding the job, even if some groups have failed.
func (w *writer) markEnded(own *runUpdate, failure error) {
	if w.follow {
		own.facts["is_followed"] = true
	}
	if failure != nil {
		own.facts["status"] = "failed"
		own.facts["error"] = secret.Reason(failure)
		return
	}
	own.published = true
	own.updated = true
	own.facts["status"] = "published"
	own.facts["holds_job"] = nil
}

// writeRuns records what the plans have done. The labels by key may be left out, to spare the server's memory.
func (w *writer) writeRuns(tx *bolt.Tx, plans []*plan, keepsByKey bool) error {
	if err := w.checkBase(tx, plans); err != nil {
		return err
	}
	if err := w.createRuns(tx, plans); err != nil {
		return err
	}
	var updates []runUpdate
	var lag time.Duration
	for _, p := range plans {
		lag = max(lag, p.Lag)
		switch p.Op {
		case writeback.OpNewRun:
			updates = append(updates, w.publishing(p, keepsByKey))
			updates = append(updates, w.superseding(p)...)
		case writeback.OpAmend:
			facts := p.amendedFacts()
			if w.config.CommunityOnly && len(p.located) > 0 {
				p.totals.amended = union(p.totals.amended, p.locatedNodes())
				facts["amended_labels"] = w.encodeRecord(p, p.totals.amended)
			}
			updates = append(updates, runUpdate{node: p.madeRun, facts: facts, updated: true})
		case writeback.OpFail:
			facts := bolt.Params{"status": "failed", "error": secret.Reason(p.Err), "warnings": append([]string{}, p.Warnings...)}
			updates = append(updates, runUpdate{node: p.madeRun, facts: facts})
		case writeback.OpRemove:
			updates = append(updates, w.withdrawing(p, keepsByKey)...)
		}
		if w.isByChange(p) {
			updates = append(updates, runUpdate{node: p.madeRun, facts: bolt.Params{"by_change": true}})
		}
	}
	if w.hasGroups() && w.finished {
		updates = append(updates, runUpdate{node: w.runNode, facts: bolt.Params{"updates": w.updates + 1, "lag_seconds": lag.Seconds()}, updated: true})
	}
	if err := w.updateRuns(tx, updates); err != nil {
		return err
	}
	return w.pruneLiveRuns(tx, plans)
}

func (w *writer) publishing(p *plan, keepsByKey bool) runUpdate {
	p.warnings = w.warningsOf(p)
	u := runUpdate{node: p.madeRun, facts: p.publishedFacts(), published: true, updated: true}
	if !p.isDeclared {
		u.facts["labels_by_id"] = w.encodeRecord(p, p.totals.labelled)
	}
	if keepsByKey {
		u.facts["labels_by_key"] = w.encodeByKey(p.loaded, p.Result)
	} else {
		p.warnings = append(p.warnings, "the server has too little memory to keep the labels by key, so ids may change where nodes are missing or loaded again")
	}
	if w.hasGroups() {
		u.facts["is_current"] = true
		u.facts["warnings"] = append([]string{}, p.warnings...)
		return u
	}
	maps.Copy(u.facts, w.claims())
	w.markEnded(&u, nil)
	w.storedWarnings = len(w.warningsWith())
	u.facts["warnings"] = w.warningsWith(p.warnings...)
	return u
}

// warningsOf returns those of a new run. Under a follower it is usual that nodes are deleted meanwhile, and the next batch sees to them.
func (w *writer) warningsOf(p *plan) []string {
	warnings := slices.Clone(p.Warnings)
	if len(p.former) > 0 {
		warnings = append(warnings, fmt.Sprintf("community nodes that you have added to, and that match no community of this result, are kept as %s: %d", formerLabel, len(p.former)))
	}
	lacking := p.missing + p.unlabelled
	if w.follow {
		lacking = p.missing
	}
	if lacking > 0 && (!w.follow || !w.config.OwnNodes) {
		warnings = append(warnings, fmt.Sprintf("nodes of the graph that Neo4j does not have, or no longer has, got no label: %d", lacking))
	}
	if p.unlinked > 0 && !w.follow {
		warnings = append(warnings, fmt.Sprintf("nodes that were deleted during the write got no link to their community: %d", p.unlinked))
	}
	return warnings
}

// superseding takes from a graph's earlier runs the records that made them count.
func (w *writer) superseding(p *plan) (updates []runUpdate) {
	records := append([]string{"properties", "labelled", "labels_by_key", "labels_by_id", "amended_labels", "undo"}, oldRecords...)
	if w.hasGroups() {
		records = append(records, "is_current", "state", "absent_runs")
	}
	facts := bolt.Params{}
	for _, name := range records {
		facts[name] = nil
	}
	for _, node := range w.runsOf(p.Graph.Group).nodes {
		if node != p.madeRun {
			updates = append(updates, runUpdate{node: node, facts: facts})
		}
	}
	return updates
}

// withdrawing leaves a group's runs with all that it needs to come back, and no node.
func (w *writer) withdrawing(p *plan, keepsUndo bool) (updates []runUpdate) {
	runs := w.runsOf(p.Graph.Group)
	for _, node := range runs.nodes {
		facts := bolt.Params{"is_current": nil, "labelled": idSet{}.encode(), "labels_by_id": nil, "amended_labels": nil}
		if node == runs.last() && !runs.withdrawn {
			facts["absent_runs"] = 0
			if keepsUndo {
				facts["undo"] = p.encodeUndo(nil)
			}
		}
		updates = append(updates, runUpdate{node: node, facts: facts})
	}
	return updates
}

// disown marks the results that the plans write over, so that their jobs no longer show as published.
func (w *writer) disown(ctx context.Context, plans []*plan) error {
	for _, p := range plans {
		for _, job := range p.overwritten {
			if slices.Contains(w.overwritten, job) {
				continue
			}
			_, err := w.commit(ctx, newestRuns+`WITH r WHERE r.published_at IS NOT NULL AND r.property = $stem AND r.is_partial IS NULL
				WITH r LIMIT 1 SET r.status = 'failed', r.error = $error REMOVE r.is_followed`,
				bolt.Params{"job": job, "error": fmt.Sprintf("the job %q wrote over this result", w.config.Job)})
			if err != nil {
				return err
			}
			w.overwritten = append(w.overwritten, job)
		}
	}
	return nil
}
