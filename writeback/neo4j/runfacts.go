package neo4j

import (
	"cmp"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/db/bolt"
)

// publishedFacts returns the properties of the MabaRun of a new run.
func (p *plan) publishedFacts() bolt.Params {
	r := p.Result
	p.totals = runTotals{changedNodes: p.ChangedNodes, labelled: p.inGraph(), events: p.bestEvents()}
	if p.isLive() {
		p.totals.labelled = union(p.current.labelled, p.locatedNodes())
	}
	facts := p.summaryFacts()
	if p.Graph.JobHasKinds {
		facts["kinds"] = listOf(r.Graph.Kinds(), func(kind *engine.Kind) any { return kind.Name })
	}
	maps.Copy(facts, eventFacts(p.totals.events))
	maps.Copy(facts, bolt.Params{
		"status": "published", "updates": 0, "best_level": r.BestLevel, "kept": optional(r.Kept),
		"chance_modularity": optional(r.ChanceModularity), "labelled": p.totals.labelled.encode(), "undo": nil,
		"details_checksum": p.linkChecksum + p.nameChecksum, "as_of": optionalTime(p.AsOf),
	})
	return facts
}

func (p *plan) locatedNodes() idSet {
	var nodes []int64
	for _, n := range p.located {
		nodes = append(nodes, n.internal)
	}
	return newIDSet(nodes)
}

// amendedFacts returns those that an amendment changes.
func (p *plan) amendedFacts() bolt.Params {
	p.totals = p.current.runTotals
	p.totals.changedNodes += len(p.located)
	facts := p.summaryFacts()
	facts["updates"] = p.Base.Updates + 1
	facts["lag_seconds"] = p.Lag.Seconds()
	if slices.ContainsFunc(p.located, func(n locatedNode) bool { return !p.totals.labelled.has(n.internal) }) {
		p.totals.labelled = union(p.totals.labelled, p.locatedNodes())
		facts["labelled"] = p.totals.labelled.encode()
	}

	touched := map[int32]bool{}
	for c := range p.Communities.All {
		if int(c.Level) == p.Result.BestLevel {
			touched[c.ID] = true
		}
	}
	replaced := where(p.totals.events, func(e engine.Event) bool { return touched[e.Community] })
	if events := p.bestEvents(); !slices.Equal(events, replaced) {
		kept := where(p.totals.events, func(e engine.Event) bool { return !touched[e.Community] })
		p.totals.events = append(kept, events...)
		slices.SortStableFunc(p.totals.events, func(a, b engine.Event) int { return cmp.Compare(a.Community, b.Community) })
		maps.Copy(facts, eventFacts(p.totals.events))
	}
	return facts
}

func (p *plan) bestEvents() []engine.Event {
	return where(p.Events, func(e engine.Event) bool { return e.Level == p.Result.BestLevel })
}

// levelFacts are the properties of a MabaRun that are lists with a value for each level.
var levelFacts = map[string]func(m engine.Measures) any{
	"modularities":      func(m engine.Measures) any { return optional(m.Modularity) },
	"community_counts":  func(m engine.Measures) any { return m.Communities },
	"coverage":          func(m engine.Measures) any { return optional(m.Coverage) },
	"below_limit":       func(m engine.Measures) any { return m.BelowLimit },
	"near_limit":        func(m engine.Measures) any { return m.NearLimit },
	"weak":              func(m engine.Measures) any { return m.Weak },
	"partition_density": func(m engine.Measures) any { return m.PartitionDensity },
	"unlabelled_nodes":  func(m engine.Measures) any { return m.UnlabelledNodes },
	"size_min":          func(m engine.Measures) any { return m.SizeMin },
	"size_p50":          func(m engine.Measures) any { return m.SizeP50 },
	"size_p90":          func(m engine.Measures) any { return m.SizeP90 },
	"size_p99":          func(m engine.Measures) any { return m.SizeP99 },
	"size_max":          func(m engine.Measures) any { return m.SizeMax },
}

func modularitiesOf(levels []engine.Measures) any { return listOf(levels, levelFacts["modularities"]) }

func (p *plan) summaryFacts() bolt.Params {
	facts := bolt.Params{
		"state": p.State, "nodes": p.NodeCount, "edges": p.EdgeCount, "changed_nodes": p.totals.changedNodes,
		"modularity": optional(p.Levels[p.Result.BestLevel-1].Modularity),
	}
	for name, measure := range levelFacts {
		facts[name] = listOf(p.Levels, measure)
	}
	return facts
}

// eventFacts returns the properties of a MabaRun that list the first of some events.
func eventFacts(events []engine.Event) bolt.Params {
	const maxEvents = 1000
	var kinds, communities, others []any
	for _, e := range events[:min(len(events), maxEvents)] {
		kinds = append(kinds, string(e.Kind))
		communities = append(communities, e.Community)
		others = append(others, e.Other)
	}
	return bolt.Params{"events": kinds, "event_communities": communities, "event_other_communities": others}
}
