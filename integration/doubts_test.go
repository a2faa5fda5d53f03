package integration

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"maba/connectors"
	source "maba/connectors/postgres"
	tg "maba/internal/testgraph"
)

func TestCheckListsAllDoubtsAtOnce(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	table := appTable{name: "ratings", columns: "user_id={a'} movie_id={b'} score={1-5} tenant_id={part}"}
	for source, args := range table.sources(t, db) {
		var checked struct{ Doubts []struct{ Name string } }
		p := start(t, "check", "--json", args).exits(1, "--by tenant_id", "--source-kind user --target-kind movie", "--weight score")
		check(t, json.Unmarshal([]byte(p.stdout.String()), &checked))
		equal(t, "the doubts of "+source, fmt.Sprint(checked.Doubts), "[{mixed-tenants} {mixed-kinds} {unused-weights}]")
		start(t, "check", args, "--by", "tenant_id", "--source-kind", "user", "--target-kind", "movie", "--weight", "score").exits(0)
		start(t, "run", args, "--accept", "everything").exits(2, "mixed-kinds, mixed-tenants")
	}
}

func TestADoubtLeavesTheLastResultAndStopsAFollower(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	args := flat([]any{db.source(triangles("ab")), db.sink(nil)})
	run(t, args)
	want := db.labels()
	db.exec(`ALTER TABLE edges ADD tenant_id integer DEFAULT 1, ADD made timestamptz DEFAULT now();
		INSERT INTO edges (source, target, tenant_id) SELECT source, translate(target, 'ab', 'ba'), 2 FROM edges`)
	bothRefuse(t, "--by tenant_id", args)
	refused(t, "--by tenant_id", args, "--follow", "--changed-at", "made")
	equal(t, "the labels", db.labels(), want)
}

func TestTenantsAreFoundBeyondTheFirstRows(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT n / 10 AS source, n / 10 + n % 10 AS target, 1 AS org_id FROM generate_series(0, 49999) n;
		INSERT INTO edges SELECT n / 3, n / 3 + n % 3, 2 FROM generate_series(0, 29) n;
		CREATE VIEW seen AS TABLE edges`)
	saved := write(t, "edges.csv", "source,target,org_id\n"+db.text("SELECT concat_ws(',', source, target, org_id) FROM edges")+"\n")
	for _, from := range [][]string{{db.url, "--table", "edges"}, {db.url, "--table", "seen"}, {db.url, "--query", "TABLE edges ORDER BY org_id"}, {saved}} {
		start(t, "check", "--from", from).exits(1, "--by org_id")
	}
}

func TestATenantInTheKeyOfTheNodesIsADoubt(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE people (cell integer, id integer, PRIMARY KEY (cell, id));
		INSERT INTO people SELECT n / 3, n FROM generate_series(0, 5) n;
		CREATE TABLE knows (cell integer, source integer, target integer, FOREIGN KEY (cell, source) REFERENCES people, FOREIGN KEY (cell, target) REFERENCES people);
		INSERT INTO knows VALUES (0, 0, 1), (0, 1, 2), (1, 3, 4), (1, 4, 5);
		CREATE TABLE users AS SELECT n / 3 AS tenant_id, n % 3 AS id, 'user ' || n AS name FROM generate_series(0, 5) n;
		CREATE TABLE staff AS SELECT n % 2 AS company_id, n AS id FROM generate_series(0, 5) n`)
	const first = "SELECT source, target FROM knows WHERE cell = 0"
	bothRefuse(t, "--by cell", "--from", db.url, "--table", "knows")
	bothRefuse(t, "--by tenant_id", "--from", db.url, "--query", first, "--nodes", "users", "--name", "name")
	run(t, "--from", db.url, "--query", "SELECT * FROM knows WHERE cell = 0")
	run(t, "--from", db.url, "--query", first, "--nodes", "staff")

	role, reader := db.newRole("")
	db.exec("GRANT SELECT (source, target) ON knows TO " + role)
	equal(t, "edges for a role that may not read that column", run(t, "--from", reader, "--table", "knows").Edges, 4)
}

func TestAListOfNodesMustHaveTheIDsOfTheEdges(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	edges := appTable{name: "bought_with", columns: "sku=1{a} other_sku=1{b} g={part}"}.sources(t, db)
	lists := map[string]map[string][]string{
		"products":  appTable{name: "products", columns: "id={a} sku=1{a} g={part}"}.sources(t, db),
		"strangers": appTable{name: "strangers", columns: "id=9{a} town=Oslo g={part}"}.sources(t, db),
	}
	for source, args := range edges {
		list := func(name string) []string {
			if source == "Postgres" {
				return []string{"--nodes", name}
			}
			return []string{"--nodes", lists[name][source][1]}
		}
		got := run(t, args, list("products"))
		equal(t, "nodes and warnings from "+source, fmt.Sprint(got.Nodes, got.Warnings), "60 []")
		run(t, args, list("products"), "--by", "g", "--group", "1")
		for _, groups := range [][]string{nil, {"--by", "g"}, {"--by", "g", "--group", "1"}} {
			refused(t, "--accept unlinked-nodes", args, list("strangers"), groups)
		}
		refused(t, "--nodes as product=", args, list("products"), "--source-kind", "customer", "--target-kind", "product")
	}
}

func TestPoliciesThatMayHideRowsAreADoubt(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	role, reader := db.newRole("")
	owner, _ := db.newRole("")
	db.exec(fmt.Sprintf(`ALTER TABLE edges ADD g integer DEFAULT 1, ENABLE ROW LEVEL SECURITY; CREATE POLICY half ON edges USING (source < 'b');
		CREATE VIEW whole AS TABLE edges; CREATE VIEW invoked WITH (security_invoker) AS TABLE edges;
		CREATE VIEW part AS TABLE edges; CREATE VIEW nested AS TABLE part; CREATE MATERIALIZED VIEW stored AS TABLE part;
		GRANT SELECT ON edges, whole, invoked, part, nested, stored TO %s, %s; ALTER VIEW part OWNER TO %[2]s`, role, owner))
	from := []string{"--from", reader, "--table"}
	equal(t, "edges where the view's owner sees all", run(t, from, "whole").Edges, 6)
	for table, hiddenFrom := range map[string]string{"edges": role, "invoked": role, "part": owner, "nested": owner, "stored": owner} {
		bothRefuse(t, fmt.Sprintf("may hide rows from the role %q", hiddenFrom), from, table)
	}
	refused(t, "hidden-rows", from, "edges", "--by", "g", "--group", "1")
	equal(t, "edges that the role is meant to see", run(t, from, "edges", "--accept", "hidden-rows").Edges, 3)

	said := start(t, "check", from, "edges").exits(1).stderr.String()
	db.exec(regexp.MustCompile(`CREATE POLICY .* USING \(true\)`).FindString(said))
	got := run(t, from, "edges")
	equal(t, "edges and warnings after the advice", fmt.Sprint(got.Edges, got.Warnings), "6 []")
	db.exec("CREATE POLICY narrow ON edges AS RESTRICTIVE USING (source < 'b')")
	refused(t, "hidden-rows", from, "edges")
}

func TestDoubtsInNeo4j(t *testing.T) {
	t.Parallel()
	g := newNeo4j(t)
	g.cypher(`UNWIND range(1, 2) AS tenant UNWIND range(0, 5) AS n CREATE (:@ {id: n, tenant_id: tenant})`)
	g.cypher(`MATCH (a:@), (b:@) WHERE a.tenant_id = b.tenant_id AND a.id < b.id
		CREATE (a)-[:LINK {weights: CASE WHEN a.id / 3 = b.id / 3 THEN 10 ELSE 0.1 END}]->(b),
			(a)-[:TALKS {strength: a.id + 1}]->(b), (a)-[:ROAD {distance: a.id + 1, year: 2000 + b.id}]->(b)`)
	from := flat([]any{"--from", g.url, g.at("--label", "@"), "--type"})
	equal(t, "the weights are used", *run(t, from, "LINK").Modularity > 0.7, true)
	equal(t, "warnings for a distance and a year", run(t, from, "ROAD").Warnings, []string{})
	bothRefuse(t, "--weight strength", from, "TALKS")
	refused(t, "--weight strength", from, "TALKS", "--key", "id", "--by", "tenant_id", "--group", "1")
	run(t, from, "TALKS", "--unweighted")
	refused(t, "--by", from, "ROAD", "--key", "id")

	query := func(more string) []string {
		return flat([]any{"--from", g.url, g.at("--query", "MATCH (a:@)-[r:TALKS]->(b) RETURN a.id AS source, b.id AS target, "+more)})
	}
	refused(t, "--by tenant_id", query("a.tenant_id AS tenant_id"))
	refused(t, "--weight score", query("r.strength AS score, a.tenant_id AS tenant_id"), "--by", "tenant_id")
	refused(t, "--target-kind-column target_type", query("'User' AS source_type, 'Post' AS target_type"))
	equal(t, "warnings by tenant", run(t, query("a.tenant_id AS tenant_id"), "--by", "tenant_id").Warnings, []string{})
}

func TestInitSettlesWhatWouldStopItsRun(t *testing.T) {
	for columns, setting := range map[string]string{
		"follower_id={a'} followee_id={b'} clinic_id={part}":       "by: clinic_id",
		"follower_id={a} followee_id={b} score=-{1-5}":             "unweighted: true",
		"follower_id={a} followee_id={b} weight={0.01|0.02|0.03|}": "default_weight: 0.01",
	} {
		t.Run(setting, func(t *testing.T) {
			t.Parallel()
			db, dir := newPostgres(t), t.TempDir()
			appTable{name: "follows", columns: columns}.sources(t, db)
			variables := []string{"DATABASE_URL=" + db.url}
			inFolder(t, dir, variables, "init").exits(0)
			if config := readText(filepath.Join(dir, "maba.yaml")); !strings.Contains(config, "  "+setting+"\n") {
				t.Errorf("no %s in:\n%s", setting, config)
			}
			inFolder(t, dir, variables, "run").exits(0)
		})
	}
}

// Workers who share a job's groups each read only some, so the doubts must come with the list of all.
func TestAListOfGroupsRaisesTheDoubtsOfTheWholeSource(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	appTable{name: "views", columns: "user_id={a} video_id={b} weight={0.01|} g={part}"}.sources(t, db)
	appTable{name: "strangers", columns: "id=9{a} town=Oslo g={part}"}.sources(t, db)
	s := tg.Must(source.New(source.Config{
		URL: db.url, Rules: connectors.Rules{By: "g"}, Nodes: []source.NodeList{{From: "strangers"}},
		Edges: []source.EdgeSet{{Table: "views", SourceColumn: "user_id", TargetColumn: "video_id"}},
	}))
	groups, _, err := s.(connectors.GroupLister).ListGroups(t.Context())
	doubts, _ := errors.AsType[connectors.Doubts](err)
	var names []string
	for _, d := range doubts {
		names = append(names, string(d.Name))
	}
	equal(t, "the groups", len(groups), 3)
	equal(t, "the doubts", names, []string{"default-weight", "mixed-kinds", "unlinked-nodes"})
}
