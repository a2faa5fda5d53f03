package integration

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

func (l labels) nodes() string { return strings.Join(slices.Sorted(maps.Keys(l)), " ") }

func TestAFileOfNodesIsLeftOutOfAnyStore(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		edges := append(triangles("ab"), [3]string{"bot", "a0", "1"}, [3]string{"b0", "bot", "1"})
		args := flat([]any{s.source(edges), s.sink(edges.nodes())})
		run(t, args)
		got := run(t, args, "--leave-out", write(t, "bots.txt", "bot\nnobody\n"))
		equal(t, "edges, removed nodes and warnings", fmt.Sprint(got.Edges, got.RemovedNodes, got.Warnings), "6 1 []")
		equal(t, "the nodes", s.labels().nodes(), "a0 a1 a2 b0 b1 b2")
	})
}

func TestListsAreReadFromPostgres(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE EXTENSION citext; CREATE TABLE users (id integer PRIMARY KEY, boss integer REFERENCES users);
		INSERT INTO users SELECT generate_series(1, 6);
		CREATE TABLE edges (source integer REFERENCES users, target integer REFERENCES users, g citext);
		INSERT INTO edges SELECT n, n + 1, g FROM generate_series(1, 5) n, unnest('{x,y}'::text[]) g;
		CREATE TABLE bans (id serial, who integer REFERENCES users, g citext); INSERT INTO bans (who, g) VALUES (3, 'X');
		CREATE TABLE flags AS SELECT 1 AS id, 3 AS user_id;
		CREATE TABLE mails AS SELECT 'Ann'::citext AS source, 'bob'::citext AS target UNION ALL SELECT 'Bob', 'cy' UNION ALL SELECT 'ann', 'cy'`)
	edges := []string{"--from", db.url, "--table", "edges", "--leave-out"}
	equal(t, "by a foreign key", run(t, edges, "bans").Edges, 3)
	equal(t, "by the nodes' own key", run(t, edges, "SELECT * FROM users WHERE id = 1").Edges, 4)
	equal(t, "in one group", run(t, edges, "bans", "--by", "g").Edges, 8)
	equal(t, "in another case", run(t, "--from", db.url, "--table", "mails", "--leave-out", "SELECT 'BOB'").Edges, 1)
	equal(t, "of addresses", run(t, "--from", db.url, "--query", "SELECT '10.0.0.1'::inet AS source, '10.0.0.2'::inet AS target", "--leave-out", "SELECT '10.0.0.2'::inet").Edges, 0)
	equal(t, "from the sink", run(t, "--from", write(t, "edges.csv", "1,2\n2,3\n"), "--to", db.url, "--leave-out", "SELECT 3").Edges, 1)
	refused(t, `no column "node"`, edges, "flags")
	refused(t, `no column "g"`, edges, "users", "--by", "g")
	refused(t, "row 2", edges, "VALUES (1), (NULL)")

	kinds := []string{"--source-kind", "fan", "--target-kind", "star"}
	equal(t, "of one kind", run(t, edges, "star=VALUES (1), (6)", kinds).Nodes, 8)
	equal(t, "of each row's kind", run(t, edges, "SELECT 3 AS id, 'fan' AS kind UNION SELECT 3, 'star'", kinds).Edges, 3)
	refused(t, `row 1: no edge has the kind "bot"`, edges, "SELECT 3 AS id, 'bot' AS kind", kinds)
	start(t, "run", edges, "bot=bans", kinds).exits(2, `no edge has the kind "bot"`)
}

func TestALabelIsLeftOutOfNeo4j(t *testing.T) {
	t.Parallel()
	g := newNeo4j(t)
	g.cypher(`UNWIND [1, 2] AS g CREATE (:@ {key: 1, g: g, all: g})-[:@]->(:@ {key: 2, g: g, all: 10 + g})-[:@]->(:@p {key: 2, g: g, test: '@'})`)
	g.cypher("MATCH (n:@ {key: 1, g: 1}) SET n:@Bot")
	g.cypher("MATCH (n:@p {g: 2}) SET n:@Bot")
	from := []string{"--from", g.url, "--leave-out", g.label + "Bot"}
	nodesAndEdges := func(args ...any) string { s := run(t, from, flat(args)); return fmt.Sprint(s.Nodes, s.Edges) }
	equal(t, "by internal ids", nodesAndEdges("--label", g.label), "3 1")
	equal(t, "with kinds and groups", nodesAndEdges("--key", g.label+"=key", "--key", g.label+"p=key", "--by", "g"), "4 2")
	query := fmt.Sprintf("MATCH (a:%s)-->(b:%[1]s) RETURN a.all AS source, b.all AS target", g.label)
	equal(t, "from a query", nodesAndEdges("--query", query, "--key", "all"), "2 1")
	equal(t, "and by a query", nodesAndEdges("--label", g.label, "--key", "all", "--leave-out", "UNWIND [2] AS id RETURN id"), "2 0")
	start(t, "run", from, "--query", query).exits(2, "--leave-out needs --key")
	refused(t, "but it has", from, "--label", g.label, "--leave-out", g.label+"bots")
}

func TestPinsAreReadFromEveryStore(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		edges := triangles("abc")
		args := flat([]any{s.source(edges), s.sink(edges.nodes())})
		pins := func(community string) string {
			switch s := s.(type) {
			case *postgres:
				return fmt.Sprintf("VALUES ('a0', '70'), ('gone', '1'), ('b0', '%s')", community)
			case *graph:
				s.cypher("MATCH (n:@) SET n.@pin = CASE n.key WHEN 'a0' THEN 70 WHEN 'b0' THEN $p1 END", community)
				return s.label + "pin"
			}
			return write(t, "pins.csv", "node,community\na0,70.0\ngone,1\nb0,"+community+"\n")
		}
		withPins := func(community string) []string {
			value := pins(community)
			if strings.HasPrefix(value, "VALUES") {
				value = "SELECT * FROM (" + value + ") AS pins (node, community)"
			}
			return append(slices.Clip(args), "--pins", value, "--leave-out", write(t, "bots.csv", "b0\n"))
		}
		first := run(t, withPins("71"))
		equal(t, "one warning", len(first.Warnings) == 1 && strings.Contains(first.Warnings[0], "pins that do not hold"), true)
		equal(t, "the community of a1", s.labels().community("a1"), "70")
		equal(t, "the next run's warnings", len(run(t, withPins("71")).Warnings), 0)
		for _, bad := range []string{"blue", "-1"} {
			refused(t, `("b0"): the community is`, withPins(bad))
		}
		equal(t, "the community of a0", s.labels().community("a0"), "70")
	})
}

func TestAChangedListRunsItsGroupAgain(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT n AS source, n % 6 + 1 AS target, g FROM generate_series(1, 6) n, generate_series(1, 3) g;
		CREATE TABLE bots (g integer, id integer); CREATE TABLE pins (g integer, node integer, community integer)`)
	args := []string{"--from", db.url, "--table", "edges", "--by", "g", "--to", db.url, "--leave-out", "bots", "--pins", "pins"}
	run(t, args)
	db.exec("INSERT INTO bots VALUES (1, 1); INSERT INTO pins VALUES (2, 1, 50), (9, 1, 50)")
	got := run(t, args)
	equal(t, "changed groups", got.Groups.Changed, 2)
	equal(t, "warnings", fmt.Sprint(got.Warnings), `[pins that do not hold, since no edge has their g: 1, such as those of "9"]`)
	db.is("SELECT group_id, community = 50 FROM maba.default_nodes WHERE node_id = 1 ORDER BY 1", "2|t\n3|f")
	got = run(t, args)
	equal(t, "the next run", fmt.Sprint(got.Groups.Changed, got.Warnings), "0 []")
}
