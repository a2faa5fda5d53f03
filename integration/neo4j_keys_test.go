package integration

import (
	"fmt"
	"strings"
	"testing"
)

// numbered loads two triangles whose keys are each other's internal ids, and returns the labels that they should get.
func (g *graph) numbered() labels {
	g.source(triangles("ab"))
	g.cypher(`MATCH (n:@) WITH n ORDER BY n.key WITH collect(n) AS nodes
		UNWIND range(0, 5) AS i WITH nodes[i] AS n, nodes[(i + 1) % 6] AS next SET n.key = id(next)`)
	return viaFile(g.t, "--from", g.url, "--label", g.label, "--key", "key")
}

func TestNeo4jReadsAndWritesByTheSameKey(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		want := g.numbered()
		args := []string{"--from", g.url, "--to", g.url, "--label", g.label, "--job", g.label, "--fresh"}
		match := "MATCH (a:" + g.label + ")-[:LINK]->(b) "
		byID, byKey := match+"RETURN id(a) AS source, id(b) AS target", match+"RETURN a.key AS source, b.key AS target"
		for _, flags := range [][]string{
			{"--to-key", "key"},
			{"--key", "key", "--query", "// RETURN id(a) AS source\n" + byKey + "; // that is all"},
			{"--key", "key", "--query", match + "WITH id(a) AS source, a, b RETURN a.key AS source, b.key AS target"},
		} {
			run(t, args, flags)
			equal(t, fmt.Sprint("labels with ", flags), g.labels(), want)
		}
		start(t, "run", args, "--query", byID, "--to-key", "key").exits(2, "the query returns id()")
		start(t, "run", args, "--query", byID, "--key", "key").exits(0, "remove --key")
		g.is("MATCH (a:@)-->(b) RETURN DISTINCT a.community = b.community", "[[true]]")

		g.cypher("MATCH (n:@) SET n = {key: toFloat(n.key)}")
		run(t, args, "--key", "key")
		g.cypher("MATCH (n:@) SET n.key = toInteger(n.key)")
		equal(t, "labels by keys such as 4.0", g.labels(), want)
	})
}

func TestTheSinksOwnDatabaseWins(t *testing.T) {
	g := newNeo4j(t)
	refused(t, "staging", g.source(triangles("ab")), "--database", "neo4j", "--to", withPath(g.url, "staging"), "--job", g.label)
	equal(t, "labels", g.labels(), labels{})
}

func TestANodeQueryMayMeetMabasOwnNodes(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		g.source(triangles("ab"), "alone")
		args := []string{"--from", g.url, "--to", g.url, "--label", g.label, "--key", "key", "--job", g.label, "--community-nodes",
			"--query", "MATCH (a:" + g.label + ")-[:LINK]->(b) RETURN a.key AS source, b.key AS target"}
		for range 2 {
			got := run(t, args, "--nodes", "MATCH (n) RETURN n.key")
			equal(t, "nodes and warnings", [2]int{got.Nodes, len(got.Warnings)}, [2]int{7, 0})
		}
		g.cypher("CREATE (:@)")
		refused(t, "an id is missing", args, "--nodes", "MATCH (n) RETURN n.key")
		refused(t, "an id is missing", args, "--nodes", "MATCH (n:"+g.label+") RETURN n.key AS id")
	})
}

func TestNeo4jErrorsNameTheirCause(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		run(t, g.ownJob(triangles("a"), "alone"), "--community-nodes")
		start(t, "run", "--from", strings.Replace(g.url, "@", "x@", 1)).exits(1, g.url[strings.Index(g.url, "@")+1:]+"; check the user and password")
		refused(t, "row 1 of the query (1 to 2)", "--from", g.url, "--query", "RETURN 1 AS source, 2 AS target, -1 AS weight")
		refused(t, "the id 4.5 is", "--from", g.url, "--query", "RETURN 4.5 AS source, 2 AS target")
		const ends = " RETURN a.key AS source, b.key AS target"
		equal(t, "edges", run(t, "--from", g.url, "--query", "MATCH (a:"+g.label+")-->(b)"+ends).Edges, 3)
		said := start(t, "run", "--from", g.url, "--query", "MATCH (a:"+g.label+") OPTIONAL MATCH (a)-[:LINK]->(b)"+ends).exits(1, "OPTIONAL MATCH", "--nodes").stderr.String()
		equal(t, "blames --community-nodes", strings.Contains(said, "--community-nodes"), false)
	})
}
