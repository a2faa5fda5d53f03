package integration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	tg "maba/internal/testgraph"
)

// modelNeo4j never deletes a node. One that has no edge loses the label of its kind, so that it shows what maba does with those that leave.
// The queries take the trial's names as parameters, so that Neo4j plans each once for all trials.
type modelNeo4j struct {
	*graph
	w     *trial
	ids   map[groupVertex]any // Neo4j's own
	kinds []string            // that the source has had
}

type groupVertex struct {
	group string
	vertex
}

func openModelNeo4j(w *trial) modelStore {
	g := &modelNeo4j{graph: newNeo4j(w.t), w: w, ids: map[groupVertex]any{}}
	w.job = g.label
	w.kindPrefix = g.label
	// The type stays known when the source is empty.
	g.cypher("CREATE (n {test: $p1})-[:$($p2)]->(n)", g.label, g.label+w.names.edges)
	return g
}

func (w *trial) neo4j() *modelNeo4j { return w.store.(*modelNeo4j) }

func (g *modelNeo4j) labelOf(kind string) string { return cmp.Or(kind, g.label+"Node") }

func (g *modelNeo4j) key(v vertex) any { return typed(v.id, !g.w.is("text-ids")) }

// idOf returns Neo4j's id for a node of the main group.
func (g *modelNeo4j) idOf(v vertex) any { return g.ids[groupVertex{mainGroup, v}] }

func (g *modelNeo4j) create(all graphSet) {
	var missing []groupVertex
	var properties []any
	for group, edges := range all {
		for _, v := range edges.vertices() {
			if g.ids[groupVertex{group, v}] == nil {
				missing = append(missing, groupVertex{group, v})
				properties = append(properties, map[string]any{"test": g.label, "tenant": group, "sort": v.kind, "key": g.key(v)})
			}
			if !slices.Contains(g.kinds, v.kind) {
				g.kinds = append(g.kinds, v.kind)
			}
		}
	}
	for i, row := range g.cypher("UNWIND $p1 AS properties CREATE (n:ModelNode) SET n = properties RETURN id(n)", properties) {
		g.ids[missing[i]] = row[0]
	}
}

// lacking returns the nodes and the relationships of some graphs that others do not have.
func (g *modelNeo4j) lacking(some, others graphSet) (nodes, relationships []any) {
	for group, edges := range some {
		have := others[group].neighbours()
		for _, v := range edges.vertices() {
			if have[v] == nil {
				nodes = append(nodes, []any{g.ids[groupVertex{group, v}], g.labelOf(v.kind)})
			}
		}
		for a, weight := range edges {
			if others[group][a] == 0 {
				relationships = append(relationships, g.relationship(group, a, weight))
			}
		}
	}
	return nodes, relationships
}

func (g *modelNeo4j) relationship(group string, a arc, weight int) []any {
	return []any{g.ids[groupVertex{group, a.source}], g.ids[groupVertex{group, a.target}], weight}
}

func (g *modelNeo4j) load(from, to graphSet) {
	g.create(to)
	arrived, added := g.lacking(to, from)
	left, removed := g.lacking(from, to)
	if len(to) == 0 {
		left = nil // a label that no node has would be refused for that
	}
	var reweighed []any
	for group, edges := range to {
		for a, weight := range edges {
			if was := from[group][a]; was != 0 && was != weight {
				reweighed = append(reweighed, g.relationship(group, a, weight))
			}
		}
	}
	// A follower asks again and again for edges with a recent time, so only those that it must find get one.
	age := 86400
	if g.w.follower != nil {
		age = 0
	}
	g.cypher(`WITH datetime() - duration({seconds: $p7}) AS at
		CALL () { UNWIND $p1 AS row MATCH (n) WHERE id(n) = row[0] SET n:$(row[1]) }
		CALL () { UNWIND $p2 AS row MATCH (n) WHERE id(n) = row[0] REMOVE n:$(row[1]) }
		CALL () { UNWIND $p3 AS row MATCH (a) WHERE id(a) = row[0] MATCH (a)-[r]->(b) WHERE id(b) = row[1] DELETE r }
		CALL (at) { UNWIND $p4 AS row MATCH (a) WHERE id(a) = row[0] MATCH (a)-[r]->(b) WHERE id(b) = row[1] SET r.weight = row[2], r.at = at }
		CALL (at) { UNWIND $p5 AS row MATCH (a), (b) WHERE id(a) = row[0] AND id(b) = row[1] CREATE (a)-[:$($p6) {weight: row[2], at: at}]->(b) }`,
		arrived, left, removed, reweighed, added, g.label+g.w.names.edges, age)
}

// ageEdges leaves a new follower no edge to ask about. Neo4j reads without a snapshot, so a follower that lists
// some just before a load deletes all the edges would see only those go, and rightly store that as a batch.
func (g *modelNeo4j) ageEdges() {
	g.cypher("MATCH (:ModelNode {test: $p1})-[r]->() WHERE r.at IS NOT NULL SET r.at = datetime() - duration({days: 1})", g.label)
}

func (g *modelNeo4j) rename(from, to sourceNames) {
	g.cypher(`MATCH (a {test: $p1})-[old]->(b) WHERE type(old) = $p1 + $p2
		CREATE (a)-[r:$($p1 + $p3) {at: old.at}]->(b) SET r[$p5] = old[$p4] DELETE old`, g.label, from.edges, to.edges, from.weight, to.weight)
}

// nodeFlags say which nodes are the graph's, to the source and to the sink.
func (g *modelNeo4j) nodeFlags() (flags []string) {
	if !g.w.is("kinds") {
		return []string{"--label", g.labelOf(""), "--key", "key"}
	}
	for _, kind := range slices.Sorted(slices.Values(g.kinds)) {
		flags = append(flags, "--key", kind+"=key")
	}
	return flags
}

func (g *modelNeo4j) source() []string {
	if g.w.is("from-file") {
		return g.w.fileSource(g.w.names.edges+".csv", g.w.graphs)
	}
	flags := []string{"--from", g.url, "--type", g.label + g.w.names.edges}
	if g.w.is("followed") {
		flags = append(flags, "--changed-at", "at")
	}
	return flags
}

// sink gives each trial its own property, since jobs that write the same one take turns.
func (g *modelNeo4j) sink(job string) []string {
	return append(g.nodeFlags(), "--to", g.url, "--job", job, "--property", g.label)
}

func (g *modelNeo4j) erase(job string, flags ...any) {
	start(g.t, "clean", job, "--to", g.url, "--yes", flat(flags)).exits(0)
}

// settle waits for the lock on the killed run, and spares the next its wait for that run's lease.
func (g *modelNeo4j) settle() {
	g.cypher("MATCH (r:MabaRun) WHERE $p1 IN [r.job, r.queue] SET r.alive_at = 0", g.label)
}

func (g *modelNeo4j) decode(properties any) (r resultRow) {
	check(g.t, json.Unmarshal(tg.Must(json.Marshal(properties)), &r))
	return r
}

func (g *modelNeo4j) read() (s snapshot) {
	grouped := g.w.is("grouped")
	for _, row := range g.cypher(`MATCH (r:MabaRun {job: $p1, status: 'published'})
		RETURN r {.group_id, .run_id, .is_current, .nodes, .edges, .best_level, .modularity, .modularities, .community_counts, .warnings, .state} ORDER BY r.run_id`, g.w.job) {
		r := g.decode(row[0])
		r.IsCurrent = r.IsCurrent || !grouped // without groups, the last is
		s.addRun(r, grouped)
	}
	for _, row := range g.cypher(`MATCH (c:MabaCommunity {job: $p1})
		RETURN c {.group_id, .level, .community, .parent, .size}, [(c)-[:PARENT]->(p) | p.community] = [id IN [c.parent] WHERE id IS NOT NULL]`, g.w.job) {
		s.addCommunity(g.decode(row[0]))
		if row[1] != true {
			s.flaws = append(s.flaws, fmt.Sprint("the PARENT links disagree with ", row[0]))
		}
	}
	owners := map[any]int{}
	for _, row := range g.cypher(`MATCH (n:ModelNode {test: $p1}) WHERE size(keys(n)) > 4 OR EXISTS { (n)-[:IN_COMMUNITY]->() }
		RETURN {group_id: n.tenant, node_id: n.key, community: n[$p1], levels: coalesce(n[$p1 + '_levels'], [] + n[$p1]),
			inside_share: n[$p1 + '_inside_share'], second_community: n[$p1 + '_second_community']}, n.sort, n[$p1 + '_job'],
			COLLECT { MATCH (n)-[:IN_COMMUNITY]->()-[:PARENT*0..]->(c) RETURN coalesce(c.group_id, $p2) + ' ' + c.level + ' ' + c.community ORDER BY c.level }`, g.label, mainGroup) {
		r := g.decode(row[0])
		n := r.node()
		n.links = flat(row[3].([]any))
		s.of(r.Group).nodes[r.vertex(row[1].(string))] = n
		if row[2] == nil && g.w.is("community-only") {
			row[2] = g.w.job
		}
		owners[row[2]]++
	}
	s.rest = fmt.Sprint(owners)
	if slices.ContainsFunc(slices.Collect(maps.Keys(owners)), func(owner any) bool { return owner != g.w.job }) {
		s.flaws = append(s.flaws, "the nodes name these jobs: "+strings.TrimPrefix(s.rest, "map"))
	}
	return s
}
