package integration

import (
	"fmt"
	"slices"
	"testing"
)

// ownJob loads the edges, and returns the flags of a job that reads them by label and writes back.
func (g *graph) ownJob(edges rows, isolated ...string) []string {
	return slices.Clip(append(g.source(edges, isolated...), "--to", g.url, "--job", g.label))
}

// asJob returns the flags with another value for their --job.
func asJob(name string, args []string) []string {
	args = slices.Clone(args)
	args[slices.Index(args, "--job")+1] = name
	return args
}

// forgetRecords leaves the job's runs with only the properties that the first release gave them.
func (g *graph) forgetRecords() {
	g.cypher("MATCH (r:MabaRun {job: '@'}) REMOVE r.ticket, r.queue, r.writes, r.labelled, r.node_labels, r.missing_labels")
}

const nodeProperties = "MATCH (n:@) UNWIND keys(n) AS key WITH DISTINCT key ORDER BY key RETURN collect(key)"

func TestNeo4jKeepsALevelPropertyThatTheJobNeverWrote(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := g.ownJob(triangles("abc"))
		run(t, args, "--level-properties")
		g.cypher("MATCH (n:@) SET n.community_2 = 'mine'")
		run(t, asJob(g.label+"3", args), "--property", "community_3")
		const kept = "MATCH (n:@) RETURN count(n.community_1), count(n.community_2), count(n.community_3)"
		equal(t, "changed", run(t, args, "--level-properties").ChangedNodes, 0)
		g.is(kept, "[[9 9 9]]")
		run(t, args)
		g.is(kept, "[[0 9 9]]")
		start(t, "clean", g.label, "--to", g.url, "--yes").exits(0)
		g.is(kept, "[[0 9 9]]")
	})
}

func TestNeo4jStopsAtAValueFromAnotherTool(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := append(g.ownJob(triangles("abc")), "--level-properties")
		run(t, args)
		want := g.labels()
		for _, name := range []string{"community", "community_1"} {
			g.cypher("MATCH (n:@) SET n." + name + " = 77")
			refused(t, `"`+name+`" already, and maba did not write it`, args)
			g.is("MATCH (n:@) RETURN DISTINCT n."+name, "[[77]]")
			run(t, args, "--overwrite")
			equal(t, "labels", g.labels(), want)
		}
		g.is("MATCH (n:@) RETURN DISTINCT n.community = n.community_1", "[[true]]")

		g.cypher("MATCH (n:@ {key: 'a0'}) SET n.community = 77")
		start(t, "check", args).exits(1, "maba did not write it")
		start(t, "clean", g.label, "--to", g.url, "--yes").exits(0)
		g.is("MATCH (n:@) RETURN collect(n.community)", "[[[77]]]")
	})
}

func TestNeo4jChecksTheOwnerInTheWrite(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		p, also, commit := blockedRun(t, g, triangles("ab"))
		also("MATCH (n:@) WITH n ORDER BY id(n) DESC LIMIT 1 SET n.community = 77")
		commit()
		p.exits(1, "maba did not write it")
		g.is("MATCH (n:@) RETURN collect(n.community)", "[[[77]]]")
	})
}

func TestOneOfTwoJobsWithTheSamePropertyStops(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := triangles("abc")
		first, _, commit := blockedRun(t, g, edges)
		second := start(t, "run", csvSource(t, edges), asJob(g.label+"2", g.sink(nil))).says("writing")
		commit()
		first.exits(0)
		second.exits(1, `the job "`+g.label+`" wrote it`)
		g.is("MATCH (n:@) RETURN DISTINCT n.community_job = '@'", "[[true]]")
	})
}

func TestNeo4jStopsWhenAJobsLabelsChange(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		users := g.ownJob(triangles("ab"))
		g.cypher("CREATE (:@P {key: 'a0', test: '@'})-[:LINK]->(a:@P {key: 'p', test: '@'}) WITH a UNWIND range(1, 6) AS i CREATE (a)-[:LINK]->(:@P {key: i, test: '@'})")
		products := []string{"--from", g.url, "--to", g.url, "--label", g.label + "P", "--key", "key", "--job", g.label}
		run(t, users)
		want := g.labels()
		for range 2 {
			refused(t, "a --job of its own", products)
			start(t, "check", products).exits(1, "a --job of its own")
			equal(t, "labels", g.labels(), want)
			g.forgetRecords()
		}
		run(t, products, "--overwrite")
		equal(t, "labels", g.labels(), labels{})
	})
}

func TestNeo4jLeavesCopiesOfItsNodes(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := g.ownJob(triangles("abc"))
		const copies = "MATCH (h:@History) RETURN count(h.community), count(h.community_job)"
		run(t, args)
		g.forgetRecords()
		g.cypher("MATCH (n:@) CREATE (h:@History) SET h = properties(n), h.test = '@'")
		equal(t, "changed", run(t, args).ChangedNodes, 0)
		g.is(copies, "[[9 9]]")

		g.cypher("MATCH (n:@ {key: 'a0'}) DETACH DELETE n")
		g.cypher("MATCH (n:@ {key: 'a1'}) REMOVE n:@ SET n:@Former, n.test = '@'")
		equal(t, "removed", run(t, args).RemovedNodes, 1)
		g.is("MATCH (n:@Former) RETURN n.community", "[[<nil>]]")
		start(t, "clean", g.label, "--to", g.url, "--yes").exits(0)
		g.is(copies, "[[9 9]]")
	})
}

func TestOverwritingAJobLeavesNoStaleLabel(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		byLabel := g.ownJob(triangles("ab"), "alone")
		g.cypher("CREATE (:@Other {test: '@', key: 'other', community: 5})")
		byQuery := []string{"--from", g.url, "--to", g.url, "--job", g.label + "2", "--key", "key", "--overwrite",
			"--query", fmt.Sprintf("MATCH (a:%s)-[:LINK]->(b) RETURN a.key AS source, b.key AS target", g.label)}
		for _, scope := range [][]string{{"--label", g.label}, nil} {
			run(t, byLabel, "--level-properties", "--node-modularity", "--community-nodes", "--overwrite")
			run(t, byQuery, scope)
			g.is(nodeProperties, "[[[community community_job community_levels key]]]")
			g.is("MATCH (n:@ {key: 'alone'}) RETURN keys(n)", "[[[key]]]")
			g.is("MATCH (c:MabaCommunity {job: '@'}) RETURN count(c)", "[[0]]")

			g.cypher("MATCH (n:@ {key: 'alone'}) SET n.community = 9")
			run(t, byQuery, scope)
			g.is("MATCH (n:@ {key: 'alone'}) RETURN keys(n)", "[[[key]]]")
			g.is("MATCH (n:@Other) RETURN n.community", "[[5]]")
		}
	})
}
