package integration

import (
	"fmt"
	"testing"
)

func TestNeo4jAdoptsAnotherToolsCommunities(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := append(g.ownJob(triangles("abc")), "--adopt", "community")
		const groups = "MATCH (n:@) RETURN DISTINCT left(n.key, 1) AS letter, n.community ORDER BY letter"
		for value, want := range map[string]string{
			"{a: 70, b: 8, c: 900}":                "[[a 70] [b 8] [c 900]]",
			"{a: 70.0, b: -1, c: 5000000000}":      "[[a 70] [b 72] [c 71]]",
			"{a: 'red', b: 'blue', c: '4'}":        "[[a 5] [b 6] [c 4]]",
			"{a: [1, 70], b: [2, 8], c: [3, 900]}": "[[a 70] [b 8] [c 900]]",
			"{a: [1, 70], b: [8], c: 900}":         "[[a 70] [b 8] [c 900]]",
		} {
			g.cypher("WITH " + value + " AS ids MATCH (n:@) SET n.community = ids[left(n.key, 1)]")
			start(t, "check", args).exits(0)
			run(t, args)
			equal(t, value, fmt.Sprint(g.cypher(groups)), want)
			equal(t, "changed", run(t, args).ChangedNodes, 0)
			start(t, "clean", g.label, "--to", g.url, "--yes").exits(0)
		}
		start(t, "check", args).exits(1, `in the property "community"; check --adopt`)
		refused(t, `in the property "community"; check --adopt`, args)
		g.cypher("MATCH (n:@) SET n.community = true")
		refused(t, "no community id", args)
		refused(t, "--adopt is not used", args, "--fresh")
		start(t, "run", args, "--previous", "labels.csv").exits(2, "--adopt and --previous")
	})
}

func TestNeo4jAdoptsOnlyOnce(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := g.ownJob(triangles("ab"))
		g.cypher("MATCH (n:@) SET n.theirs = {a: 70, b: 8}[left(n.key, 1)]")
		run(t, args, "--adopt", "theirs")
		g.is("MATCH (n:@) RETURN collect(DISTINCT n.community = n.theirs)", "[[[true]]]")
		want := g.labels()
		g.cypher("MATCH (n:@) SET n.theirs = 1")
		run(t, args, "--adopt", "theirs")
		equal(t, "labels", g.labels(), want)
		refused(t, `the job "`+g.label+`" wrote it`, asJob(g.label+"2", args), "--adopt", "community")

		// A node that joins with the other tool's value is taken over, but not one that the tool has written again.
		g.cypher("MATCH (n:@ {key: 'a0'}) CREATE (n)-[:LINK {weight: 1}]->(:@ {key: 'late', community: 3})")
		start(t, "check", args, "--adopt", "community").exits(0)
		run(t, args, "--adopt", "community")
		g.is("MATCH (n:@ {key: 'late'}) RETURN n.community", "[[70]]")
		g.cypher("MATCH (n:@) SET n.community = 1")
		start(t, "check", args, "--adopt", "community").exits(1, "maba did not write it")
		refused(t, "maba did not write it", args, "--adopt", "community")
	})
}

func TestNeo4jContinuesFromGDS(t *testing.T) {
	long(t)
	once(t)
	g := neo4jAt(t, newSet(t).do("up", "gds")[0])
	args := g.ownJob(social(1000, 1))
	g.cypher("CALL gds.graph.project('g', '@', {LINK: {orientation: 'UNDIRECTED'}})")
	for _, algorithm := range []string{"leiden", "louvain"} {
		for _, intermediate := range []bool{false, true} {
			g.cypher("CALL gds."+algorithm+".write('g', {writeProperty: 'community', concurrency: 1, includeIntermediateCommunities: $p1})", intermediate)
			g.cypher("MATCH (n:@) SET n.gds = last([] + n.community)")
			refused(t, "--adopt community", args)
			start(t, "check", args).exits(1, "--adopt community")
			got := run(t, args, "--adopt", "community")
			same := g.count("MATCH (n:@) WHERE n.community = n.gds")
			t.Logf("%s, with lists %v: %d of 1000 nodes kept their id; %d levels", algorithm, intermediate, same, len(got.Levels))
			equal(t, "at least 95% kept their id", same >= 950, true)
			near(t, "kept", got.Kept, float64(same)/1000)
			equal(t, "changed by the next run", run(t, args, "--adopt", "community").ChangedNodes, 0)
			start(t, "clean", g.label, "--to", g.url, "--yes").exits(0)
		}
	}
}
