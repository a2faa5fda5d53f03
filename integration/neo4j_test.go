package integration

import (
	"fmt"
	"strings"
	"testing"
)

func eachNeo4j(t *testing.T, test func(*testing.T, *graph)) {
	eachStore(t, func(t *testing.T, s store) { test(t, s.(*graph)) }, "neo4j", "cypher25")
}

func TestNeo4jToItself(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		g.source(social(1000, 1))
		g.cypher("MATCH (n:@ {key: 1}) CREATE (n)-[:LINK]->(:Other {test: '@', community: 5}), (n)-[:OTHER]->(n)")
		routed := strings.Replace(g.url, "bolt://", "neo4j://", 1)
		args := []string{"--from", routed, "--to", routed, "--database", "neo4j", "--label", g.label, "--type", "LINK", "--job", g.label}
		got := run(t, args, "--level-properties", "--node-modularity", "--zoom-out")
		equal(t, "size", [2]int{got.Nodes, int(got.Edges)}, [2]int{1000, len(social(1000, 1))})
		g.is(`MATCH (r:MabaRun {job: '@', status: 'published'}), (n:@) WHERE r.published_at IS NOT NULL AND r.modularity = r.modularities[r.best_level - 1]
			AND n.community_modularity = r.modularities AND n.community = n.community_levels[r.best_level - 1] AND size(r.weak) = size(r.modularities)
			AND all(i IN range(0, 7) WHERE coalesce(n['community_' + toString(i + 1)], -1) = coalesce(n.community_levels[i], -1))
			RETURN count(n), count(DISTINCT n.community_1) = min(r.community_counts[0])`, "[[1000 true]]")

		const keys = "MATCH (n:@) UNWIND keys(n) AS key WITH DISTINCT key ORDER BY key RETURN collect(key)"
		run(t, args, "--level-properties", "--max-levels", 1)
		g.is(keys, "[[[community community_1 community_job community_levels key]]]")
		g.cypher("MATCH (n:@ {key: 2}) REMOVE n:@ SET n.test = '@', n.mine = 1")
		run(t, args)
		g.is(keys, "[[[community community_job community_levels key]]]")
		g.is("MATCH (n {test: '@'}) RETURN n.community, size(keys(n)) ORDER BY n.key", "[[<nil> 3] [5 2]]")

		// A run that changes nothing needs no lock on the nodes. One that asked for it would hang here.
		release := g.lock("MATCH (n:@) SET n.held = 1")
		equal(t, "changed", run(t, args).ChangedNodes, 0)
		release()
	})
}

// lock runs a write in a transaction that stays open until the returned function rolls it back.
func (g *graph) lock(query string) (release func()) {
	tx, session := g.begin()
	g.in(tx, query)
	return func() { check(g.t, session.Close(g.t.Context())) }
}

func TestAJobsOwnCommunityIsNotTakenForATenant(t *testing.T) {
	g := newNeo4j(t)
	var apart rows
	for part := range 3 {
		for _, e := range social(110, 1) {
			apart = append(apart, [3]string{fmt.Sprint(part+1, "00", e[0]), fmt.Sprint(part+1, "00", e[1]), "1"})
		}
	}
	args := g.ownJob(apart)
	first := run(t, args, "--resolution", 0.1).Warnings
	equal(t, "warnings", run(t, args, "--resolution", 0.1).Warnings, first)
}

func TestNeo4jQueries(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := append(triangles("abc"), [3]string{"a0", "b0", ""})
		want := viaFile(t, g.source(edges, "alone"))
		query := func(text string) []string {
			return []string{"--from", g.url, "--query", strings.ReplaceAll(text, "@", g.label)}
		}
		const byKey = "MATCH (a:@)-[r:LINK]->(b) RETURN r.weight AS weight, b.key AS target, a.key AS source;"
		for _, text := range []string{byKey, "CYPHER runtime=slotted " + byKey} {
			equal(t, "labels", viaFile(t, query(text), "--nodes", "MATCH (n:"+g.label+") RETURN n.key"), want)
		}
		refused(t, "read-only", query("MATCH (a:@) SET a.x = 1 RETURN 1 AS source, 2 AS target"))
		refused(t, "it returns a, b", query("RETURN 1 AS a, 2 AS b"))
		refused(t, "row 2 of the query", query("UNWIND [1, null] AS n RETURN n AS source, 2 AS target"))
		start(t, "run", query(byKey), "--to", g.url).exits(2, "needs --key")

		// The second run must not take the community nodes of the first for part of the graph.
		for _, id := range []string{"id", "elementId"} {
			for range 2 {
				got := run(t, query(fmt.Sprintf("MATCH (a:@)-->(b) RETURN %[1]s(a) AS source, %[1]s(b) AS target", id)), "--to", g.url, "--job", g.label, "--community-nodes", "--accept", "other-graph")
				equal(t, "nodes", got.Nodes, 9)
			}
		}
		equal(t, "labelled", len(g.labels()), 9)
		before := run(t, "--from", g.url, "--unweighted")
		start(t, "clean", "--yes", g.label, "--to", g.url).exits(0)
		equal(t, "edges of the whole database", run(t, "--from", g.url, "--unweighted").Edges, before.Edges)
	})
}

func TestALargeNeo4jQueryIsReadToItsLastRow(t *testing.T) {
	got := run(t, "--from", newNeo4j(t).url, "--mode", "fast", "--query", "UNWIND range(1, 2000001) AS n RETURN n % 2 AS source, CASE n WHEN 2000001 THEN 9 ELSE 5 END AS target")
	equal(t, "edges", got.Edges, 3)
}

func TestNeo4jNamesAndKeys(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		source := g.source(triangles("ab"))
		refused(t, `has no label "`+strings.ToUpper(g.label), "--from", g.url, "--label", strings.ToUpper(g.label))
		refused(t, `has no relationship type "LINKS"`, source, "--type", "LINKS")
		start(t, "run", source, "--label", `a\u0060`).exits(2, "backslash")
		start(t, "run", source, g.sink(nil), "--property", "key").exits(2, "would overwrite the --key")
		refused(t, "no node in Neo4j has one of the graph's ids", csvSource(t, triangles("x")), g.sink(nil))
		equal(t, "changed", run(t, csvSource(t, triangles("ax")), g.sink(nil), "--dry-run").ChangedNodes, 3)
		refused(t, "DatabaseNotFound", source, "--database", "nowhere")
		refused(t, "authentication failed", "--from", strings.Replace(g.url, "@", "x@", 1))

		g.cypher("CREATE (:@ {other: 1})")
		refused(t, `has no property "key"`, source)
		equal(t, "skipped", run(t, source, "--bad-edges", "skip").SkippedRows, 1)
		g.cypher("MATCH (n:@ {other: 1}) SET n.key = 'a1'")
		refused(t, `more than one node has key = "a1"`, source)
		refused(t, `more than one node has key = "a1"`, csvSource(t, triangles("ab")), g.sink(nil))

		g.cypher("CREATE (:`@ x``y` {test: '@', `Größe.id`: 1})-[:`a b'` {`w\"`: 2}]->(:`@ x``y` {test: '@', `Größe.id`: 2})")
		args := []string{"--from", g.url, "--to", g.url, "--label", g.label + " x`y", "--type", "a b'", "--key", "Größe.id", "--weight", `w"`,
			"--property", "群 `1`", "--job", g.label + `'"\`, "--level-properties"}
		run(t, args)
		g.is("MATCH (n {test: '@'}) RETURN n.`群 ``1``_1`", "[[0] [0]]")
	})
}

func TestNeo4jJobsKeepToTheirOwnProperties(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := append(g.source(triangles("ab")), g.sink(nil)...)
		const all = "MATCH (n:@) WITH n ORDER BY n.key UNWIND keys(n) AS key WITH n, key ORDER BY n.key, key RETURN collect([key, n[key]])"
		g.cypher("MATCH (n:@ {key: 'a0'}) SET n.community = 'from GDS', n.other_2 = 'mine'")
		start(t, "check", args).exits(1, "--overwrite")
		refused(t, `has the property "community" already, and maba did not write it`, args)
		run(t, args, "--overwrite")
		refused(t, `the job "`+g.label+`" wrote it`, asJob(g.label+"2", args))
		before := fmt.Sprint(g.cypher(all))

		other := append(asJob(g.label+"2", args), "--property", "other", "--community-nodes", "--node-modularity")
		run(t, other)
		refused(t, `"other_2" already`, other, "--level-properties")
		equal(t, "changed", run(t, args).ChangedNodes, 0)
		start(t, "status", g.label+"2", "--to", g.url, "--max-age", "1h").exits(1, "failed", "other_2")
		start(t, "clean", "--yes", g.label+"2", "--to", g.url).exits(0, "other, other_job, other_levels, other_modularity, from nodes: 6", "MabaCommunity nodes", "removed")
		g.is(all, before)
		g.is("MATCH (n {job: '@2'}) RETURN count(n)", "[[0]]")
		g.is("MATCH (:@)-[r]->() RETURN count(r)", "[[6]]")
	})
}

func TestCommunityNodesFollowTheResult(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := social(1000, 1)
		sink := append(g.sink(edges.nodes()), "--community-nodes", "--batch-size", "300")
		const identities = "MATCH (n)-[r]->(c:MabaCommunity {job: '@'}) WITH r, c ORDER BY id(r) RETURN collect([id(r), id(c)])"
		var last string
		for i, edges := range []rows{edges, edges, append(edges[:len(edges)-500:len(edges)-500], social(1000, 2)[:3000]...), edges[len(edges)/3:]} {
			got := run(t, csvSource(t, edges), sink)
			communities := 0
			for _, level := range got.Levels {
				communities += level.Communities
			}
			g.is(`MATCH (n:@)-[:IN_COMMUNITY]->(:MabaCommunity {level: 1})-[:PARENT*0..]->(c)
				WITH c, count(n) AS size, collect(n.community_levels[c.level - 1]) AS ids, collect(n.key) AS keys
				WHERE size = c.size AND all(id IN ids WHERE id = c.community) AND c.top_members[0] IN keys RETURN count(c), sum(size)`,
				fmt.Sprintf("[[%d %d]]", communities, got.Nodes*len(got.Levels)))
			g.is("MATCH (c:MabaCommunity {job: '@'}) RETURN count(c)", fmt.Sprintf("[[%d]]", communities))
			if i == 1 {
				g.is(identities, last)
			}
			last = fmt.Sprint(g.cypher(identities))
		}
		run(t, csvSource(t, edges), g.sink(nil))
		g.is("MATCH (c:MabaCommunity {job: '@'}) RETURN count(c)", "[[0]]")
	})
}
