package neo4j

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"maba/internal/db/bolt"
	"maba/internal/secret"
	"maba/writeback"
)

// A groupSession gives each group a MabaRun of its own, with a group_id. The job's own run has none, and holds the lease.
// The nodes' property by says which group they are in.
type groupSession struct {
	*session
	by           string
	history      *history // of the job's own runs
	indexOnce    sync.Once
	lastGroupRun int64            // the id that the last got
	current      map[string]int64 // the internal id of each group's current run
	overwritten  []string         // the other jobs that have lost nodes to it
}

// currentRuns matches the current run r of each group.
const currentRuns = "MATCH (r:MabaRun {job: $job, property: $stem}) WHERE r.is_current"

// BeginGroups is Begin for a job with groups.
func (s *Sink) BeginGroups(ctx context.Context, run writeback.Run, by string) (writeback.GroupSession, error) {
	if err := bolt.CheckNames(by); err != nil {
		return nil, err
	}
	begun, err := s.Begin(ctx, run)
	if err != nil {
		return nil, err
	}
	return &groupSession{session: begun.(*session), by: by}, nil
}

// Survey also gets the turn to write, and records which properties the run may write.
func (s *groupSession) Survey(ctx context.Context) (found writeback.Survey, err error) {
	err = s.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		if s.history, err = readHistory(tx, s.config.Job, s.config.Property); err != nil {
			return err
		} else if s.history.published && !s.history.grouped {
			return errGrouping("without")
		} else if err := s.checkLabels(tx, s.history); err != nil {
			return err
		}
		found, s.current = writeback.Survey{RunID: s.runID, Edges: map[string]int64{}, State: s.history.state}, map[string]int64{}
		if err := tx.CheckExist("db.propertyKeys()", "property", []string{s.by}); err != nil {
			return fmt.Errorf("the nodes must say which group they are in, by the --by: %w", err)
		}
		return tx.Select(currentRuns, []string{"id(r)", "r.group_id", "r.edges"}, s.params(nil), func(values []any) error {
			group, _ := values[1].(string)
			s.current[group] = values[0].(int64)
			found.Edges[group], _ = values[2].(int64)
			return nil
		})
	})
	if err != nil || s.runID == 0 {
		return found, err
	}
	if err := s.awaitTurn(ctx); err != nil {
		return found, err
	}
	s.history.claimed |= s.wanted()
	_, err = s.commit(ctx, ownRun+"SET run.by = $by, run.properties = $names, run.node_labels = $labels",
		bolt.Params{"by": s.by, "names": s.history.claimed.names(s.config.Property), "labels": append([]string{}, s.config.Labels...)})
	return found, err
}

func errGrouping(made string) error {
	return fmt.Errorf("the nodes hold this job's result %s --by; choose another --job and --property, or run maba clean first", made)
}

// Remove leaves the labels that another group has given a node since.
func (s *groupSession) Remove(ctx context.Context, groups []string) error {
	for some := range slices.Chunk(groups, 100) {
		params := s.params(bolt.Params{"groups": some})
		err := s.fenced(ctx, func(tx *bolt.Tx) error {
			runs, err := s.readRuns(tx, some)
			if err != nil {
				return err
			}
			var left []int64
			for _, h := range runs {
				left = slices.AppendSeq(left, h.labelled.all)
			}
			if err := s.clearNodes(tx, left, some); err != nil {
				return err
			}
			if _, err := tx.Row("MATCH (n) WHERE "+jobsCommunity+" AND n.group_id IN $groups DETACH DELETE n", params); err != nil {
				return err
			}
			_, err = tx.Row("MATCH (r:MabaRun {job: $job}) WHERE r.group_id IN $groups DETACH DELETE r", params)
			return err
		})
		if err != nil {
			return fmt.Errorf("removing the groups that are gone: %w", err)
		}
	}
	return nil
}

// clearNodes takes the job's properties from nodes that have left some groups, unless another group has labelled them since.
func (s *groupSession) clearNodes(tx *bolt.Tx, nodes []int64, groups []string) error {
	if len(nodes) == 0 {
		return nil
	}
	own := "WITH n WHERE " + s.property(ownerAt) + " = $job "
	now := map[string][]int64{} // by the group that they are in
	err := tx.Select("MATCH (n) WHERE id(n) IN $nodes "+own, []string{"id(n)", "n." + bolt.Quote(s.by)}, s.params(bolt.Params{"nodes": nodes}), func(values []any) error {
		group, _ := bolt.ID(values[1])
		now[group.String()] = append(now[group.String()], values[0].(int64))
		return nil
	})
	if err != nil {
		return err
	}
	others := slices.DeleteFunc(slices.Collect(maps.Keys(now)), func(group string) bool { return slices.Contains(groups, group) })
	if err := s.spareLabelled(tx, now, others); err != nil {
		return err
	}
	var rows []any
	for _, some := range now {
		for _, internal := range some {
			rows = append(rows, internal)
		}
	}
	return eachRow(tx, "MATCH (n) WHERE id(n) = row "+own+"SET n += $none", rows, s.params(bolt.Params{"none": s.nothing(s.history.claimed)}))
}

// madeHere is the condition that the group's run r is no copy from another database.
const madeHere = "r.made_as = elementId(r)"

// spareLabelled takes out of nodes, by group, those that the current runs of some groups have labelled.
// The ids of a run that was made in another database tell nothing, so all are spared.
func (s *groupSession) spareLabelled(tx *bolt.Tx, nodes map[string][]int64, groups []string) error {
	if len(groups) == 0 {
		return nil
	}
	return tx.Select(currentRuns+" AND r.group_id IN $groups", []string{"r.group_id", "r.labelled", madeHere}, s.params(bolt.Params{"groups": groups}), func(values []any) error {
		encoded, _ := values[1].([]byte)
		group, own := values[0].(string), decodeIDSet(encoded)
		nodes[group] = slices.DeleteFunc(nodes[group], func(node int64) bool { return values[2] != true || own.has(node) })
		return nil
	})
}

// nothing returns the map that removes some properties.
func (s *Sink) nothing(set propertySet) map[string]any {
	none := map[string]any{}
	for _, name := range set.names(s.config.Property) {
		none[name] = nil
	}
	return none
}

// clearUp removes the links of the jobs that were overwritten, and the runs that are no longer kept or current.
func (s *groupSession) clearUp(ctx context.Context, totals writeback.Totals) error {
	for _, job := range s.overwritten {
		if err := s.removeCommunitiesOf(ctx, job, nil); err != nil {
			return err
		}
	}
	if err := s.pruneRuns(ctx, !totals.Complete); err != nil || totals.Changed+totals.Failed == 0 {
		return err
	}
	if totals.Complete && totals.Err == nil {
		if _, err := s.commit(ctx, "MATCH (r:MabaRun {job: $job}) WHERE r.is_current AND r.property <> $stem REMOVE r.is_current", nil); err != nil {
			return err
		}
	}
	if s.config.KeepRuns == 0 {
		return nil
	}
	_, err := s.commit(ctx, `MATCH (r:MabaRun {job: $job}) WHERE r.group_id IS NOT NULL WITH r ORDER BY r.run_id DESC WITH r.group_id AS group, collect(r) AS runs
		UNWIND runs[$keep..] AS r WITH r WHERE r.is_current IS NULL DETACH DELETE r`, bolt.Params{"keep": s.config.KeepRuns})
	return err
}

func (s *groupSession) Finish(ctx context.Context, totals writeback.Totals) (writeback.Receipt, error) {
	if s.runID == 0 || s.published {
		return writeback.Receipt{}, errors.New("the session is a dry run, or has ended")
	}
	if err := s.clearUp(ctx, totals); err != nil {
		return writeback.Receipt{}, err
	}
	facts := bolt.Params{
		"status": "published", "state": s.history.state, "nodes": totals.Nodes, "edges": totals.Edges, "changed_nodes": totals.ChangedNodes,
		"groups": totals.Groups, "changed_groups": totals.Changed, "failed_groups": totals.Failed, "warnings": s.warningsWith(nil),
	}
	if !totals.Complete {
		facts["is_partial"] = true
	}
	ending := "SET run.published_at = datetime(), run.updated_at = datetime() REMOVE run.holds_job"
	if totals.Err != nil {
		facts["status"], facts["error"], ending = "failed", secret.Reason(totals.Err), ""
	} else if totals.Complete {
		facts["state"] = totals.State
	}
	// The last run that published all groups keeps its properties, so that it is not pruned.
	_, err := s.db.Row(ctx, bolt.Writing, ownRun+`WHERE run.status = 'running' SET run += $facts `+ending+` WITH run `+writingRuns+`AND r <> run
		AND ($whole OR r.published_at IS NULL OR r.is_partial) REMOVE r.properties`,
		s.params(bolt.Params{"facts": facts, "whole": totals.Complete && totals.Err == nil}))
	s.published = err == nil
	return writeback.Receipt{RunID: s.runID, Changed: int(totals.ChangedNodes)}, err
}
