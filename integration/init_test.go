package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// inFolder starts the command there, with more variables.
func inFolder(t *testing.T, dir string, variables []string, args ...any) *process {
	cmd := exec.Command(binary, flat(args)...)
	cmd.Dir, cmd.Env = dir, append(cmd.Environ(), variables...)
	return launch(t, cmd)
}

// initAndRun checks that the config has the settings, apart from its URLs, and no others. It returns the config.
func initAndRun(t *testing.T, url, variable, settings string) string {
	t.Helper()
	dir := t.TempDir()
	inFolder(t, dir, nil, "init", url).exits(0, "export "+variable+"=")
	config := readText(filepath.Join(dir, "maba.yaml"))
	var got []string
	for _, match := range regexp.MustCompile(`(?m)^ {6}(\w+: .*)`).FindAllStringSubmatch(config, -1) {
		if !strings.HasPrefix(match[1], "url:") {
			got = append(got, match[1])
		}
	}
	if strings.Join(got, "; ") != settings || strings.Contains(config, "maba-test-secret") {
		t.Fatalf("want %s\ngot  %s\nin:\n%s", settings, strings.Join(got, "; "), config)
	}
	inFolder(t, dir, []string{variable + "=maba-test-secret"}, "run").exits(0)
	inFolder(t, dir, nil, "init", url).exits(1, "maba.yaml exists")
	return config
}

func TestInitFindsTheGraphOfWellKnownSchemas(t *testing.T) {
	for schema, want := range map[string]struct{ settings, name, comment string }{
		"rails": {"table: public.relationships; source_column: follower_id; target_column: followed_id; where: follower_id IS NOT NULL AND followed_id IS NOT NULL; name: name; describe: city; " +
			"nodes: public.users; node_column: id", "Oslo", "# changed_at: updated_at"},
		"django": {"table: public.social_profile_friends; source_column: from_profile_id; target_column: to_profile_id; name: display_name; words: bio; " +
			"nodes: public.social_profile; node_column: id", "pottery", "by a foreign key"},
		"pagila": {"table: public.film_actor; source_column: actor_id; target_column: film_id; source_kind: actor; target_kind: film; name: [actor=last_name, film=title]; " +
			"describe: [film=rating, film=special_features]; words: film=title; nodes: [actor=public.actor, film=public.film]; node_column: [actor=actor_id, film=film_id]",
			"harbour", "public.rental: inventory_id to customer_id"},
		"northwind": {`table: '"North Wind"."Order Details"'; source_column: order_id; target_column: product_id; source_kind: order; target_kind: product; weight: Quantity; ` +
			`name: product=product_name; describe: order=ship_country; words: product=product_name; ` +
			`nodes: [order="North Wind".orders, product="North Wind".products]; node_column: [order=order_id, product=product_id]`,
			"Sweden", "customer_id to employee_id"},
		"polymorphic": {`table: public.follows; source_column: user_id; target_column: followable_id; source_kind: User; target_kind_column: followable_type; by: tenant_id; ` +
			`name: [User=username, Topic=title]; words: Topic=title; nodes: ['User=SELECT n.id, n.username, e.tenant_id FROM public.users n JOIN (SELECT DISTINCT tenant_id, ` +
			`user_id AS id FROM public.follows UNION SELECT DISTINCT tenant_id, followable_id AS id FROM public.follows WHERE followable_type = ''User'') e ON e.id = n.id', ` +
			`Topic=public.topics]; node_column: [User=id, Topic=id]`, "sailing", "falls apart"},
	} {
		t.Run(schema, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(readText("testdata/schemas/" + schema + ".sql"))
			config := initAndRun(t, db.url, "PGPASSWORD", want.settings)
			equal(t, "it says "+want.comment, strings.Contains(config, want.comment), true)
			keeps(t, "names", strings.Split(db.text("SELECT name FROM maba.current_communities"), "\n"), []string{want.name})
			initAndRun(t, db.url, "PGPASSWORD", want.settings) // maba's own tables are no candidates
		})
	}
}

func TestInitIsNotMisled(t *testing.T) {
	const users = "CREATE TABLE users (id integer PRIMARY KEY, org_id integer, apikey text, reach text);" +
		"INSERT INTO users SELECT n, n % 2, 'k' || n % 3, 'tel: +1 415 555 010' || n % 3 FROM generate_series(0, 59) n;"
	const edges = " AS SELECT n % 60 AS %s, n / 60 + n % 60 / 10 * 10 AS %s FROM generate_series(0, 299) n;"
	table := func(name, source, target string) string {
		return "CREATE TABLE " + name + strings.Replace(strings.Replace(edges, "%s", source, 1), "%s", target, 1)
	}
	for name, c := range map[string]struct{ schema, settings string }{
		"a key that is named like the table": {users + table("friends", "user_id", "friend_id"), "table: public.friends; source_column: user_id; target_column: friend_id"},
		"two roles":                          {table("loans", "mentor_id", "mentee_id"), "table: public.loans; source_column: mentor_id; target_column: mentee_id"},
		"bare columns":                       {table("graph", "u", "v"), "table: public.graph; source_column: u; target_column: v"},
		"two things": {users + table("likes", "source_user_id", "target_post_id"),
			"table: public.likes; source_column: source_user_id; target_column: target_post_id; source_kind: user; target_kind: post"},
		"a count of something else": {table("follows", "follower_id, 1 + n % 3 AS retry_count", "followee_id"), "table: public.follows; source_column: follower_id; target_column: followee_id"},
		"edges across tenants":      {users + table("follows", "org_id, n % 7 AS follower_id", "followee_id"), "table: public.follows; source_column: follower_id; target_column: followee_id"},
		"Django's generic relation": {users + table("likes", "user_id, 7 + n % 2 AS content_type_id", "object_id"),
			"table: public.likes; source_column: user_id; target_column: object_id; source_kind: user; target_kind_column: content_type_id"},
		"a tenant in the keys": {`CREATE TABLE people (store integer, id integer, PRIMARY KEY (store, id)); INSERT INTO people SELECT n / 60, n % 60 FROM generate_series(0, 119) n;` +
			table("follows", "follower_id, n % 2 AS store", "followee_id") +
			"ALTER TABLE follows ADD FOREIGN KEY (follower_id, store) REFERENCES people (id, store), ADD FOREIGN KEY (store, followee_id) REFERENCES people",
			"table: public.follows; source_column: follower_id; target_column: followee_id; by: store"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newPostgres(t)
			db.exec(c.schema + "; ANALYZE") // which shows that no id is null
			initAndRun(t, db.url, "PGPASSWORD", c.settings)
		})
	}
}

// proposal returns the config that init writes.
func proposal(t *testing.T, db *postgres) string {
	t.Helper()
	dir := t.TempDir()
	inFolder(t, dir, nil, "init", db.url).exits(0)
	return readText(filepath.Join(dir, "maba.yaml"))
}

func hasAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func TestInitFindsTheTablesOfALinkTableByName(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE shop_variants AS SELECT generate_series(0, 49) AS id;
		CREATE TABLE the_online_shop_product_option_values AS SELECT generate_series(0, 49) AS id;
		CREATE TABLE shop_option_value_variants AS SELECT n AS id, n % 50 AS variant_id, n / 6 AS option_value_id FROM generate_series(0, 299) n`)
	hasAll(t, proposal(t, db), "It refers to public.shop_variants", "source_kind: shop_variant\n", "target_kind: product_option_value\n")
}

func TestInitNeverChoosesTheOppositeOfATie(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE person AS SELECT n AS id, 'Person ' || n AS name, 'image/' || n % 3 AS avatar_content_type FROM generate_series(0, 59) n;
		CREATE TABLE page AS SELECT n AS id, 'Sailing club ' || n AS page_name FROM generate_series(0, 59) n;
		CREATE TABLE person_block AS SELECT n % 60 AS person_id, n / 60 AS target_person_id FROM generate_series(0, 2999) n`)
	inFolder(t, t.TempDir(), nil, "init", db.url).exits(1, "found no ties", "person_block")
	db.exec("CREATE TABLE page_like AS SELECT n % 60 AS person_id, n / 5 AS page_id FROM generate_series(0, 299) n")
	config := proposal(t, db)
	hasAll(t, config, "table: public.page_like", "the opposite of a tie", "words: page=page_name\n")
	equal(t, "a file's type describes people", strings.Contains(config, "avatar_content_type"), false)
}

func TestInitCountsPartitionsAndWaitsForNoLock(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE follows (source integer, target integer) PARTITION BY RANGE (source);
		CREATE TABLE old_follows PARTITION OF follows FOR VALUES FROM (0) TO (200000); CREATE TABLE new_follows PARTITION OF follows DEFAULT;
		INSERT INTO follows SELECT n / 3, n % 40000 FROM generate_series(1, 120000) n; ANALYZE follows;
		CREATE TABLE notes (body text); CREATE TABLE logs (day date) PARTITION BY RANGE (day); CREATE TABLE all_logs PARTITION OF logs DEFAULT`)
	load := tg.Must(db.pool.Begin(t.Context()))
	defer load.Rollback(t.Context())
	tg.Must(load.Exec(t.Context(), "LOCK notes, logs"))
	hasAll(t, proposal(t, db), "table: public.follows", "about 120,000 rows")
}

func TestInitSaysWhatItLookedForAndNamesAVariable(t *testing.T) {
	t.Parallel()
	db, dir := newPostgres(t), t.TempDir()
	db.exec("CREATE TABLE notes (id integer PRIMARY KEY, body text)")
	inFolder(t, dir, nil, "init", db.url).exits(1, "found no graph", "foreign keys", "among the 1")
	db.exec(`CREATE TABLE users (org_id integer, workspace_id integer, id integer, PRIMARY KEY (org_id, workspace_id, id));
		CREATE TABLE follows (org_id integer, workspace_id integer, follower_id integer, followee_id integer)`)
	inFolder(t, dir, nil, "init", db.url).exits(1, "two columns for the tenant")
	inFolder(t, dir, nil, "init", "edges.csv").exits(2, "a file needs none")
	db.exec("CREATE TABLE calls AS SELECT 'a' || n % 9 AS src, 'a' || n % 7 AS dst, n - 5 AS weight FROM generate_series(1, 40) n")
	variable := []string{"DATABASE_URL=" + db.url}
	inFolder(t, dir, variable, "init").exits(0)
	equal(t, "the URL", strings.Count(readText(filepath.Join(dir, "maba.yaml")), "url: ${DATABASE_URL}"), 2)
	db.is("SELECT count(*) FROM pg_namespace WHERE nspname = 'maba'", "0")
	inFolder(t, dir, variable, "run").exits(0, "9 nodes")
}

func TestInitAsksAtATerminal(t *testing.T) {
	t.Parallel()
	db, dir, python := newPostgres(t), t.TempDir(), os.Getenv("MABA_TEST_PYTHON")
	need(t, python != "", "MABA_TEST_PYTHON is not set")
	db.exec("CREATE TABLE calls AS SELECT n AS source, n + 1 AS target FROM generate_series(1, 50) n; CREATE TABLE texts AS SELECT * FROM calls LIMIT 40")
	shell(t, dir, `printf 'what\n2\n' | "$2" -c 'import pty, sys; pty.spawn(sys.argv[1:])' "$3" init "$4"`, python, binary, db.url).exits(0, "Which are the edges?", `the job "texts"`)
}

// The shape of Neo4j's example of movies, with made-up nodes. It has a server of its own, since init looks at all of one.
func TestInitFindsTheGraphOfMovies(t *testing.T) {
	long(t)
	serverURL(t, "MABA_TEST_NEO4J")
	g := neo4jAt(t, newSet(t).do("up", "neo4j")[0])
	inFolder(t, t.TempDir(), nil, "init", g.url).exits(1, "found no graph", "relationships between nodes")
	g.cypher("CREATE CONSTRAINT FOR (p:Person) REQUIRE p.email IS UNIQUE")
	g.cypher(`UNWIND range(0, 131) AS n CREATE (:Person {name: 'Person ' + n, born: 1930 + n % 60, email: 'p' + n + '\u0040example.com', n: n % 2})`)
	g.cypher(`UNWIND range(0, 39) AS n CREATE (m:Movie {title: ['Matrix', 'Harbour', 'Winter', 'Circus'][n / 10] + ' Part' + n, tagline: 'Some words of ' + n, released: 1980 + n, community: 1})
		WITH m, n UNWIND range(0, 4) AS k MATCH (p:Person {name: 'Person ' + (n / 10 * 33 + (n * 3 + k * k) % 33)}) CREATE (p)-[:ACTED_IN {roles: ['Hero']}]->(m)
		FOREACH (_ IN CASE k WHEN 0 THEN [1] ELSE [] END | CREATE (p)-[:DIRECTED]->(m))`)
	g.cypher(`MATCH (a:Person {name: 'Person 1'}), (b:Person) WHERE b.born = 1935 CREATE (a)-[:FOLLOWS]->(b)`)
	const settings = "type: ACTED_IN; key: [Person=name, Movie=title]; name: [Person=name, Movie=title]; words: Movie=title; community_nodes: true; property: acted_in_community"
	equal(t, "it lists others", strings.Contains(initAndRun(t, g.url, "NEO4J_PASSWORD", settings), "FOLLOWS: Person to Person"), true)
	equal(t, "it has a name from words", len(g.cypher("MATCH (c:MabaCommunity {name: 'matrix'}) RETURN c")) > 0, true)
	initAndRun(t, g.url, "NEO4J_PASSWORD", settings)

	t.Log("pages, whose label does not say that their names are titles")
	g.cypher("MATCH (n) DETACH DELETE n")
	g.cypher(`UNWIND range(0, 59) AS n CREATE (:Site {id: n, page_name: ['Sailing', 'Chess', 'Opera'][n / 20] + ' Weekly ' + n, page_type: 'type' + n % 4})`)
	g.cypher(`MATCH (a:Site), (b:Site) WHERE a.id < b.id AND a.id / 20 = b.id / 20 CREATE (a)-[:LIKES]->(b)`)
	initAndRun(t, g.url, "NEO4J_PASSWORD", "type: LIKES; label: Site; key: id; name: page_name; describe: page_type; words: page_name; community_nodes: true")
	equal(t, "it has a name from words", len(g.cypher("MATCH (c:MabaCommunity) WHERE toLower(c.name) CONTAINS 'sailing' RETURN c")) > 0, true)

	t.Log("tenants, and relationships that are no ties")
	g.cypher("MATCH (n) DETACH DELETE n")
	g.cypher(`UNWIND range(0, 59) AS n CREATE (:Member {id: n, praxisId: n / 20})`)
	g.cypher(`MATCH (a:Member), (b:Member) WHERE a.id < b.id AND a.praxisId = b.praxisId WITH a, b, a.id / 10 = b.id / 10 AS isTie
		CREATE (a)-[:KNOWS {status: CASE WHEN isTie OR a.id % 2 = 0 THEN 'accepted' ELSE 'blocked' END, valid: isTie OR a.id % 2 = 1}]->(b)`)
	initAndRun(t, g.url, "NEO4J_PASSWORD", `type: KNOWS; label: Member; key: id; where: 'r.status IN ["accepted"] AND coalesce(r.valid, true)'; by: praxisId; community_nodes: true`)
	g.is("MATCH (r:MabaRun) WHERE r.groups IS NOT NULL RETURN r.groups, r.edges", "[[3 270]]")
}
