package integration

import (
	"fmt"
	"path/filepath"
	"testing"
)

// nestedRings has three rings of four cliques, which pair up in six communities.
func nestedRings() (edges rows) {
	for clique := range 12 {
		for i := range 4 {
			for j := range i {
				edges = append(edges, [3]string{fmt.Sprint(4*clique + i), fmt.Sprint(4*clique + j), "1"})
			}
			edges = append(edges, [3]string{fmt.Sprint(4*clique + i), fmt.Sprint(4*(clique/4*4+(clique+1)%4) + i), []string{"0.9", "0.1"}[clique%2]})
		}
	}
	return edges
}

func TestMabaRemovesOnlyItsOwnLinks(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := append(g.ownJob(nestedRings()), "--community-nodes", "--leaf-size", "4")
		run(t, args)
		g.cypher("MATCH (c:MabaCommunity {job: '@'})-[:PARENT]->(p) CREATE (c)-[:IN_COMMUNITY]->(p)")
		g.cypher("MATCH (n:@)-[:IN_COMMUNITY]->(c)-[:PARENT]->(p) CREATE (n)-[:IN_COMMUNITY]->(p), (:Note {test: '@'})-[:IN_COMMUNITY]->(c), (:Note {test: '@'})-[:PARENT]->(c)")
		const links = "MATCH (m)-[r]->(:MabaCommunity {job: '@'}) WITH r ORDER BY id(r) RETURN collect(id(r))"
		want := fmt.Sprint(g.cypher(links))
		g.is("MATCH (:Note {test: '@'})-[r]->() RETURN count(r)", "[[96]]")
		run(t, args)
		g.is(links, want)
	})
}

func TestSummariesStayWithTheirCommunity(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := g.ownJob(nestedRings())
		run(t, args, "--community-nodes", "--max-levels", 1)
		const members = "MATCH (c:MabaCommunity {job: '@', is_best: true}), (n:@ {community: c.community}) WITH c, min(n.key) AS first "
		g.cypher(members + "SET c.summary = first")
		const right = members + "RETURN count(c), count(CASE WHEN c.summary = first THEN 1 END)"
		bothRefuse(t, "add --community-nodes", args)
		refused(t, "--overwrite", args, "--community-nodes", "--property", "other")
		g.is(right, "[[6 6]]")

		t.Log("other numbers and other levels")
		g.cypher("MATCH (a:@ {key: 47}) UNWIND [100, 101] AS key CREATE (a)-[:LINK]->(:@ {key: key})")
		for _, flags := range [][]string{{"--fresh", "--max-levels", "1"}, {"--leaf-size", "4"}, {"--leaf-size", "4"}} {
			run(t, args, "--community-nodes", flags)
			g.is(right, "[[6 6]]")
			g.is("MATCH (n:@) RETURN collect(DISTINCT COUNT { (n)-[:IN_COMMUNITY]->() }), count { MATCH (c:MabaCommunity {job: '@'}) WHERE c.summary IS NOT NULL }", "[[[1] 6]]")
		}
		run(t, args, "--overwrite")
		g.is("MATCH (c:MabaCommunity {job: '@'}) RETURN count(c)", "[[0]]")
	})
}

func TestACommunityHasOneNodeAndMembersOfTheKeysType(t *testing.T) {
	g := newNeo4j(t)
	args := append(g.ownJob(nestedRings()), "--community-nodes", "--max-levels", "1")
	run(t, args)
	run(t, args, "--property", "other")
	g.is("MATCH (c:MabaCommunity {job: '@'}), (n:@ {key: c.top_members[0]}) RETURN c.property, count(n)", "[[other 6]]")
	g.cypher("MATCH (n:@) SET n.key = toString(n.key)")
	run(t, args, "--property", "other")
	g.is("MATCH (c:MabaCommunity {job: '@'}), (n:@ {key: c.top_members[0]}) RETURN c.property, count(n)", "[[other 6]]")
}

func TestAQueryNeverReadsCommunityNodes(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		g.source(triangles("abc"))
		g.cypher("MATCH (n:@) SET n.name = n.key + 'x'")
		args := g.inPlace("--label", "@", "--key", "name", "--name", "key", "--community-nodes")
		const ends = " RETURN a.name AS source, b.name AS target"
		for range 2 {
			s := run(t, args, g.at("--query", "MATCH (a:@)--(b)"+ends, "--nodes", "MATCH (n) WHERE n.job = '@' AND n.size > 0 OR n:@ RETURN n.name"))
			equal(t, "nodes and edges", [2]int{s.Nodes, int(s.Edges)}, [2]int{9, 9})
		}
		for query, edges := range map[string]int64{
			"MATCH (a:@)-->(x), (b:@)-->(x) WHERE a <> b" + ends:                                                       3,
			"MATCH (a:@)-->(b) WITH id(a) AS s, id(b) AS t RETURN s AS source, t AS target":                            9,
			"MATCH (a:@)-->(b) RETURN toLower(a.name) AS source, b.name AS target, count(*) AS weight ORDER BY b.name": 9,
		} {
			equal(t, query, run(t, "--from", g.url, g.at("--query", query)).Edges, edges)
		}
		refused(t, "--community-nodes", args, g.at("--query", "MATCH (a:@)-[*2]-(b:@)"+ends))
	})
}

func TestIDsThatAreNotTheKeyStopARun(t *testing.T) {
	g := newNeo4j(t)
	g.source(triangles("abcde"))
	args := g.inPlace("--label", "@", "--key", "userId")
	for _, shift := range []int{1, 11} {
		g.cypher("MATCH (n:@) WITH n ORDER BY id(n) WITH collect(n) AS all, collect(id(n)) AS ids UNWIND range(0, 14) AS i WITH all[i] AS n, coalesce(ids[i + $p1], -1 - i) AS id SET n.userId = id, n.other = id(n)", shift)
		query := g.at("--query", "MATCH (a:@)-[:LINK]->(b) WITH id(a) AS s, id(b) AS t RETURN s AS source, t AS target")
		refused(t, "--accept query-ids", args, query)
		refused(t, "all are internal ids", args, query, "--accept", "query-ids")
	}
	g.cypher("MATCH (n:@) SET n.other = n.other - 1000000000, n.userId = n.userId - 1000000000")
	refused(t, "11 of the query's 15 ids are no node's userId", args, g.at("--query", "MATCH (a:@)-[:LINK]->(b) RETURN a.other AS source, b.other AS target"))
	g.is("MATCH (n:@) RETURN count(n.community)", "[[0]]")
	start(t, "run", "--from", g.url, "--key", "userId", g.at("--query", "MATCH (a:@)-[:LINK]->(b) RETURN id(a) AS source, id(b) AS target")).exits(0, "--key userId is not used")
}

func TestKindsInANeo4jQuery(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		keys := g.smallShop()
		g.cypher("MATCH (p:@Product) SET p.id = toInteger(p.sku)")
		const match = "MATCH (c:@Customer)-[:BOUGHT]->(p:@Product) RETURN c.id AS source, "
		refused(t, "would become one node", "--from", g.url, g.at("--query", match+"p.id AS target"))
		g.cypher("MATCH (c:@Customer)-[:BOUGHT]->(p) CREATE (c)-[:@]->(p)")
		refused(t, "would become one node", "--from", g.url, g.at("--query", "MATCH (c)-[:@]->(p) WITH c.id AS s, p.id AS t RETURN s AS source, t AS target"))
		query := g.at("--query", match+"p.sku AS target, labels(c) AS source_type, labels(p)[0] AS target_type")
		refused(t, "--source-kind-column source_type", "--from", g.url, query)
		run(t, g.inPlace(), keys, query, "--source-kind-column", "source_type", "--target-kind-column", "target_type")
		g.hasShopSegments()
	})
}

func TestAUsersLabelOnACommunityOutlastsAReload(t *testing.T) {
	g, file := newNeo4j(t), filepath.Join(t.TempDir(), "labels.csv")
	args := g.ownJob(triangles("abc"))
	run(t, args, "--community-nodes")
	run(t, csvSource(t, triangles("abc")), "--to", file)
	g.cypher("MATCH (:@ {key: 'b0'})-->(c:MabaCommunity) SET c:@Fraud")
	bothRefuse(t, "add --community-nodes", args)
	g.source(triangles("abc"))
	const suspects = "MATCH (n:@)-->(:@Fraud) RETURN n.key ORDER BY n.key"
	run(t, args, "--community-nodes")
	g.is(suspects, "[[b0] [b1] [b2]]")

	t.Log("with no record of the labels by key")
	g.source(triangles("abc"))
	g.cypher("MATCH (r:MabaRun {job: '@'}) REMOVE r.labels_by_key")
	refused(t, "--previous", args, "--community-nodes")
	run(t, args, "--community-nodes", "--previous", file)
	g.is(suspects, "[[b0] [b1] [b2]]")
}
