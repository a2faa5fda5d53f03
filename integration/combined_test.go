package integration

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// A mix is one draw of the features that a job combines. A new feature gets a field here.
type mix struct{ kinds, directed, twoSets, names, weights bool }

// A place holds a mix's source and its result. Nodes are named as "kind id".
type place interface {
	// load makes the source hold the edges, and returns the settings of a job that reads them and writes back.
	load(m mix, edges rows) string
	// stored returns each node's community, and the name of each community's first top member, by that member.
	stored(m mix) (communities map[string]int32, names map[string]string)
}

// kindOf returns that of an end, where 0 is the source.
func (m mix) kindOf(end int) string {
	if m.kinds {
		return []string{"a", "b"}[end]
	}
	return "a"
}

func (p *postgres) load(m mix, edges rows) string {
	p.source(edges)
	p.exec(`DROP TABLE IF EXISTS more; CREATE TABLE more AS SELECT * FROM edges WHERE (source + target) % 3 = 0 AND ` + fmt.Sprint(m.twoSets) + `;
		DELETE FROM edges WHERE (source, target) IN (SELECT source, target FROM more)`)
	from := "url: '@', table: " + map[bool]string{false: "edges", true: "[edges, more]"}[m.twoSets]
	list := func(column, kind string) string {
		return fmt.Sprintf("SELECT %s AS id, '%s ' || %[1]s AS name FROM (TABLE edges UNION TABLE more) AS e GROUP BY 1", column, kind)
	}
	switch {
	case m.names && m.kinds:
		from += fmt.Sprintf(`, name: name, nodes: ["a=%s", "b=%s"]`, list("source", "a"), list("target", "b"))
	case m.names:
		from += fmt.Sprintf(`, name: name, nodes: "%s UNION %s"`, list("source", "a"), list("target", "a"))
	}
	if m.kinds {
		from += ", source_kind: a, target_kind: b"
	}
	return strings.ReplaceAll(fmt.Sprintf("mixed: {from: {%s, directed: %t, unweighted: %t}, to: '@'}", from, m.directed, !m.weights), "@", p.url)
}

func (p *postgres) stored(m mix) (map[string]int32, map[string]string) {
	query, tops := "SELECT 'a ' || node_id, community FROM maba.mixed_nodes", "SELECT 'a ' || top_members[1], top_names[1]"
	if m.kinds {
		query = "SELECT 'a ' || node_id, community FROM maba.mixed_a_nodes UNION ALL SELECT 'b ' || node_id, community FROM maba.mixed_b_nodes"
		tops = "SELECT 'b ' || (top_members_by_kind -> 'b' ->> 0), top_names_by_kind -> 'b' ->> 0"
	}
	communities, names := map[string]int32{}, map[string]string{}
	for line := range strings.SplitSeq(p.text(query), "\n") {
		node, community, _ := strings.Cut(line, "|")
		communities[node] = int32(tg.Must(strconv.Atoi(community)))
	}
	for line := range strings.SplitSeq(p.text(tops+" FROM maba.current_communities WHERE is_best"), "\n") {
		node, name, _ := strings.Cut(line, "|")
		names[node] = name
	}
	return communities, names
}

func (g *graph) load(m mix, edges rows) string {
	list := listOf(edges)
	g.cypher("MATCH (:@a)-[r:LINK|MORE]->() DELETE r")
	for _, kind := range []string{"LINK", "MORE"} {
		g.cypher(fmt.Sprintf(`UNWIND $p1 AS e WITH e WHERE ((e[0] + e[1]) %% 3 = 0 AND $p2) = $p3
			MERGE (a:@a {key: e[0], test: '@', name: 'a ' + e[0]}) MERGE (b:@%s {key: e[1], test: '@', name: '%[1]s ' + e[1]}) CREATE (a)-[:%s {weight: e[2]}]->(b)`, m.kindOf(1), kind),
			list, m.twoSets, kind == "MORE")
	}
	g.deleteAll("MATCH (n:@a|@b) WHERE NOT (n)-[:LINK|MORE]-()")
	from := map[bool]string{false: "label: @a, key: key", true: "key: [@a=key, @b=key]"}[m.kinds]
	from += map[bool]string{false: ", type: LINK", true: ", edges: [{type: LINK}, {type: MORE}]"}[m.twoSets]
	if m.names {
		from += ", name: name"
	}
	return fmt.Sprintf("%s: {from: {url: '%s', %s, directed: %t, unweighted: %t}, to: {url: '%[2]s', community_nodes: true}}",
		g.label, g.url, strings.ReplaceAll(from, "@", g.label), m.directed, !m.weights)
}

func (g *graph) stored(mix) (map[string]int32, map[string]string) {
	communities, names := map[string]int32{}, map[string]string{}
	for _, row := range g.cypher(`MATCH (n:@a|@b)-[:IN_COMMUNITY]->()-[:PARENT*0..]->(c {is_best: true, community: n.community}) RETURN n.name, n.community`) {
		communities[row[0].(string)] = int32(row[1].(int64))
	}
	for _, row := range g.cypher(`MATCH (c:MabaCommunity {job: '@', is_best: true})
		RETURN coalesce(right(c.top_member_kinds[0], 1), 'a') + ' ' + c.top_members[0], c.top_member_names[0]`) {
		names[row[0].(string)] = row[1].(string)
	}
	return communities, names
}

func (m mix) build(t *testing.T, edges rows) *engine.Graph {
	b := engine.NewBuilder(engine.BuilderOptions{Directed: m.directed})
	check(t, b.SetKinds(m.kindOf(0), m.kindOf(1)))
	for _, e := range edges.edges() {
		check(t, b.AddEdge(engine.TextID([]byte(e.Source)), engine.TextID([]byte(e.Target)), map[bool]float64{false: 1, true: e.Weight}[m.weights]))
	}
	return tg.Must(b.Build(t.Context()))
}

// modularityOf measures stored communities on a graph that the test builds for itself. It fails unless they cover exactly its nodes.
func (m mix) modularityOf(t *testing.T, edges rows, communities map[string]int32) *float64 {
	g := m.build(t, edges)
	equal(t, "nodes with a community", len(communities), g.Nodes())
	labels := make([]int32, g.Nodes())
	for node := range labels {
		label, found := communities[g.KindOf(node).Name+" "+g.ID(node).String()]
		equal(t, "a node has a community", found, true)
		labels[node] = label
	}
	return tg.Must(engine.Measure(t.Context(), g, labels, 1)).Modularity
}

// MABA_TEST_MIXES sets how many mixes are drawn.
func TestFeaturesInCombination(t *testing.T) {
	mixes, _ := strconv.Atoi(os.Getenv("MABA_TEST_MIXES"))
	commits := slices.DeleteFunc(strings.Split(readText("releases.txt"), "\n"), func(line string) bool { return line == "" || line[0] == '#' })
	eachStore(t, func(t *testing.T, _ store) {
		name := t.Name()
		for seed := range max(mixes, 4) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				var at place = newPostgres(t)
				if strings.HasSuffix(name, "neo4j") {
					at = newNeo4j(t)
				}
				liveThroughNights(t, at, rand.New(rand.NewPCG(uint64(seed), 1)), buildRelease(t, commits[len(commits)-1]))
			})
		}
	}, "postgres", "neo4j")
}

func liveThroughNights(t *testing.T, at place, random *rand.Rand, released program) {
	coin := func() bool { return random.IntN(2) == 0 }
	m, upgraded := mix{coin(), coin(), coin(), coin(), coin()}, random.IntN(3)
	all := social(300, random.Uint64N(1000))
	for i := range all {
		all[i][2] = fmt.Sprint(1 + random.IntN(4))
	}
	var flags []string
	for night := range 4 {
		edges := all[night*len(all)/20 : (16+night)*len(all)/20]
		config := write(t, "maba.yaml", "jobs:\n  "+at.load(m, edges)+"\n")
		maba := map[bool]program{true: released, false: program(binary)}[night < upgraded]
		restart := [][]string{nil, nil, {"--fresh"}, {"--leaf-size", fmt.Sprint(5 + night)}}[random.IntN(4)]
		if slices.Contains(restart, "--leaf-size") {
			flags, restart = restart, nil
		}
		killed := night >= upgraded && coin()
		t.Logf("%+v, night %d: %s %v %v, killed first: %t", m, night, maba, flags, restart, killed)
		if killed {
			p := maba.start(t, "run", "-c", config, flags, restart).says("writing")
			time.Sleep(time.Duration(random.IntN(150)) * time.Millisecond)
			p.kill()
			if g, ok := at.(*graph); ok {
				g.cypher("MATCH (r:MabaRun {job: '@', status: 'running'}) SET r.alive_at = 0")
			}
		}
		s := maba.start(t, "run", "--json", "-c", config, flags, restart).summary()
		communities, names := at.stored(m)
		sameQ(t, m.modularityOf(t, edges, communities), s.Modularity)
		if fresh := run(t, "-c", config, flags, "--fresh", "--dry-run"); *s.Modularity < *fresh.Modularity-0.05 {
			t.Errorf("modularity %v, where a fresh run has %v", *s.Modularity, *fresh.Modularity)
		}
		for node, name := range names {
			if m.names && node != name {
				t.Errorf("%s is called %s", node, name)
			}
		}
	}
}
