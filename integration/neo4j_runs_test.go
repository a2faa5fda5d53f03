package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	tg "maba/internal/testgraph"
)

const lastRun = "MATCH (r:MabaRun {job: '@'}) RETURN r.status ORDER BY r.run_id DESC LIMIT 1"

func TestTheLastRunInNeo4jIsTheLastThatHeldTheJob(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := triangles("abc")
		a, _, commit := blockedRun(t, g, edges)
		source, sink := csvSource(t, edges), g.sink(nil)
		refused(t, "still going", source, sink, "--lock-wait", "0s")
		g.is(lastRun, "[[running]]")

		// B comes before C, and gets the job after it.
		l, cutOff := through(t, sink)
		b := start(t, "run", csvSource(t, nil), cutOff, "--retries", 30).says("waiting for another run")
		l.Stop()
		c := start(t, "run", source, sink).says("waiting for another run")
		commit()
		a.exits(0)
		c.exits(0)
		g.is(lastRun, "[[published]]")
		check(t, l.Start())
		b.exits(1, "empty")
		g.is(lastRun, "[[failed]]")
		start(t, "status", g.label, "--to", g.url).exits(1, "failed", "empty")
		g.is("MATCH (r:MabaRun) WHERE r.job = '@' OR r.queue = '@' RETURN count(r)", "[[3]]")
	})
}

func TestIDsThatNeo4jLacksChangeNothing(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := append(social(1000, 1), rows{{"-1", "-2", "1"}}...)
		var present []string
		for i, id := range edges.nodes() {
			if i%10 != 5 && id[0] != '-' {
				present = append(present, id)
			}
		}
		source, sink := csvSource(t, edges), g.sink(present)
		equal(t, "changed", run(t, source, sink).ChangedNodes, len(present))
		want := g.labels()
		again := run(t, source, sink)
		equal(t, "changes and births", [2]int{again.ChangedNodes, again.Events.Births}, [2]int{0, 0})
		equal(t, "labels", g.labels(), want)

		equal(t, "changed once they are there", run(t, source, g.sink(edges.nodes())).ChangedNodes, len(edges.nodes())-len(present))
		equal(t, "labels", g.labels(), viaFile(t, source))
	})
}

func TestANodeThatIsDeletedWhileCommunitiesAreLinked(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := triangles("abc")
		source, sink := csvSource(t, edges), g.sink(edges.nodes())
		run(t, source, sink)
		tx, _ := g.begin()
		g.in(tx, "MATCH (n:@ {key: 'b1'}) DETACH DELETE n")
		p := start(t, "run", source, sink, "--community-nodes")
		g.awaitBlocked()
		check(t, tx.Commit(t.Context()))
		p.exits(0, "got no link to their community: 1")
		g.is("MATCH (:@)-[r:IN_COMMUNITY]->() RETURN count(r)", "[[8]]")
	})
}

func TestCheckPrintsTheIndexForMembers(t *testing.T) {
	g := newNeo4j(t)
	args := g.ownJob(triangles("ab"))
	statement := g.at("CREATE INDEX FOR (n:`@`) ON (n.`community`);")[0]
	start(t, "check", args).exits(0, statement)
	g.cypher(statement)
	name := g.cypher("SHOW INDEXES YIELD name, labelsOrTypes WHERE labelsOrTypes = ['@'] RETURN name")[0][0]
	t.Cleanup(func() { g.cypher(fmt.Sprint("DROP INDEX ", name)) })
	equal(t, "advised again", strings.Contains(start(t, "check", args).exits(0).stdout.String(), "CREATE INDEX"), false)
}

func TestTheWriteSeeksNodesByTheirInternalID(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		g.cypher("CREATE INDEX @ FOR (n:@) ON (n.key)")
		t.Cleanup(func() { g.cypher("DROP INDEX @") })
		g.cypher("CALL db.awaitIndexes()")
		p, _, commit := blockedRun(t, g, social(1000, 1))
		var blocked [][]any
		eventually(t, "the write shows", func() bool {
			blocked = g.cypher("SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery STARTS WITH 'UNWIND $rows' AND currentQuery CONTAINS '@' RETURN currentQuery")
			return len(blocked) > 0
		})
		commit()
		p.exits(0)
		params := map[string]any{"rows": []any{}, "job": g.label}
		var steps []string
		explained := tg.Must(neo4j.ExecuteQuery(t.Context(), g.driver, fmt.Sprint("EXPLAIN ", blocked[0][0]), params, neo4j.EagerResultTransformer))
		for open := []neo4j.Plan{explained.Summary.Plan()}; len(open) > 0; open = append(open[1:], open[0].Children()...) {
			steps = append(steps, open[0].Operator())
		}
		plan := strings.Join(steps, " ")
		equal(t, plan, strings.Contains(plan, "NodeByIdSeek") && !strings.Contains(plan, "Scan") && !strings.Contains(plan, "Index"), true)
	})
}
