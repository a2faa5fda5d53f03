package integration

import (
	"path/filepath"
	"testing"
)

// bothRefuse checks that check fails as run does.
func bothRefuse(t *testing.T, why string, args ...any) {
	t.Helper()
	start(t, "check", flat(args)).exits(1, why)
	refused(t, why, args...)
}

func TestTheShrinkGuardWatchesEachSet(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	args := append(db.source(triangles("abcdef"), "x", "y"), "--table", "more", "--to", db.url)
	db.exec("CREATE TABLE more AS SELECT 'g0' AS source, 'g1' AS target")
	run(t, args)
	want := db.labels()
	for _, table := range []string{"more", "nodes"} {
		db.exec("CREATE TABLE saved AS TABLE " + table + "; TRUNCATE " + table)
		bothRefuse(t, table+" shrank", args)
		db.exec("INSERT INTO " + table + " TABLE saved; DROP TABLE saved")
	}
	equal(t, "labels", db.labels(), want)

	t.Log("edges that --max-degree drops are no shrinking")
	db.exec("INSERT INTO edges SELECT 'hub', 'leaf' || generate_series(1, 100)")
	run(t, args)
	run(t, args, "--max-degree", 10)
	db.exec("TRUNCATE more")
	start(t, "run", args, "--allow-shrink").exits(0, "has no edge")
}

func TestAnEmptyTableStopsTheFirstRunAfterAnUpgrade(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, old program) {
		db := newPostgres(t)
		db.source(triangles("abc"))
		old.run(t, "--from", db.url, "--table", "edges", "--to", db.url)
		db.exec("DELETE FROM edges WHERE source > 'c'; CREATE TABLE more (LIKE edges)")
		bothRefuse(t, "more is empty", "--from", db.url, "--table", "edges", "--table", "more", "--to", db.url)
	})
}

func TestTheShrinkGuardInNeo4jStopsCheckToo(t *testing.T) {
	g := newNeo4j(t)
	args := g.ownJob(triangles("abc"))
	run(t, args)
	g.deleteAll("MATCH (n:@) WHERE n.key > 'b'")
	bothRefuse(t, "shrank", args)
}

func TestCheckTriesAfterSQL(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	args := append(db.source(triangles("ab")), "--to", db.url, "--after-sql")
	start(t, "check", args, "UPDATE nodes SET id = id FROM maba.default_nodes").exits(0)
	db.is("SELECT to_regnamespace('maba')", "")
	bothRefuse(t, "gone", args, "UPDATE gone SET id = 1")
}

func TestAnUpgradeShowsNobodyMore(t *testing.T) {
	t.Parallel()
	var chain []program
	eachRelease(t, func(t *testing.T, old program) {
		chain = append(chain, old)
		db := newPostgres(t)
		reader, readerURL := db.newRole("")
		args := append(db.source(triangles("ab"), "a0"), "--to", db.url)
		chain[0].run(t, args)
		db.exec("GRANT USAGE ON SCHEMA maba TO " + reader + "; GRANT SELECT ON ALL TABLES IN SCHEMA maba TO " + reader + `;
			ALTER TABLE maba.default_nodes ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON maba.default_nodes USING (node_id < 'd');
			ALTER TABLE maba.communities ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON maba.communities USING (false);
			ALTER VIEW maba.current_communities SET (security_invoker)`)
		old.run(t, args)
		db.source(triangles("abcd"), triangles("abcd").nodes()...)
		db.exec("ALTER TABLE nodes ADD town text; UPDATE nodes SET town = left(id, 1)")
		run(t, args, "--describe", "town")
		const seen = "SELECT (SELECT max(node_id) FROM maba.default_moves), (SELECT max(node_id) FROM maba.moves('default')), " +
			"(SELECT max(node_id) FROM maba.default_memberships), EXISTS (TABLE maba.community_profiles), EXISTS (TABLE maba.current_community_profiles)"
		db.is(seen, "d2|d2|d2|t|t")
		postgresAt(t, readerURL).is(seen, "c2|c2|c2|f|f")
	})
}

func TestAPolicyThatBindsTheOwnerIsRefused(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	_, ownerURL := db.newRole("")
	run(t, csvSource(t, triangles("abc")), "--to", ownerURL)
	db.exec("ALTER TABLE maba.default_nodes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY p ON maba.default_nodes USING (node_id < 'c')")
	bothRefuse(t, "row security", csvSource(t, triangles("ab")), "--to", ownerURL)
	db.exec("CREATE POLICY everything ON maba.default_nodes USING (true)")
	run(t, csvSource(t, triangles("ab")), "--to", ownerURL)
	equal(t, "nodes", len(db.labels()), 6)
}

func TestEachKindHasItsOwnColumns(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE customers AS SELECT n AS id, 'customer ' || n AS full_name FROM generate_series(1, 2) n;
		CREATE TABLE products AS SELECT 3 - n AS id, n AS sku, 'product ' || n AS title FROM generate_series(1, 2) n;
		CREATE TABLE orders AS SELECT n AS customer_id, n AS sku FROM generate_series(1, 2) n`)
	args := []string{
		"--from", db.url, "--to", db.url, "--table", "orders", "--source-column", "customer_id", "--target-column", "sku", "--source-kind", "customer", "--target-kind", "product",
		"--nodes", "customer=customers", "--nodes", "product=products", "--name", "customer=full_name", "--name", "product=title",
	}
	const names = "SELECT concat(top_names_by_kind -> 'customer' ->> 0, ', ', top_names_by_kind -> 'product' ->> 0) FROM maba.current_communities ORDER BY 1"
	start(t, "run", args).exits(0, `taken from its column "sku"`)
	db.is(names, "customer 1, product 1\ncustomer 2, product 2")
	db.exec("ALTER TABLE products ADD UNIQUE (sku); ALTER TABLE orders ADD FOREIGN KEY (sku) REFERENCES products (sku)")
	equal(t, "warnings with a foreign key", run(t, args).Warnings, []string{})
	db.is(names, "customer 1, product 1\ncustomer 2, product 2")
	start(t, "run", args, "--dry-run", "--nodes", "SELECT id FROM customers WHERE id = 1").exits(0, "--nodes names no kind")
}

func TestKindsFromAColumnInPostgres(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE likes AS SELECT n / 2 AS user_id, n / 2 AS likeable_id, (ARRAY['post', 'photo'])[n % 2 + 1] AS likeable_type FROM generate_series(0, 7) n`)
	args := []string{"--from", db.url, "--table", "likes", "--source-column", "user_id", "--target-column", "likeable_id", "--to", db.url}
	bothRefuse(t, "--target-kind-column likeable_type", args)
	run(t, args, "--accept", "mixed-kinds")
	args = append(args, "--source-kind", "user", "--target-kind-column", "likeable_type")
	equal(t, "nodes", run(t, args).Nodes, 12)
	db.is("SELECT count(*) FROM maba.default_user_nodes JOIN maba.default_post_nodes USING (node_id, community) JOIN maba.default_photo_nodes USING (node_id, community)", "4")
	db.is("SELECT warnings::text LIKE '%default_nodes%' FROM maba.runs WHERE is_current", "t")
	start(t, "status", "default", "--to", db.url).exits(0, "default_nodes")
	refused(t, `write it as "post"`, args, "--nodes", "Post=SELECT 1")
	db.exec("UPDATE likes SET likeable_type = 'post', likeable_id = likeable_id + 10 WHERE likeable_type = 'photo'")
	bothRefuse(t, "a kind that had 4 nodes has none", args)
	bothRefuse(t, `the kind "photo" shrank`, args, "--nodes", "photo=SELECT generate_series(0, 3)")
}

func TestDeletedRunsTakeTheirHistoryWithThem(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	for _, letters := range []string{"ab", "abc", "abcd"} {
		run(t, csvSource(t, triangles(letters)), db.sink(nil))
	}
	db.exec("DELETE FROM maba.runs WHERE NOT is_current")
	db.is("SELECT (SELECT count(*) FROM maba.communities), (SELECT count(*) FROM maba.community_events), (SELECT count(*) FROM maba.default_moves)", "4|1|3")
}

func TestIDsWidenWithTheSource(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE TABLE edges AS SELECT n AS source, n + 1 AS target FROM generate_series(0, 8, 2) n")
	args := []string{"--from", db.url, "--table", "edges", "--to", db.url}
	run(t, args)
	db.exec("INSERT INTO edges VALUES (20, 21)")
	run(t, args)
	db.exec("ALTER TABLE edges ALTER source TYPE bigint, ALTER target TYPE bigint; INSERT INTO edges VALUES (5000000000, 22)")
	start(t, "check", args).exits(0)
	equal(t, "kept", *run(t, args).Kept, 1.0)
	db.is("SELECT string_agg(node_id::text, ' ' ORDER BY node_id), pg_typeof(min(node_id)) FROM maba.default_moves", "20 21 22 5000000000|bigint")
	db.is("SELECT count(*) FROM maba.default_memberships", "14")
}

func TestTheDefaultWeightIsThatOfASetWithNone(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec("CREATE TABLE a AS SELECT 1 AS source, 2 AS target, 1 AS weight; CREATE TABLE b AS SELECT 3 AS source, 4 AS target")
	run(t, "--from", db.url, "--table", "a", "--table", "b", "--default-weight", 3, "--to", db.url)
	db.is("SELECT inner_weight FROM maba.current_communities ORDER BY 1", "1\n3")
}

func TestValuesThatPostgresHoldsEqualAreOne(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE EXTENSION citext; CREATE TABLE nodes AS SELECT n AS id, chr(65 + n / 20 + n % 2 * 32)::citext AS town FROM generate_series(0, 39) n;
		CREATE TABLE edges AS SELECT a.id AS source, b.id AS target FROM nodes a JOIN nodes b ON a.town = b.town AND a.id < b.id`)
	run(t, "--from", db.url, "--table", "edges", "--nodes", "nodes", "--describe", "town", "--to", db.url)
	db.is("SELECT lower(value), nodes FROM maba.current_community_profiles ORDER BY 1", "a|20\nb|20")
	db.exec("CREATE TABLE pairs AS SELECT ARRAY['Ann']::citext[] AS source, ARRAY['bo']::citext[] AS target UNION ALL SELECT '{ann}', '{cy}'")
	equal(t, "nodes", run(t, "--from", db.url, "--table", "pairs").Nodes, 3)
}

func TestHistoryStartsWhereTheIDsDid(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	run(t, csvSource(t, triangles("cd")), db.sink(nil))
	run(t, csvSource(t, triangles("bcd")), db.sink(nil))
	db.is("SELECT count(*) FROM maba.moves('default')", "3")
	run(t, csvSource(t, triangles("bcd")), db.sink(nil), "--fresh")
	run(t, csvSource(t, triangles("abcd")), db.sink(nil))
	db.is("SELECT string_agg(node_id, ' ' ORDER BY node_id) FROM maba.moves('default')", "a0 a1 a2")
	db.is("SELECT string_agg((ids_since = run_id)::text, ' ' ORDER BY run_id) FROM maba.runs", "true false true false")
}

func TestEveryFailureShows(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	args := append(db.source(triangles("ab")), "--to", db.url)
	start(t, "run", args, "--report", filepath.Join(t.TempDir(), "gone", "r.html")).wait()
	start(t, "status", "default", "--to", db.url).exits(1, "failed", "gone")
	for _, query := range grafanaQueries(t, "default", "(none)") {
		db.exec(query)
	}

	t.Log("a worker's job that writes a file")
	config := workerConfig(t, db.url, "export: {from: {url: '@', table: edges}, to: '"+filepath.Join(t.TempDir(), "labels.csv")+"'}")
	startWorker(t, config)
	db.exec("SELECT maba.request('export')")
	db.becomes(states, "published 1")
	db.exec("ALTER TABLE edges RENAME TO renamed; SELECT maba.request('export')")
	db.becomes("SELECT status FROM maba.runs WHERE job = 'export'", "failed")
	start(t, "status", "export", "-c", config).exits(1, "failed", "edges")
}

func TestAWorkerLeavesANewerSchemasRequests(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	config := workerConfig(t, db.url, "social: {from: {url: '@', table: edges}, to: {url: '@', schema: results}}")
	run(t, "social", "-c", config)
	w := startWorker(t, config)
	db.exec("INSERT INTO results.maba_version (version_id, is_applied) VALUES (999, true); SELECT maba.request('social')")
	w.says("newer")
	db.exec("DELETE FROM results.maba_version WHERE version_id = 999")
	db.becomes("SELECT state FROM maba.requests", "published")
}

func TestStoredNamesLastThroughAPreviousFile(t *testing.T) {
	t.Parallel()
	db, file := newPostgres(t), filepath.Join(t.TempDir(), "labels.csv")
	source := csvSource(t, triangles("ab"))
	run(t, source, "--to", file)
	run(t, source, db.sink(nil))
	db.exec("UPDATE maba.communities SET name = 'around a1' WHERE name = 'around a0'")
	run(t, source, db.sink(nil), "--previous", file)
	db.is("SELECT name FROM maba.current_communities ORDER BY 1", "around a1\naround b0")
}
