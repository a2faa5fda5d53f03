package integration

import (
	"fmt"
	"slices"
)

// modelDamages are what users do to a stored result. The next run repairs each, though the source is the same.
var modelDamages = []modelStep{
	{name: "three rows are deleted", only: "postgres", live: true, do: func(w *trial) {
		w.repairsTable("DELETE FROM @nodes WHERE ctid IN (SELECT ctid FROM @nodes WHERE @main ORDER BY node_id LIMIT 3)")
	}},
	{name: "the table is truncated", only: "postgres", live: true, do: func(w *trial) { w.repairsTable("TRUNCATE @nodes") }},
	{name: "a label is overwritten", only: "postgres", do: func(w *trial) {
		w.repairsTable(fmt.Sprintf("UPDATE @nodes SET community = 999 WHERE @main AND node_id = '%s'", w.labelledVertices()[0].id))
	}},
	{name: "the communities are deleted", only: "postgres", do: func(w *trial) {
		w.repairsTable("DELETE FROM maba.communities WHERE run_id IN (SELECT run_id FROM maba.runs WHERE is_current AND @main)")
	}},
	{name: "a measure is overwritten", only: "postgres node-measures", do: func(w *trial) {
		w.repairsTable("UPDATE @nodes SET inside_share = 0.07 WHERE @main")
	}},
	{name: "the view is dropped", only: "postgres", do: func(w *trial) { w.repairsTable("DROP VIEW @memberships") }},
	{name: "a row of no node is added", only: "postgres", do: func(w *trial) {
		w.repairsTable(w.copyOfRow(`{"node_id": 777}`))
	}},
	{name: "a row of no group is added", only: "postgres grouped", do: func(w *trial) {
		w.repairsTable(w.copyOfRow(`{"group_id": "none"}`))
	}},
	{name: "three nodes lose their properties", only: "neo4j", live: true, do: func(w *trial) {
		w.repairsNodes("REMOVE n.@, n.@_levels, n.@_job, n.@_inside_share, n.@_second_community")
	}},
	{name: "a property of a measure is overwritten", only: "neo4j node-measures", do: func(w *trial) {
		w.repairsNodes("SET n.@_inside_share = 0.07")
	}},
	{name: "links are deleted", only: "community-nodes", do: func(w *trial) { w.repairsNodes("MATCH (n)-[r:IN_COMMUNITY]->() DELETE r") }},
	{name: "community nodes are deleted", only: "community-nodes", do: func(w *trial) {
		w.repairsNodes("MATCH (n)-[:IN_COMMUNITY]->(c) DETACH DELETE c")
	}},
}

// labelledVertices returns the main group's users that have a community.
func (w *trial) labelledVertices() []vertex {
	nodes := w.model[mainGroup].nodes
	return slices.DeleteFunc(nodes.sorted(), func(v vertex) bool { return nodes[v].community == noLabel || v.kind != w.vertexOf("User", 0).kind })
}

func (w *trial) copyOfRow(changes string) string {
	return "INSERT INTO @nodes SELECT (jsonb_populate_record(n, '" + changes + "')).* FROM @nodes n WHERE @main ORDER BY node_id LIMIT 1"
}

func (w *trial) repairsTable(statement string) {
	w.t.Helper()
	w.repairs(func() { w.postgres().onUsers(statement) })
}

// repairsNodes applies a clause to three nodes n. In it, @ is the name of the property.
func (w *trial) repairsNodes(clause string) {
	w.t.Helper()
	var ids []any
	for _, v := range w.labelledVertices()[:3] {
		ids = append(ids, w.neo4j().idOf(v))
	}
	w.repairs(func() { w.neo4j().cypher("MATCH (n) WHERE id(n) IN $p1 "+clause, ids) })
}

// repairs requires that the next run, or the running follower, leaves a right result after some damage.
// A run continues from the labels that are left.
func (w *trial) repairs(damage func()) {
	w.t.Helper()
	whole := w.store.read()
	damage()
	stored := w.store.read()
	// An empty file has no place for the state, so no plain run can continue from no labels.
	if w.follower != nil || len(stored.of(mainGroup).nodes) == 0 {
		for _, e := range w.model {
			e.movedFrom = nil
		}
		w.publishesAnyLabels()
		return
	}
	for _, group := range w.graphs.groups() {
		if len(stored.of(group).nodes.differing(w.model[group].nodes)) > 0 {
			w.continueFromStore(group)
			w.model[group].input = ""
		}
	}
	next := w.predict(w.graphs.groups(), nil)
	w.succeeds()
	// Whether the repair takes a new run of the group is up to maba.
	stored = w.store.read()
	for group, e := range next {
		if len(stored.of(group).history) > len(e.history) {
			e.skipped = false
		}
		// A store that has another record of the labels may bring back those.
		if e.source != nil && len(stored.of(group).nodes.differing(whole.of(group).nodes)) == 0 {
			e.nodes = whole.of(group).nodes
		}
	}
	w.adopt(next, stored)
	w.compareLabels(stored)
	w.continueFromStore(w.graphs.groups()...)
}
