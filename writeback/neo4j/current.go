package neo4j

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"maba/engine"
	"maba/internal/db/bolt"
	"maba/writeback"
)

// A currentRun is what a writer knows of a run that it has published, and may amend.
type currentRun struct {
	change *writeback.Change // the last that was written
	node   int64
	result *engine.Result
	runTotals

	mu          sync.Mutex // guards the rest against Verify
	updates     int64
	communities map[communityKey]communityNode
	// An amendment notes these before it commits, each with the number of the update.
	amendedNodes       map[int64]amendedNode
	amendedCommunities map[communityKey]int64
}

// runTotals are the facts of a run that an amendment builds on.
type runTotals struct {
	changedNodes int
	labelled     idSet
	events       []engine.Event // of the best level
}

type amendedNode struct {
	update int64
	id     engine.ID
	labels []int32
}

// advance notes that the plans have committed.
func (w *writer) advance(plans []*plan) {
	for _, p := range plans {
		group := p.Graph.Group
		switch p.Op {
		case writeback.OpNewRun:
			p.Warnings = p.warnings
			p.Graph.Stored.Version = writeback.Version{Run: p.runID}
			p.current = &currentRun{
				change: p.Change, node: p.madeRun, result: p.Result, runTotals: p.totals, communities: p.communityNodes,
				amendedNodes: map[int64]amendedNode{}, amendedCommunities: map[communityKey]int64{},
			}
			p.fetched = nil
			p.communities = nil
			p.stale = nil
			w.setRuns(group, graphRuns{nodes: []int64{p.madeRun}, current: p.madeRun})
			w.published = w.published || !w.hasGroups()
		case writeback.OpAmend:
			p.Graph.Stored.Version.Updates = p.Base.Updates + 1
			p.current.amend(p)
		case writeback.OpFail:
			w.failed = append(w.failed, group)
		case writeback.OpRemove:
			if runs := w.runsOf(group); len(runs.nodes) > 0 {
				runs.withdrawn = true
				w.setRuns(group, runs)
			}
		}
	}
}

func (r *currentRun) amend(p *plan) {
	r.change = p.Change
	r.runTotals = p.totals
	r.mu.Lock()
	defer r.mu.Unlock()
	r.updates = p.Base.Updates + 1
	for key, c := range p.communityNodes {
		r.communities[key] = c
		if c.Size == 0 {
			delete(r.communities, key)
		}
	}
}

// announce tells Verify what an amendment is about to commit.
func (r *currentRun) announce(p *plan) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, n := range p.located {
		r.amendedNodes[n.internal] = amendedNode{p.Base.Updates + 1, n.ID, n.Labels}
	}
	for key := range p.communityNodes {
		r.amendedCommunities[key] = p.Base.Updates + 1
	}
}

// publishedFacts returns the properties of the MabaRun of a new run.
func (p *plan) publishedFacts() bolt.Params {
	r := p.Result
	p.totals = runTotals{changedNodes: p.ChangedNodes, labelled: p.inGraph(), events: p.bestEvents()}
	facts := p.summaryFacts()
	maps.Copy(facts, eventFacts(p.totals.events))
	maps.Copy(facts, bolt.Params{
		"status": "published", "updates": 0, "best_level": r.BestLevel, "kept": optional(r.Kept),
		"chance_modularity": optional(r.ChanceModularity), "labelled": p.totals.labelled.encode(), "undo": nil,
	})
	return facts
}

// amendedFacts returns those that an amendment changes.
func (p *plan) amendedFacts() bolt.Params {
	p.current.announce(p)
	p.totals = p.current.runTotals
	p.totals.changedNodes += len(p.located)
	facts := p.summaryFacts()
	facts["updates"] = p.Base.Updates + 1
	facts["lag_seconds"] = p.Lag.Seconds()

	var newcomers []int64
	for _, n := range p.located {
		if !p.totals.labelled.has(n.internal) {
			newcomers = append(newcomers, n.internal)
		}
	}
	if len(newcomers) > 0 {
		p.totals.labelled = union(p.totals.labelled, newIDSet(newcomers))
		facts["labelled"] = p.totals.labelled.encode()
	}

	touched := map[int32]bool{}
	for c := range p.Communities.All {
		if int(c.Level) == p.Result.BestLevel {
			touched[c.ID] = true
		}
	}
	var kept, replaced []engine.Event
	for _, e := range p.totals.events {
		if touched[e.Community] {
			replaced = append(replaced, e)
		} else {
			kept = append(kept, e)
		}
	}
	if events := p.bestEvents(); !slices.Equal(events, replaced) {
		p.totals.events = append(kept, events...)
		slices.SortStableFunc(p.totals.events, func(a, b engine.Event) int { return cmp.Compare(a.Community, b.Community) })
		maps.Copy(facts, eventFacts(p.totals.events))
	}
	return facts
}

func (p *plan) bestEvents() []engine.Event {
	return slices.DeleteFunc(slices.Clone(p.Events), func(e engine.Event) bool { return e.Level != p.Result.BestLevel })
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
