package neo4j

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// defaultMemory is the number of runs for which messages and withdrawn groups are kept, where all runs are.
const defaultMemory = 30

func (s *Sink) runsToRemember() int { return cmp.Or(max(0, s.config.KeepRuns), defaultMemory) }

// tidy removes what a job with groups no longer needs.
func (w *writer) tidy(ctx context.Context, totals writeback.Totals) error {
	if err := w.deleteOverwritten(ctx); err != nil {
		return err
	}
	if err := w.pruneRuns(ctx, !totals.Complete); err != nil {
		return err
	}
	if err := w.pruneGroupRuns(ctx, totals); err != nil || !totals.Complete {
		return err
	}
	var known, expired []string
	for group, runs := range w.runs {
		if runs.withdrawn && runs.absentRuns >= int64(w.runsToRemember()) {
			expired = append(expired, group)
			delete(w.runs, group)
		} else if len(runs.nodes) > 0 {
			known = append(known, group)
		}
	}
	if err := w.eraseGroups(ctx, expired); err != nil {
		return err
	}
	return w.clearUnknownGroups(ctx, slices.AppendSeq(known, maps.Keys(w.failed)))
}

// pruneRuns erases old messages, and deletes the own runs before the last KeepRuns, except any that still count.
// Those that change has brought about are not among that number. A run for only some groups deletes only its like.
func (w *writer) pruneRuns(ctx context.Context, partial bool) error {
	remembered := w.runsToRemember()
	if partial {
		remembered = max(remembered, defaultMemory) // so that a few requests do not erase why the last full run failed
	}
	if err := w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error { return w.eraseMessages(tx, remembered) }); err != nil {
		return err
	}
	for more := w.config.KeepRuns > 0; more; {
		deleted, err := w.commit(ctx, newestRuns+`WITH r WHERE r.by_change IS NULL AND (r.is_partial OR NOT $partial) WITH r.run_id AS oldest SKIP $newer LIMIT 1
			MATCH (r:MabaRun {job: $job}) WHERE r.run_id < oldest AND r.group_id IS NULL AND (r.is_partial OR NOT $partial) AND r.properties IS NULL AND r.status <> 'running'
			WITH r LIMIT 1000 DETACH DELETE r RETURN count(*)`, bolt.Params{"newer": w.config.KeepRuns - 1, "partial": partial})
		if err != nil {
			return err
		}
		more = deleted[0].(int64) > 0
	}
	return nil
}

// isByChange reports whether a plan makes a run that change has brought about.
func (w *writer) isByChange(p *plan) bool {
	return (p.isNewRun() || p.Op == writeback.OpFail) && (p.isLive() || w.finished)
}

// pruneLiveRuns deletes each graph's such runs beyond the last few. They are counted apart, so that they neither push the others out nor pile up.
func (w *writer) pruneLiveRuns(tx *bolt.Tx, plans []*plan) error {
	plans = where(plans, w.isByChange)
	if len(plans) == 0 {
		return nil
	}
	chosen := "r.group_id IS NULL"
	if w.hasGroups() {
		chosen = "r.group_id IN $groups"
	}
	_, err := tx.Row("MATCH (r:MabaRun {job: $job}) WHERE r.by_change AND "+chosen+beforeTheLast("true"),
		w.params(bolt.Params{"groups": groupsOf(plans), "keep": min(w.runsToRemember(), defaultMemory)}))
	return err
}

// beforeTheLast deletes those of the runs r that no longer count, and came before the last $keep of their group that meet a condition.
func beforeTheLast(condition string) string {
	return ` WITH r ORDER BY r.run_id DESC WITH r.group_id AS group, collect(r) AS runs WITH runs, [r IN runs WHERE ` + condition + ` | r.run_id][$keep - 1] AS oldest
		UNWIND runs AS r WITH r WHERE r.run_id < oldest AND r.labelled IS NULL DETACH DELETE r`
}

// eraseMessages takes the warnings and errors, which may quote a person's id, from all runs before the last so many own ones.
// The own run notes how far that has got, so that the next looks only at the runs since.
func (w *writer) eraseMessages(tx *bolt.Tx, keep int) error {
	found, err := tx.Row(newestRuns+"WITH r WHERE r.by_change IS NULL WITH r LIMIT $keep + 1 RETURN collect(r.run_id)[$keep - 1], coalesce(max(r.erased_before), 0)", w.params(bolt.Params{"keep": keep}))
	if err != nil || found[0] == nil {
		return err
	}
	_, err = tx.Row(`CALL { MATCH (r:MabaRun) WHERE r.job = $job AND r.run_id >= $since AND r.run_id < $before AND (r.error IS NOT NULL OR r.warnings <> [])
		SET r.warnings = [] REMOVE r.error } `+ownRun+"SET run.erased_before = $before", w.params(bolt.Params{"before": found[0], "since": found[1]}))
	return err
}

// pruneGroupRuns ends the runs of groups that a killed run has left, and deletes each group's runs beyond the last KeepRuns.
func (w *writer) pruneGroupRuns(ctx context.Context, totals writeback.Totals) error {
	if totals.Changed+totals.Failed == 0 {
		return nil
	}
	queries := []string{"MATCH (r:MabaRun {job: $job, status: 'running'}) WHERE r.group_id IS NOT NULL SET r.status = 'failed', r.error = $error"}
	if totals.Complete && totals.Err == nil {
		queries = append(queries, "MATCH (r:MabaRun {job: $job}) WHERE r.is_current AND r.property <> $stem REMOVE r.is_current, r.labelled, r.labels_by_key")
	}
	if w.config.KeepRuns > 0 {
		queries = append(queries, "MATCH (r:MabaRun {job: $job}) WHERE r.group_id IS NOT NULL"+beforeTheLast("r.by_change IS NULL"))
	}
	params := w.params(bolt.Params{"keep": w.config.KeepRuns, "error": fault.Died})
	return w.fenced(ctx, func(tx *bolt.Tx) error {
		for _, query := range queries {
			if _, err := tx.Row(query, params); err != nil {
				return err
			}
		}
		return nil
	}, nil)
}

// eraseGroups deletes the community nodes and the runs of some groups.
func (w *writer) eraseGroups(ctx context.Context, groups []string) error {
	for some := range slices.Chunk(groups, 100) {
		params := bolt.Params{"groups": some}
		if err := w.deleteCommunities(ctx, anyCommunity+" AND n.group_id IN $groups", params); err != nil {
			return err
		}
		if _, err := w.commit(ctx, "MATCH (r:MabaRun {job: $job}) WHERE r.group_id IN $groups DETACH DELETE r", params); err != nil {
			return err
		}
	}
	return nil
}

// clearUnknownGroups takes the job's properties from the nodes that are in none of the groups, and deletes the community nodes that are in none.
// A job without Labels cannot tell such nodes from copies that users have made, and leaves them.
func (w *writer) clearUnknownGroups(ctx context.Context, groups []string) error {
	params := bolt.Params{"groups": append([]string{}, groups...), "values": bolt.Spellings(groups), "facts": ownFacts}
	if err := w.deleteCommunities(ctx, jobsCommunity+" AND NOT coalesce(n.group_id IN $groups, false) AND NOT "+isAnnotated, params); err != nil {
		return err
	}
	if len(w.config.Labels) == 0 {
		return nil
	}
	h := &history{claimed: w.job.claimed | w.wanted()}
	condition := fmt.Sprintf("%s AND NOT coalesce(%s IN $values, false)", w.scope.Has("n"), w.groupOfNode())
	var removals []removal
	err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		removals, err = w.findProperties(tx, w.config.Property, h, condition, "true", params, func(int64, bool) bool { return true })
		return err
	})
	if err != nil {
		return err
	}
	run := w.inChunks(ctx, nil)
	if err := run.each(forEach(leaving, removals, func(r removal) any { return []any{r.internal, nil} })); err != nil {
		return err
	}
	return removeProperties(run, w.config.Property, removals)
}

// deleteOverwritten deletes the community nodes of the jobs that have lost all their nodes to this run.
func (w *writer) deleteOverwritten(ctx context.Context) error {
	for _, job := range w.overwritten {
		params := bolt.Params{"job": job}
		left, err := w.db.Row(ctx, bolt.Writing, "MATCH (n) WHERE "+w.property(ownerAt)+" = $job RETURN 1 LIMIT 1", params)
		if err == nil && left == nil {
			err = w.deleteCommunities(ctx, jobsCommunity+" AND n.property = $stem", params)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteCommunities deletes the community nodes n that meet a condition. Their links go first, since one can have millions.
func (w *writer) deleteCommunities(ctx context.Context, condition string, params bolt.Params) error {
	params = w.params(params)
	nodes, err := w.findNodes(ctx, condition, params)
	if err != nil || len(nodes) == 0 {
		return err
	}
	var links []link
	err = w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		links = nil
		return scanLinks(tx, bolt.Scan{Where: condition, Params: params}, func(values []any) error {
			links = append(links, newLink(values))
			return nil
		})
	})
	if err != nil {
		return err
	}
	deleting := forEach("MATCH (n) WHERE id(n) = row[0] AND n:MabaCommunity|"+formerLabel+" AND coalesce(n.job, n.withdrawn_job) = row[1] DETACH DELETE n",
		nodes, func(internal int64) any { return []any{internal, params["job"]} })
	return w.inChunks(ctx, nil).each(unlink(links), deleting)
}

// findNodes returns the internal ids of the nodes n that meet a condition.
func (w *writer) findNodes(ctx context.Context, condition string, params bolt.Params) (nodes []int64, err error) {
	err = w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		nodes = nil
		return tx.Scan(bolt.Scan{Where: condition, Columns: []string{"at"}, Params: params}, func(values []any) error {
			nodes = append(nodes, values[0].(int64))
			return nil
		})
	})
	return nodes, err
}
