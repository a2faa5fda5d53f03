package integration

import (
	"fmt"
	"testing"
)

func TestMovesListWhoCameWentAndChanged(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	args := append(db.sink(nil), "--keep-runs", "2", "--max-change", "1", "--chance")
	const odd = "d\"\n\\.\n,"
	run(t, db.source(append(triangles("ab"), rows{{"c", "a0", "1"}, {"e", "a1", "1"}}...)), args)
	db.is("SELECT kept, chance_modularity > 0, (SELECT count(*) FROM maba.default_moves) FROM maba.runs", "|t|0")
	second := db.source(append(triangles("ab"), rows{{"c", "b0", "1"}, {odd, "a1", "1"}}...))
	run(t, second, args)
	const moves = "SELECT run_id, node_id, old_community, new_community FROM maba.default_moves ORDER BY node_id"
	want := "2|c|0|1\n2|" + odd + "||0\n2|e|0|"
	db.is(moves, want)
	db.is("SELECT kept = 6 / 7::float8 FROM maba.runs WHERE is_current", "t")
	run(t, second, args)
	db.is(moves, want)
	run(t, second, args)
	db.is(moves, "")

	db.exec("CREATE TABLE maba.other_moves AS SELECT 1")
	start(t, "run", second, args, "--job", "other").exits(0, "moves are not stored")
	start(t, "clean", "other", db.sink(nil), "--yes").exits(0)
	db.is("TABLE maba.other_moves", "1")
}

func TestColumnsOfEachTypeDescribeCommunities(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TYPE plan AS ENUM ('free', 'paid');
		CREATE TABLE edges AS SELECT a AS source, b AS target FROM generate_series(0, 99) a, generate_series(0, 99) b WHERE a < b AND a / 50 = b / 50;
		CREATE TABLE people AS SELECT n AS id, nullif('P' || n, 'P0') AS name, (CASE WHEN late THEN 'Oslo' ELSE 'Rome' END)::char(9) AS city, late,
			CASE WHEN late THEN '{{paid},{NULL}}'::plan[] END AS plans, (CASE WHEN late THEN 'paid' ELSE 'free' END)::plan AS plan,
			CASE WHEN n > 0 THEN n::float8 ELSE 'NaN' END AS age, date '2020-01-01' + n / 50 * 31 + n % 25 AS joined,
			CASE WHEN late THEN '["x", null]'::jsonb END AS tags
		FROM generate_series(0, 99) n, LATERAL (SELECT n >= 50) l (late)`)
	args := []string{"--from", db.url, "--table", "edges", "--to", db.url, "--keep-runs", "1", "--nodes", "people", "--name", "name"}
	const profile = ` FROM maba.current_community_profiles JOIN maba.default_nodes USING (community) WHERE is_best AND node_id = 99`
	for column, want := range map[string]string{"city": "Oslo", "late": "true", "plans": "paid", "plan": "paid", "joined": "2020-02", "tags": "x"} {
		run(t, args, "--describe", column)
		db.is("SELECT attribute, value, nodes, share, lift, rank"+profile, column+"|"+want+"|50|1|2|1")
	}
	run(t, args, "--describe", "age")
	db.is("SELECT min(nodes) > 5"+profile, "t")
	db.is("SELECT DISTINCT attribute FROM maba.community_profiles", "age")
	db.is("SELECT top_members[:2], top_names[:2] FROM maba.current_communities WHERE is_best AND community = 0", "{0,1}|{0,P1}")
	start(t, "check", args, "--describe", "cty").exits(1, `has no column "cty"`, "--describe")
	start(t, "check", args[:8], "--name", "name").exits(2, "--nodes")

	t.Log("a name stays while it fits")
	run(t, args, "--describe", "city")
	const name = "SELECT name FROM maba.current_communities WHERE is_best AND community = 1"
	before := db.text(name)
	run(t, args, "--describe", "city", "--describe", "plan", "--describe", "late")
	db.is(name, before)
	start(t, "clean", "default", db.sink(nil), "--yes").exits(0, "rows of maba.community_profiles")
}

func TestNamesFitTheDatabasesEncoding(t *testing.T) {
	t.Parallel()
	db, name := newPostgres(t), unique("latin_")
	db.exec("CREATE DATABASE " + name + " ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
	t.Cleanup(func() { db.exec("DROP DATABASE " + name + " WITH (FORCE)") })
	url := withPath(db.url, name)
	run(t, "--from", db.url, "--query", "SELECT 1 AS source, 2 AS target", "--nodes", "SELECT 1 AS id, 'é€' AS name", "--name", "name", "--to", url)
	postgresAt(t, url+"&client_encoding=UTF8").is("SELECT top_names[1] = chr(233) || '<U+20AC>' FROM maba.communities", "t")
}

// runBehindReader checks that a run which waits for an open transaction lets other readers through, and ends once that does.
func (p *postgres) runBehindReader(query string, args ...any) {
	reader := p.begin(query)
	waiting := start(p.t, "run", flat(args), "--retries", "100")
	p.awaitWaiting("relation")
	p.exec(query)
	check(p.t, reader.Commit(p.t.Context()))
	waiting.exits(0)
}

func TestNodeMeasuresComeAndGoWithTheFlag(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	bridged := func(weight string) []string { return db.source(append(triangles("ab"), [3]string{"a0", "b0", weight})) }
	const written = `SELECT string_agg(concat_ws(':', node_id, inside_share, second_community), ' ' ORDER BY node_id) FROM maba.default_nodes
		WHERE xmin = (SELECT xmin FROM maba.runs WHERE is_current)`
	run(t, bridged("1"), db.sink(nil))
	db.exec("CREATE VIEW mine AS TABLE maba.default_nodes")
	db.runBehindReader("TABLE mine", bridged("1"), db.sink(nil), "--node-measures")
	db.is(written, "a0:0.67:1 a1:1 a2:1 b0:0.67:0 b1:1 b2:1")
	run(t, bridged("0.5"), db.sink(nil), "--node-measures")
	db.is(written, "a0:0.8:1 b0:0.8:0")
	run(t, bridged("0.5"), db.sink(nil))
	db.is(written, "a0 a1 a2 b0 b1 b2")
	run(t, bridged("0.5"), db.sink(nil))
	db.is(written, "")
	db.is(uncommented, "")
}

func TestRelabellingManyNodesKeepsWhatUsersBuilt(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	// Pairs of nodes, of which those from the given one on swap their partners.
	pairs := func(from int) []string {
		return []string{"--from", db.url, "--to", db.url, "--mode", "fast", "--fresh", "--node-measures", "--query", fmt.Sprintf(
			`SELECT CASE WHEN n < %[1]d THEN 2 * n ELSE n + %[1]d END AS source, CASE WHEN n < %[1]d THEN 2 * n + 1 ELSE n + 15000 END AS target
			FROM generate_series(0, 14999) n`, from)}
	}
	run(t, pairs(15000))
	db.exec("CREATE VIEW mine AS TABLE maba.default_nodes")
	rewrites := func(from int) {
		changed := run(t, pairs(from)).ChangedNodes
		db.is(`SELECT count(*) > 20000, count(*), (SELECT count(inside_share) FROM mine) FROM maba.default_nodes
			WHERE xmin = (SELECT xmin FROM maba.runs WHERE is_current)`, fmt.Sprintf("t|%d|30000", changed))
		db.is(whole("default"), "t")
	}
	rewrites(1000)
	db.exec("CREATE TABLE notes (id int REFERENCES maba.default_nodes ON DELETE CASCADE); INSERT INTO notes VALUES (20000)")
	rewrites(15000)
	db.is("TABLE notes", "20000")
}

func TestRolesKeepTheirRightsThroughAnUpgrade(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, old program) {
		db := newPostgres(t)
		owner, ownerURL := db.newRole("")
		second, secondURL := db.newRole("")
		source := csvSource(t, triangles("ab"))
		old.run(t, source, "--to", ownerURL)
		db.exec("GRANT USAGE ON SCHEMA maba TO " + second + "; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA maba TO " + second +
			"; CREATE VIEW mine AS TABLE maba.current_communities; ALTER VIEW maba.current_communities SET (security_barrier)")
		equal(t, "changed in a dry run", run(t, source, db.sink(nil), "--dry-run").ChangedNodes, 0)
		start(t, "clean", "default", db.sink(nil), "--dry-run").exits(0)
		db.runBehindReader("TABLE mine", source, db.sink(nil))
		db.is("SELECT DISTINCT relowner::regrole FROM pg_class WHERE relnamespace = 'maba'::regnamespace", owner)
		run(t, csvSource(t, triangles("abc")), "--to", secondURL)
		postgresAt(t, secondURL).is("SELECT count(*), (SELECT count(*) FROM maba.current_community_profiles) FROM maba.default_moves", "3|0")
		db.is("SELECT count(*), (SELECT reloptions FROM pg_class WHERE relname = 'current_communities') FROM mine", "3|{security_barrier=true,security_invoker=true}")
	})
}
