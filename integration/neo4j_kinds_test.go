package integration

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"maba/internal/score"
	tg "maba/internal/testgraph"
)

// at replaces each @ in the arguments with the test's label.
func (g *graph) at(args ...string) []string {
	for i, arg := range args {
		args[i] = strings.ReplaceAll(arg, "@", g.label)
	}
	return slices.Clip(args)
}

// inPlace returns the flags of a job that reads the database and writes back.
func (g *graph) inPlace(args ...string) []string {
	return slices.Concat([]string{"--from", g.url, "--to", g.url, "--job", g.label}, g.at(args...))
}

// smallShop loads customers 0 to 5, who each bought three of the products "0" to "5": 0 to 2 the last three, the others the first three.
func (g *graph) smallShop() (keys []string) {
	g.cypher("UNWIND range(0, 5) AS i CREATE (:@Customer {id: i, test: '@'}), (:@Product {sku: toString(i), test: '@'})")
	g.cypher("MATCH (c:@Customer), (p:@Product) WHERE c.id / 3 <> toInteger(p.sku) / 3 CREATE (c)-[:BOUGHT]->(p)")
	return g.at("--key", "@Customer=id", "--key", "@Product=sku")
}

// hasShopSegments checks that the two communities are those of smallShop, and removes them.
func (g *graph) hasShopSegments() {
	g.t.Helper()
	g.is("MATCH (c:@Customer)-[:BOUGHT]->(p) RETURN collect(DISTINCT c.community = p.community), count(DISTINCT c.community), count(p.community)", "[[[true] 2 18]]")
	start(g.t, "clean", "--yes", g.label, "--to", g.url).exits(0)
	g.is("MATCH (n {test: '@'}) RETURN count(n.community_job)", "[[0]]")
}

func near(t *testing.T, what string, got *float64, want float64) {
	t.Helper()
	if got == nil {
		t.Fatal(what, " is null")
	} else if math.Abs(*got-want) > 1e-9 {
		t.Fatalf("%s: got %v, want %v", what, *got, want)
	}
}

func TestNeo4jKeepsDirection(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		edges := social(300, 1)
		byLabel := g.source(edges)
		want := run(t, csvSource(t, edges), "--directed")
		for _, source := range [][]string{byLabel, {"--from", g.url, "--query", "MATCH (a:" + g.label + ")-[:LINK]->(b) RETURN a.key AS source, b.key AS target"}} {
			got := run(t, source, "--directed")
			equal(t, "objective", got.Objective, "directed modularity")
			equal(t, "communities", got.Largest, want.Largest) // a top member is one by the weight that it receives
			near(t, "modularity", got.Modularity, *want.Modularity)
		}
	})
}

func TestNeo4jLabelsAreKinds(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		keys := g.smallShop()
		args := append(g.inPlace("--community-nodes"), keys...)
		start(t, "check", args).exits(0)
		got := run(t, args)
		equal(t, "objective", got.Objective, "bipartite modularity")
		equal(t, "nodes", got.NodesByKind, map[string]int{g.label + "Customer": 6, g.label + "Product": 6})
		g.is(`MATCH (:@Customer {id: 0})-[:IN_COMMUNITY]->(c) RETURN c.kinds = ['@Customer', '@Product'], c.kind_sizes, c.top_members,
			[kind IN c.top_member_kinds | kind = '@Customer']`, "[[true [3 3] [0 1 2 3 4 5] [true true true false false false]]]")
		run(t, args) // after which no community has a turnover
		release := g.lock("MATCH (n) WHERE n.test = '@' OR n:MabaCommunity AND n.job = '@' SET n.held = 1")
		equal(t, "changed", run(t, args, "--timeout", "20s").ChangedNodes, 0)
		release()

		g.cypher("MATCH (n:@Customer {id: 0}) SET n:@Product, n.sku = 'x'")
		refused(t, "more than one of the labels", args)
		equal(t, "skipped", run(t, args, "--bad-edges", "skip").SkippedRows, 1)
		g.is("MATCH (n:@Customer:@Product) RETURN n.community", "[[<nil>]]")
		g.cypher("MATCH (n:@Customer:@Product) REMOVE n:@Product SET n.id = 1")
		refused(t, `more than one node has id = "1"`, args)
		g.cypher("MATCH (n:@Customer {sku: 'x'}) REMOVE n.id")
		refused(t, `no property "id", the --key of `+g.label+"Customer", args)
		g.cypher("MATCH (n:@Customer {sku: 'x'}) SET n.id = 0")
		run(t, args)
		g.hasShopSegments()

		start(t, "run", args, "--label", g.label+"Customer").exits(2, "--key LABEL=PROPERTY for each label")
		refused(t, "swap the source and target kinds", args, g.at("--source-kind", "@Product", "--target-kind", "@Customer"))
		start(t, "run", g.inPlace("--type", "BOUGHT", "--source-kind", "a", "--target-kind", "b")).exits(2, "--key LABEL=PROPERTY")
	})
}

func TestNeo4jShop(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		purchases, segments := tg.Shop(1)
		ids := map[string]any{}
		for _, row := range g.cypher(`UNWIND range(1, 2000) AS i CREATE (n:@Customer {customerId: i, test: '@'}) RETURN 'c' + toString(i) AS key, id(n) AS id UNION
			UNWIND range(1, 400) AS i CREATE (n:@Product {sku: i, category: 'aisle ' + toString((i - 1) / 50), test: '@'}) RETURN 'p' + toString(i) AS key, id(n) AS id`) {
			ids[row[0].(string)] = row[1]
		}
		var pairs []any
		for _, e := range purchases {
			pairs = append(pairs, []any{ids["c"+e.Source], ids["p"+e.Target]})
		}
		g.cypher("UNWIND $p1 AS row MATCH (c), (p) WHERE id(c) = row[0] AND id(p) = row[1] CREATE (c)-[:BOUGHT]->(p)", pairs)

		run(t, g.inPlace("--key", "@Customer=customerId", "--key", "@Product=sku", "--type", "BOUGHT", "--describe", "category", "--community-nodes"))
		var found []int32
		for _, row := range g.cypher("MATCH (n:@Customer) RETURN n.community ORDER BY n.customerId") {
			found = append(found, int32(row[0].(int64)))
		}
		if nmi := score.NMI(found, segments); nmi < 0.95 {
			t.Errorf("the NMI of the customers is %v", nmi)
		}
		g.is(`MATCH (c:MabaCommunity {job: '@', is_best: true})
			RETURN count(DISTINCT c.profile_values[0]), collect(DISTINCT c.kind_sizes[1]), collect(DISTINCT c.name CONTAINS c.profile_values[0])`, "[[8 [50] [true]]]")
	})
}

func TestNeo4jKindsKeepTheTypesOfTheirIDs(t *testing.T) {
	p, g := newPostgres(t), newNeo4j(t)
	run(t, "--from", g.url, g.smallShop(), "--to", p.url)
	p.is(`SELECT data_type FROM information_schema.columns WHERE column_name = 'node_id' AND table_name ILIKE 'default\_t%\_nodes' ORDER BY table_name`, "bigint\ntext")
}

func TestNeo4jQueryWithKinds(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		keys, kinds := g.smallShop(), g.at("--source-kind", "@customer", "--target-kind", "@product")
		const bought = "MATCH (c:@Customer)-[:BOUGHT]->(p) "
		byKey := g.inPlace("--query", bought+"RETURN c.id AS source, p.sku AS target")
		g.cypher("CREATE (:@Product {sku: 'unsold', test: '@'})")
		got := run(t, byKey, keys, kinds, g.at("--nodes", "@Product=MATCH (p:@Product) RETURN p.sku AS id"))
		equal(t, "nodes", got.NodesByKind, map[string]int{g.label + "customer": 6, g.label + "product": 7})
		g.hasShopSegments()
		run(t, g.inPlace("--query", bought+"RETURN id(c) AS source, id(p) AS target", "--source-kind", "buyer", "--target-kind", "good"))
		g.hasShopSegments()

		start(t, "run", byKey, keys).exits(2, "--source-kind and --target-kind")
		start(t, "run", byKey, keys, "--source-kind", "buyer", "--target-kind", "good").exits(2, `the kind "buyer" matches none`)
		start(t, "run", byKey, kinds, "--key", "id").exits(2, "--key LABEL=PROPERTY")
		refused(t, "both as a buyer and as a good",
			g.inPlace("--query", "MATCH (c:@Customer)-[:BOUGHT]-(p) WITH c, p UNWIND [[c, p], [p, c]] AS e WITH e[0] AS a, e[1] AS b RETURN id(a) AS source, id(b) AS target"),
			"--source-kind", "buyer", "--target-kind", "good")
	})
}

func TestNeo4jTakesKindsFromOtherSources(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		g := newNeo4j(t)
		keys, edges := g.smallShop(), rows{{"0", "9", "1"}, {"9", "0", "1"}} // Neo4j has neither 9
		for _, row := range g.cypher("MATCH (c:@Customer)-[:BOUGHT]->(p) RETURN toString(c.id), p.sku") {
			edges = append(edges, [3]string{row[0].(string), row[1].(string), "1"})
		}
		args, kinds := append(s.source(edges), "--to", g.url, "--job", g.label), g.at("--source-kind", "@customer", "--target-kind", "@product")
		start(t, "run", args, keys).exits(2, "the graph has no kinds")
		start(t, "check", args, kinds, "--key", "id").exits(2, "matches none of the job's Neo4j labels")
		start(t, "run", args, keys, kinds).exits(0, "got no label: 2")
		again := run(t, args, keys, kinds)
		equal(t, "changes and births", [2]int{again.ChangedNodes, again.Levels[0].Events.Births}, [2]int{0, 0})
		near(t, "kept", again.Kept, 1)
		g.hasShopSegments()

		g.cypher("MATCH (p:@Product) SET p.id = p.sku")
		run(t, args, kinds, g.at("--label", "@Customer", "--label", "@Product", "--key", "id"))
		g.hasShopSegments()
	}, "file", "postgres")
}

func (g *graph) count(match string) int {
	return int(g.cypher(match + " RETURN count(*)")[0][0].(int64))
}

func TestNeo4jEdgeSets(t *testing.T) {
	eachNeo4j(t, func(t *testing.T, g *graph) {
		g.source(triangles("ab"))
		g.cypher("MATCH (a:@ {key: 'a0'}), (b:@ {key: 'b0'}) CREATE (a)-[:PAID {amount: 2}]->(b)")
		config := func(key string) []string {
			return []string{"-c", write(t, "maba.yaml", fmt.Sprintf(`jobs:
  sets:
    from:
      url: %s
      label: [%s]
      key: [%s]
      edges:
        - {type: LINK, scale: 3}
        - {type: PAID, weight: amount, scale: 0.5}
        - {query: "RETURN 'a1' AS source, 'b1' AS target, 4 AS times", weight: times, scale: 0.5}
`, g.url, g.label, key))}
		}
		got := run(t, config("key"))
		equal(t, "edges", got.Edges, 8)
		near(t, "modularity", got.Modularity, 18.0/21-0.5)
		start(t, "run", config("")).exits(2, "only some of the edge sets identify nodes by id()")
	})
}
