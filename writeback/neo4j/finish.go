package neo4j

import (
	"context"
	"maps"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// finish puts the measures on the MabaRun, and marks it published.
func (s *session) finish(ctx context.Context, r *engine.Result, receipt writeback.Receipt, missingLabels []byte) error {
	facts := s.loaded.runFacts(r, receipt.Changed, missingLabels)
	facts["warnings"] = s.warningsWith(receipt.Warnings)
	if s.follow {
		facts["is_followed"] = true
	}
	// Earlier runs' properties are gone by now, so only this run's record of what it wrote still counts.
	_, err := s.commit(ctx, ownRun+`WHERE run.status = 'running' SET run += $facts, run.published_at = datetime(), run.updated_at = datetime()
		REMOVE run.holds_job, run.undo
		WITH run `+writingRuns+`AND r <> run REMOVE r.properties, r.labelled, r.missing_labels, r.undo`,
		bolt.Params{"facts": facts})
	return err
}

// runFacts returns the properties of the MabaRun that publishes r.
func (l *loaded) runFacts(r *engine.Result, changed int, missingLabels []byte) bolt.Params {
	var levels []engine.Measures
	for _, level := range r.Levels {
		levels = append(levels, level.Measures)
	}
	facts := bolt.Params{
		"status": "published", "state": r.State, "nodes": r.Graph.Nodes(), "edges": r.Graph.Edges(), "updates": 0,
		"modularity": optional(r.Best().Measures.Modularity), "best_level": r.BestLevel, "changed_nodes": changed,
		"kept": optional(r.Kept), "chance_modularity": optional(r.ChanceModularity), "labelled": l.inGraph().encode(),
	}
	maps.Copy(facts, measureFacts(levels))
	maps.Copy(facts, eventFacts(r.Events, r.BestLevel))
	if missingLabels != nil {
		facts["missing_labels"] = missingLabels
	}
	return facts
}

// measureFacts returns the properties of a MabaRun that are lists with a value for each level.
func measureFacts(levels []engine.Measures) bolt.Params {
	facts := bolt.Params{}
	for name, measure := range map[string]func(m *engine.Measures) any{
		"modularities":      func(m *engine.Measures) any { return optional(m.Modularity) },
		"community_counts":  func(m *engine.Measures) any { return m.Communities },
		"coverage":          func(m *engine.Measures) any { return optional(m.Coverage) },
		"below_limit":       func(m *engine.Measures) any { return m.BelowLimit },
		"near_limit":        func(m *engine.Measures) any { return m.NearLimit },
		"weak":              func(m *engine.Measures) any { return m.Weak },
		"partition_density": func(m *engine.Measures) any { return m.PartitionDensity },
		"unlabelled_nodes":  func(m *engine.Measures) any { return m.UnlabelledNodes },
		"size_min":          func(m *engine.Measures) any { return m.SizeMin },
		"size_p50":          func(m *engine.Measures) any { return m.SizeP50 },
		"size_p90":          func(m *engine.Measures) any { return m.SizeP90 },
		"size_p99":          func(m *engine.Measures) any { return m.SizeP99 },
		"size_max":          func(m *engine.Measures) any { return m.SizeMax },
	} {
		facts[name] = perLevel(levels, measure)
	}
	return facts
}

// eventFacts returns the properties of a MabaRun that list the first events of the best level.
func eventFacts(events []engine.Event, best int) bolt.Params {
	const maxEvents = 1000
	var kinds, communities, others []any
	for _, e := range events {
		if e.Level == best && len(kinds) < maxEvents {
			kinds, communities, others = append(kinds, string(e.Kind)), append(communities, e.Community), append(others, e.Other)
		}
	}
	return bolt.Params{"events": kinds, "event_communities": communities, "event_other_communities": others}
}
