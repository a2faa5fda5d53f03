package integration

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestCheckPrintsTheIndexesThatFollowingNeeds(t *testing.T) {
	g := liveGraph{newNeo4j(t)}
	flags := g.prepare(social(100, 1))
	for _, index := range []string{"FOR ()-[r:`@`]-() ON (r.`at`)", "FOR (n:`@a`) ON (n.`key`)"} {
		start(t, "check", flags).exits(0, "CREATE INDEX "+strings.ReplaceAll(index, "@", g.label)+";")
		name := unique("index_")
		g.cypher("CREATE INDEX " + name + " " + index)
		t.Cleanup(func() { g.cypher("DROP INDEX " + name) })
	}
	start(t, "check", flags).exits(0, `"warnings":[]`)
}

func TestANodeThatIsMadeAgainOrLosesItsLabelIsFollowed(t *testing.T) {
	t.Parallel()
	g := liveGraph{newNeo4j(t)}
	j := newFollowed(t, g, append(social(300, 1), rows{{"5000", "1", "1"}, {"5001", "1", "1"}}...))
	p := j.start()
	g.cypher(`MATCH (old:@a {key: 5000})-[:@]->(other) DETACH DELETE old
		CREATE (:@a {key: 5000, test: '@', name: 'a 5000'})-[:@ {weight: 1.0, at: datetime()}]->(other)`)
	equal(t, "the run", j.caughtUp(p).updates, 1)

	g.cypher("MATCH (n:@a {key: 5001}) REMOVE n:@a")
	j.rows = j.rows[:len(j.rows)-1]
	j.caughtUp(p)

	// The type has as many relationships as before, but one leads out of the graph.
	g.cypher("MATCH (:@a {key: 5000})-[r:@]->(other), (outside {key: 5001, test: '@'}) DELETE r CREATE (other)-[:@ {weight: 1.0, at: datetime()}]->(outside)")
	j.rows[len(j.rows)-1][2] = "0"
	j.caughtUp(p)
}

func TestTimesOfEveryTypeAreFollowedInNeo4j(t *testing.T) {
	for _, value := range []string{"t", "localdatetime(t)", "date(t)", "t.epochSeconds", "t.epochMillis * 1.0", "toString(datetime({datetime: t, timezone: '-11:00'}))"} {
		t.Run(value, func(t *testing.T) {
			t.Parallel()
			g := newNeo4j(t)
			link := func(count int, age string) {
				g.cypher(fmt.Sprintf("WITH datetime() - duration('%s') AS t UNWIND range(1, %d) AS i CREATE (:@)-[:@ {at: %s}]->(:@)", age, count, value))
			}
			link(100, "P5D")
			link(7, "P12D")
			g.cypher("CREATE (:@)-[:@]->(:@)")
			flags := []string{"--from", g.url, "--label", g.label, "--type", g.label, "--changed-at", "at", "--window", "10d"}
			s := run(t, flags)
			equal(t, "edges and warnings", fmt.Sprint(s.Edges, s.Warnings), "100 [edges left out of --window because they have no at: 1]")
			start(t, "run", flags, "--to", g.url, "--job", g.label, "--property", g.label, "--follow").says("msg=following job")
			link(2, "PT0S")
			eventually(t, "a batch has them", func() bool {
				return fmt.Sprint(g.cypher("MATCH (r:MabaRun {job: '@'}) RETURN r.edges, r.updates > 0")) == "[[102 true]]"
			})
		})
	}
}

func TestTimesThatCannotBeReadInNeo4j(t *testing.T) {
	g := newNeo4j(t)
	g.cypher("CREATE (:@)-[:@ {mixed: datetime(), units: 1700000000, word: '2026-01-01 at noon', year: 2024, flag: true}]->(:@)-[:@ {mixed: 1700000000, units: 1700000000000}]->(:@)")
	flags := []string{"--from", g.url, "--label", g.label, "--type", g.label}
	for name, why := range map[string]string{"mixed": "mixed types", "units": "mixed units", "word": "is not a time", "year": "2024 is no count", "flag": "it holds true", "none": "none of"} {
		start(t, "run", flags, "--window", "1d", "--changed-at", name).exits(1, `"`+name+`"`, why)
	}
	p := start(t, "run", flags, "--to", g.url, "--job", g.label, "--follow", "--changed-at", "later").says(`"later" yet`).says("msg=following job")
	g.cypher("CREATE (:@)-[:@ {later: timestamp()}]->(:@)")
	eventually(t, "all have labels", func() bool { return len(g.cypher("MATCH (n:@) WHERE n.community IS NULL RETURN n")) == 0 || p.ended() })
	equal(t, "it has ended", p.ended(), false)
}

func TestANewcomerWithAForeignCommunityIsLeftAlone(t *testing.T) {
	g := liveGraph{newNeo4j(t)}
	j := newFollowed(t, g, social(200, 1))
	p := j.start()
	g.cypher("MATCH (a:@a {key: 1}) CREATE (:@a {key: 5000, test: '@', name: 'a 5000', community: 77})-[:@ {weight: 1, at: datetime()}]->(a)")
	p.says("maba did not write it")
	g.is("MATCH (n:@a {key: 5000}) RETURN n.community, n.community_job", "[[77 <nil>]]")
	g.cypher("MATCH (n:@a {key: 5000}) REMOVE n.community")
	j.rows = append(j.rows, [3]string{"5000", "1", "1"})
	j.churn(rand.New(rand.NewPCG(1, 2)), 4, false)
	j.caughtUp(p)
	p.kill()
	g.cypher("MATCH (r:MabaRun {job: '@'}) SET r.alive_at = 0")
	start(t, "clean", "--yes", g.label, "--to", g.url).exits(0)
	g.is("MATCH (n:@a) WHERE n.community_job IS NOT NULL RETURN count(n)", "[[0]]")
}

func TestPostgresIsFollowedIntoNeo4j(t *testing.T) {
	db, g := liveTable{newPostgres(t), true}, newNeo4j(t)
	edges := social(200, 1)
	flags := db.prepare(edges)
	start(t, "run", flags[:2], flags[4:], g.sink(append(edges.nodes(), "5000")), "--level-properties").says("msg=following job")
	db.insert(rows{{"5000", "1", "1"}, {"5001", "1", "1"}}) // of which Neo4j lacks the second
	eventually(t, "the newcomer has its labels", func() bool { return g.labels()["5000"] != "" })
	g.is("MATCH (n:@ {key: 5000}), (m:@ {key: 1}) RETURN n.community = m.community, n.community_1 = n.community_levels[0]", "[[true true]]")
	db.remove(rows{{"5000", "1", "1"}})
	eventually(t, "it has lost them", func() bool { return g.labels()["5000"] == "" })
}

func TestAWorkerInNeo4jFollowsAJob(t *testing.T) {
	g := liveGraph{newNeo4j(t)}
	j := newFollowed(t, g, social(200, 1))
	t.Cleanup(func() { g.deleteAll("MATCH (n:MabaJob {offers: '@'})") })
	p := startWorker(t, workerConfig(t, g.url, fmt.Sprintf(
		"%s: {from: {url: '@', label: %[1]sa, type: %[1]s, key: key, changed_at: at}, to: {url: '@', community_nodes: true}, follow: true}", g.label))).says("run published")
	j.churn(rand.New(rand.NewPCG(1, 2)), 4, false)
	before := j.caughtUp(p)
	g.cypher("CREATE (:MabaRequest {job: '@'})")
	eventually(t, "the request is served", func() bool {
		return len(g.cypher("MATCH (r:MabaRequest {job: '@', status: 'published'}) RETURN r")) > 0
	})
	equal(t, "a new run", j.caughtUp(p).runID != before.runID, true)
}
