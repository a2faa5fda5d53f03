package integration

import (
	"regexp"
	"strings"
	"testing"
)

func TestNeo4jRunsSayWhatWasKeptAndWhatChanceGives(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := g.ownJob(triangles("abc"))
		run(t, args)
		got := run(t, args, "--chance")
		equal(t, "runs", g.cypher("MATCH (r:MabaRun {job: '@'}) RETURN r.kept, r.chance_modularity ORDER BY r.run_id"),
			[][]any{{nil, nil}, {1.0, *got.ChanceModularity}})
	})
}

// twoClubs loads two cliques of 30, with the keys 0 to 29 and 30 to 59.
func (g *graph) twoClubs() []string {
	g.cypher("UNWIND range(0, 59) AS i CREATE (:@ {key: i})")
	g.cypher("MATCH (a:@), (b:@) WHERE a.key < b.key AND a.key / 30 = b.key / 30 CREATE (a)-[:LINK]->(b)")
	return g.inPlace("--label", "@", "--community-nodes")
}

const firstClub = "MATCH (n:@ {key: 0}), (c:MabaCommunity {job: '@', is_best: true, community: n.community}) "

func TestNeo4jNamesAndProfiles(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := append(g.twoClubs(), "--accept", "other-graph") // the source and the key change at once
		g.cypher(`MATCH (n:@) WITH n, n.key / 30 AS club SET n.name = 'N' + toString(n.key), n.city = ["O'slo", 'Rome'][club], n.paid = club = 0,
			n.tags = ['all', ['ski', 'sun'][club]], n.age = CASE club WHEN 0 THEN 20.5 ELSE 30 + n.key END, n.born = date({year: 1990 + club, month: 1, day: 1 + n.key % 30}), n.seen = datetime({year: 2020 + club, month: 1, day: 2, hour: 3, minute: n.key})`)
		const match = "MATCH (a:@)-[:LINK]->(b) "
		for _, source := range [][]string{
			nil, {"--key", "key"},
			g.at("--query", match+"RETURN a.key AS source, b.key AS target", "--key", "key"),
			g.at("--query", match+"RETURN elementId(a) AS source, elementId(b) AS target"),
		} {
			run(t, args, source, "--name", "name", "--describe", "city", "--describe", "paid", "--describe", "tags", "--describe", "born", "--describe", "seen")
			g.is(firstClub+`UNWIND range(0, size(c.profile_values) - 1) AS i
				RETURN c.profile_attributes[i] AS attribute, c.profile_values[i], c.profile_nodes[i], c.profile_shares[i], c.profile_lifts[i] ORDER BY attribute`,
				"[[born 1990-01 30 1 2] [city O'slo 30 1 2] [paid true 30 1 2] [seen 2020-01-02 30 1 2] [tags ski 30 1 2]]")
			g.is(firstClub+"RETURN size([name IN c.top_member_names WHERE name STARTS WITH 'N' AND toInteger(substring(name, 1)) < 30])", "[[5]]")
		}
		run(t, args, "--describe", "age")
		g.is(firstClub+"RETURN c.profile_nodes, c.profile_values[0] STARTS WITH 'under ', c.top_member_names = toStringList(c.top_members)", "[[[30] true true]]")
		run(t, args)
		g.is(firstClub+"RETURN c.profile_values", "[[<nil>]]")

		refused(t, `the property "town"; check --describe`, args, "--name", "name", "--describe", "town")
		refused(t, `the property "Name"; check --name`, args, "--name", "Name", "--describe", "city")
		start(t, "run", "--from", g.url, "--query", g.at(match+"RETURN a.key AS source, b.key AS target"), "--name", "name").exits(2, "need --key")
	})
}

func TestTheManualsCypherReturnsRows(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		g.twoClubs()
		g.cypher("MATCH (n:@) SET n.userId = n.key, n.club = n.key / 30")
		g.cypher("MATCH (a:@ {key: 0}), (b:@ {key: 59}) CREATE (a)-[:LINK {weight: 25}]->(b), (b)-[:LINK]->(:@Product {sku: 1, test: '@'})")
		run(t, g.inPlace("--key", "@=userId", "--key", "@Product=sku", "--type", "LINK", "--describe", "club", "--community-nodes", "--node-measures"))
		own := strings.NewReplacer("'shop'", "'@'", "'social'", "'@'", ":User", ":@")
		recipes := 0
		for _, block := range regexp.MustCompile("(?s)```cypher\n(.*?);?\n```").FindAllStringSubmatch(readText("../docs/neo4j.md"), -1) {
			for recipe := range strings.SplitSeq(own.Replace(block[1]), ";") {
				recipes++
				equal(t, recipe+" returns rows", len(g.cypher(recipe)) > 0, true)
			}
		}
		equal(t, "the manual has recipes", recipes > 0, true)
	})
}

func TestNeo4jCommunitiesKeepTheirNames(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := append(g.twoClubs(), "--describe", "tags")
		g.cypher("MATCH (n:@) WHERE n.key < 28 SET n.tags = ['ski']")
		g.cypher("MATCH (n:@) WHERE n.key >= 30 SET n.tags = ['sun']")
		run(t, args)
		g.is(firstClub+"RETURN c.name CONTAINS 'ski'", "[[true]]")
		name := g.cypher(firstClub + "RETURN c.name")
		g.cypher("MATCH (n:@) WHERE n.key < 30 SET n.tags = coalesce(n.tags, []) + 'chess'")
		const forgetState = "MATCH (r:MabaRun {job: '@'}) REMOVE r.state" // which also remembers the largest communities' names
		g.cypher(forgetState)
		run(t, args)
		equal(t, "name", g.cypher(firstClub+"RETURN c.name"), name)
		g.cypher("MATCH (c:MabaCommunity {job: '@'}) REMOVE c.name")
		g.cypher(forgetState)
		run(t, args)
		g.is(firstClub+"RETURN c.name CONTAINS 'chess'", "[[true]]")
	})
}

func TestNeo4jNodeMeasures(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		args := g.ownJob(append(triangles("abc"), [3]string{"a0", "b0", "1"}))
		const bridges = `MATCH (n:@) WHERE n.community_inside_share <> 1 OR n.community_second_community IS NOT NULL
			MATCH (n)--(m:@ {community: n.community_second_community}) RETURN n.key, n.community_inside_share, m.key ORDER BY n.key`
		run(t, args)
		g.cypher("MATCH (n:@ {key: 'c0'}) SET n.community_inside_share = 'mine'")
		refused(t, `"community_inside_share" already`, args, "--node-measures")
		g.cypher("MATCH (n:@) REMOVE n.community_inside_share")
		run(t, args, "--node-measures")
		g.is(bridges, "[[a0 0.67 b0] [b0 0.67 a0]]")

		g.cypher("MATCH (:@ {key: 'a0'})-[r]->(:@ {key: 'b0'}) DELETE r")
		release := g.lock("MATCH (n:@) WHERE NOT n.key IN ['a0', 'b0'] SET n.held = 1")
		run(t, args, "--node-measures", "--timeout", "20s")
		release()
		g.is("MATCH (n:@) RETURN sum(n.community_inside_share), count(n.community_second_community)", "[[9 0]]")

		g.cypher("MATCH (a:@ {key: 'a0'}), (b:@ {key: 'b0'}) CREATE (a)-[:LINK {weight: 1}]->(b)")
		run(t, args, "--node-measures")
		run(t, args)
		g.is(nodeProperties, "[[[community community_job community_levels key]]]")
		run(t, args, "--node-measures")
		start(t, "clean", "--yes", g.label, "--to", g.url).exits(0)
		g.is(nodeProperties, "[[[key]]]")
	})
}
