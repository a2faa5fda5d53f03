package integration

import (
	"fmt"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

func TestPostgresIDAndWeightTypes(t *testing.T) {
	db := newPostgres(t)
	db.exec(`CREATE DOMAIN account AS integer`)
	for i, c := range [][4]string{ // type of the id, id of n, type of the weight, type of node_id
		{"smallint", "-n", "numeric", "smallint"}, {"integer", "n", "real", "integer"}, {"bigint", "9007199254740992 + n", "smallint", "bigint"},
		{"uuid", "md5(n::text)", "float8", "uuid"}, {"text", "n", "bigint", "text"}, {"varchar(9)", "'0' || n", "integer", "character varying"},
		{"account", "n", "text", "integer"},
	} {
		id := func(n string) string { return fmt.Sprintf("(SELECT (%s)::%s FROM (SELECT %s AS n) x)", c[1], c[0], n) }
		db.exec(fmt.Sprintf(`CREATE TABLE e%d AS SELECT %s AS source, %s AS target, k::%s AS weight FROM generate_series(1, 4) k`, i, id("2 * k"), id("2 * k + 1"), c[2]))
		args := []string{"--from", db.url, "--table", fmt.Sprint("e", i), "--to", db.url, "--job", fmt.Sprint("j", i)}
		sameQ(t, run(t, args).Modularity, new(1-30.0/100))
		db.exec(fmt.Sprintf(`UPDATE e%d SET target = %s WHERE weight::float8 = 1`, i, id("99")))
		equal(t, "changed", run(t, args).ChangedNodes, 2)
		db.is(fmt.Sprintf(`SELECT pg_typeof(node_id), count(*) FROM maba.j%d_nodes JOIN e%[1]d ON node_id IN (source, target) GROUP BY 1`, i), c[3]+"|8")
	}
	refused(t, "holds ids of type smallint", csvSource(t, triangles("abc")), "--to", db.url, "--job", "j0")
}

func TestPostgresNamesAndQueries(t *testing.T) {
	db := newPostgres(t)
	db.exec(`CREATE SCHEMA "My Schema"; CREATE TABLE "My Schema"."a.b ""ß""" ("From Id" int, "to'd" int, since date);
		INSERT INTO "My Schema"."a.b ""ß""" VALUES (1, 2), (3, 4); CREATE VIEW follows AS SELECT "From Id" AS source, "to'd" AS target FROM "My Schema"."a.b ""ß""";
		CREATE FUNCTION sneaky() RETURNS int LANGUAGE sql AS 'DELETE FROM follows RETURNING 1'`)
	from := []string{"--from", db.url}
	for _, table := range []string{`My Schema.a.b "ß"`, `"My Schema"."a.b ""ß"""`} {
		equal(t, "edges", run(t, from, "--table", table, "--source-column", "From Id", "--target-column", "to'd").Edges, 2)
	}
	refused(t, `has no column "source" (it has From Id, to'd, since); set --source-column`, from, "--table", `My Schema.a.b "ß"`)
	refused(t, "there is no table or view", from, "--table", "follows; DROP VIEW follows")
	equal(t, "nodes", run(t, from, "--table", "PUBLIC.Follows", "--nodes", "select generate_series(1, 9)").Nodes, 9)
	equal(t, "edges", run(t, from, "--query", "SELECT target, source FROM follows WHERE '$1' <> ''; -- all").Edges, 2)
	refused(t, "read-only", from, "--query", "SELECT sneaky() AS source, 1 AS target")
	refused(t, "read-only", from, "--query", "DELETE FROM follows RETURNING *")
	refused(t, "division by zero", from, "--query", "SELECT n AS source, 1 / (50000 - n) AS target FROM generate_series(1, 60000) n", db.sink(nil))
	db.is("SELECT status, error LIKE '%division by zero%', (SELECT count(*) FROM follows) FROM maba.runs", "failed|t|2")

	for _, name := range []string{`O'Neil "x".y`, "Ünï `cödé` \\ @schema@ $$", "Social", "social"} {
		for range 2 {
			run(t, from, "--table", "follows", db.sink(nil), "--job", name, "--schema", `Odd "one".x`)
		}
		db.is("SELECT count(*) FROM "+pgx.Identifier{`Odd "one".x`, name + "_memberships"}.Sanitize(), "4")
	}
	start(t, "run", from, "--table", "follows", db.sink(nil), "--job", strings.Repeat("é", 26)).exits(2, "job name", "51 bytes")
}

func TestPostgresTablesAgreeWithTheGraph(t *testing.T) {
	db := newPostgres(t)
	source := db.source(social(2000, 1))
	got := run(t, source, db.sink(nil), "--zoom-out")
	db.exec(`ANALYZE; CREATE TABLE ends AS SELECT a.level, a.community AS a, b.community AS b, weight FROM edges
		JOIN maba.default_memberships a ON a.node_id = source JOIN maba.default_memberships b ON b.node_id = target AND b.level = a.level`)
	db.is(`SELECT count(*) FROM maba.default_memberships`, fmt.Sprint(2000*len(got.Levels)))
	db.is(`SELECT status, nodes, edges, best_level, changed_nodes, settings->'detect'->>'mode', settings::text LIKE '%secret%' FROM maba.runs`,
		fmt.Sprintf("published|2000|%d|%d|2000|standard|f", got.Edges, got.BestLevel))
	for _, disagreement := range []string{
		`SELECT level, community, size FROM maba.current_communities EXCEPT SELECT level, community, count(*) FROM maba.default_memberships GROUP BY 1, 2`,
		`SELECT level, community, parent FROM maba.current_communities EXCEPT SELECT level, levels[level], levels[level + 1] FROM maba.default_nodes, maba.levels`,
		`SELECT level, community, inner_weight, outer_weight FROM maba.current_communities EXCEPT
			SELECT level, c, sum(weight) FILTER (WHERE a = b) / 2, sum(weight) FILTER (WHERE a <> b) FROM ends, unnest(ARRAY[a, b]) c GROUP BY 1, 2`,
		`SELECT least(a, b), greatest(a, b), sum(weight) FROM ends JOIN maba.runs ON level = best_level WHERE a <> b GROUP BY 1, 2
			EXCEPT SELECT source, target, weight FROM maba.current_community_edges`,
		`SELECT level FROM maba.current_levels l JOIN maba.communities c USING (level) GROUP BY level, l.modularity, l.communities
			HAVING abs(sum(c.modularity) - l.modularity) > 1e-9 OR count(*) <> l.communities`,
		`SELECT level, community, unnest(top_members) FROM maba.communities EXCEPT SELECT level, community, node_id::text FROM maba.default_memberships`,
		uncommented,
	} {
		db.is(disagreement, "")
	}
}

const uncommented = `SELECT relname, attname FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
	WHERE relnamespace = 'maba'::regnamespace AND relkind IN ('r', 'v') AND relname NOT LIKE 'river%'
	AND (obj_description(c.oid) IS NULL OR col_description(c.oid, attnum) IS NULL)`

func TestPostgresWritesOnlyTheDifference(t *testing.T) {
	db := newPostgres(t)
	args := append(db.sink(nil), "--keep-runs", "2", "--max-levels", "1")
	run(t, db.source(triangles("abcd")), args)
	db.exec(`CREATE VIEW mine AS SELECT * FROM maba.default_nodes; GRANT SELECT ON maba.default_nodes TO PUBLIC;
		CREATE TABLE versions AS SELECT node_id, xmin::text AS version FROM maba.default_nodes`)
	merged := append(triangles("abce"), rows{{"a0", "b0", "3"}, {"a1", "b1", "3"}, {"a2", "b2", "3"}, {"a0", "b1", "3"}, {"a1", "b2", "3"}, {"a2", "b0", "3"}}...)
	merged = append(merged, [3]string{"c0", "c1", "200"})
	run(t, db.source(merged), args)
	db.is(`SELECT string_agg(node_id, ' ' ORDER BY node_id) FROM maba.default_nodes n JOIN versions USING (node_id) WHERE version = n.xmin::text`, "a0 a1 a2 c0 c1 c2")
	db.is(`SELECT community, event, other_community FROM maba.community_events JOIN maba.runs USING (run_id) WHERE level = best_level ORDER BY 1`, "1|merge|0\n3|end|\n4|birth|")
	run(t, db.source(merged), args)
	db.is(`SELECT (SELECT array_agg(DISTINCT run_id) FROM maba.communities), (SELECT count(DISTINCT run_id) FROM maba.levels),
		(SELECT count(*) FROM mine), has_table_privilege('public', 'maba.default_nodes', 'SELECT')`, "{2,3}|3|12|t")
}

func TestAfterSQLSharesTheTransaction(t *testing.T) {
	db := newPostgres(t)
	db.exec("CREATE TABLE seen (run text, nodes bigint)")
	note := []string{"--after-sql", "DO $$ BEGIN NULL; END $$; INSERT INTO seen SELECT current_setting('maba.run_id'), count(*) FROM maba.default_nodes"}
	run(t, csvSource(t, triangles("ab")), db.sink(nil), note)
	before := db.labels()
	refused(t, "after_sql, entry 2", csvSource(t, triangles("abc")), db.sink(nil), note, "--after-sql", "SELECT 1/0")
	start(t, "run", csvSource(t, triangles("abc")), db.sink(nil), "--after-sql", "SELECT ';'; commit").exits(2, "must not begin or end")
	equal(t, "labels", db.labels(), before)
	db.is("SELECT * FROM seen", "1|6")
	db.is("SELECT status, is_current FROM maba.runs ORDER BY run_id", "published|t\nfailed|f")
}

func TestPostgresLeavesAloneWhatIsNotItsOwn(t *testing.T) {
	db := newPostgres(t)
	args := append(csvSource(t, triangles("ab")), db.sink(nil)...)
	db.exec(`CREATE SCHEMA maba; CREATE TABLE maba.a_nodes AS SELECT 'x' AS node_id, 1 AS community, ARRAY[1] AS levels;
		CREATE VIEW maba.b_memberships AS SELECT 1; CREATE TABLE public.runs AS SELECT 1`)
	for _, command := range []string{"run", "check"} {
		start(t, command, args, "--job", "a").exits(1, "maba.a_nodes exists, and maba did not create it")
		start(t, command, args, "--job", "b").exits(1, "maba.b_memberships exists")
	}
	start(t, "clean", "--yes", "a", db.sink(nil)).exits(1, "maba did not create it")
	refused(t, "choose another --schema", args, "--schema", "public")
	db.is("SELECT (SELECT count(*) FROM maba.a_nodes), (SELECT count(*) FROM public.runs)", "1|1")

	run(t, args, "--job", "c")
	run(t, args, "--job", "d")
	db.exec("CREATE VIEW mine AS SELECT * FROM maba.c_nodes")
	start(t, "clean", "--yes", "c", db.sink(nil)).exits(1, "nothing was removed")
	db.exec("DROP VIEW mine")
	start(t, "clean", "c", db.sink(nil), "--dry-run").exits(0, "the table maba.c_nodes", "rows of maba.communities: 2")
	equal(t, "labels", len(db.labelsOf("c")), 6)
	start(t, "clean", "--yes", "c", db.sink(nil)).exits(0, "the view maba.c_memberships", "removed")
	db.is(`SELECT to_regclass('maba.c_nodes'), (SELECT count(*) FROM maba.runs WHERE job = 'c'), (SELECT count(*) FROM maba.communities),
		(SELECT count(*) FROM maba.d_memberships)`, "|0|2|6")

	db.exec("INSERT INTO maba.maba_version (version_id, is_applied) VALUES (99, true)")
	refused(t, "newer than this maba", args, "--job", "d")
	refused(t, "newer than this maba", args, "--job", "d", "--dry-run")
}

func TestARoleWithTheDocumentedRights(t *testing.T) {
	db, role := newPostgres(t), unique("role_")
	db.source(triangles("ab"))
	db.exec("CREATE ROLE " + role + " LOGIN PASSWORD 'maba-test-secret'; REVOKE ALL ON DATABASE " + db.text("SELECT current_database()") + " FROM PUBLIC")
	t.Cleanup(func() { db.exec("DROP OWNED BY " + role + " CASCADE; DROP ROLE " + role) })
	db.exec("GRANT CONNECT ON DATABASE " + db.text("SELECT current_database()") + " TO " + role)
	u := tg.Must(url.Parse(db.url))
	u.User = url.UserPassword(role, "maba-test-secret")
	args := []string{"--from", u.String(), "--table", "edges", "--to", u.String()}
	start(t, "check", args).exits(1, "lacks CREATE on the database")
	db.exec("CREATE SCHEMA maba AUTHORIZATION " + role)
	start(t, "check", args).exits(1, "permission denied for table edges")
	db.exec("GRANT SELECT ON edges TO " + role)
	run(t, args)
	db.exec("ALTER TABLE edges ENABLE ROW LEVEL SECURITY; CREATE POLICY half ON edges USING (source < 'b')")
	start(t, "check", args).exits(1, "row-level security")
	equal(t, "changed", run(t, args, "--accept", "hidden-rows").ChangedNodes, 3)
}

func TestJobsRunSideBySideAndOneJobTakesTurns(t *testing.T) {
	db := newPostgres(t)
	var all []*process
	for i := range 8 {
		all = append(all, start(t, "run", csvSource(t, social(1000, uint64(i))), db.sink(nil), "--job", fmt.Sprint("j", i%4), "--fresh"))
	}
	for _, p := range all {
		p.exits(0)
	}
	for i := range 4 {
		db.is(whole(fmt.Sprint("j", i)), "t")
	}
	db.is(`SELECT count(*) FROM maba.runs a JOIN maba.runs b USING (job) WHERE a.run_id < b.run_id AND a.published_at < b.started_at`, "4")
}

// whole is true if a job's nodes and its current communities are of one run.
func whole(job string) string {
	return fmt.Sprintf(`SELECT count(*) > 0 AND bool_and(c.size IS NOT DISTINCT FROM m.size)
		FROM (SELECT * FROM maba.current_communities WHERE job = '%[1]s') c
		FULL JOIN (SELECT level, community, count(*) AS size FROM maba.%[1]s_memberships GROUP BY 1, 2) m USING (level, community)`, job)
}

func TestAReaderIsNeverBlockedAndNeverSeesAMix(t *testing.T) {
	db := newPostgres(t)
	run(t, csvSource(t, social(1000, 0)), db.sink(nil), "--max-levels", 1)
	// A dashboard's open transaction must not hold a publish up either.
	old := tg.Must(db.pool.BeginTx(t.Context(), pgx.TxOptions{IsoLevel: pgx.RepeatableRead}))
	defer old.Rollback(t.Context())
	tg.Must(old.Exec(t.Context(), whole("default")))

	reader, stop, polls := postgresAt(t, db.url+"&lock_timeout=1ms"), make(chan struct{}), 0
	var wg sync.WaitGroup
	wg.Go(func() {
		for ; ; polls++ {
			var ok bool
			if err := reader.pool.QueryRow(t.Context(), whole("default")).Scan(&ok); err != nil || !ok {
				t.Errorf("poll %d: %v, %v", polls, ok, err)
				return
			}
			select {
			case <-stop:
				return
			default:
			}
		}
	})
	for i := range 20 {
		run(t, csvSource(t, social(1000+50*(i%3), uint64(i+1))), db.sink(nil), "--max-levels", 1+i%5, "--zoom-out")
	}
	close(stop)
	wg.Wait()
	var nodes int
	check(t, old.QueryRow(t.Context(), "SELECT count(*) FROM maba.default_memberships").Scan(&nodes))
	if nodes != 1000 || polls < 20 {
		t.Errorf("the old snapshot has %d rows; %d polls", nodes, polls)
	}
}

func TestLookupsAmongAMillionNodesUseIndexes(t *testing.T) {
	db := newPostgres(t)
	got := run(t, "--from", db.url, "--mode", "fast", db.sink(nil), "--query", `SELECT n AS source, n / 8 * 8 + (n + step) % 8 AS target
		FROM generate_series(0, 999999) n, generate_series(1, 2) step UNION ALL SELECT n, n + 8 FROM generate_series(0, 999990, 8) n`)
	for _, query := range []string{
		"SELECT * FROM maba.default_nodes WHERE community = 7",
		"SELECT * FROM maba.default_memberships WHERE level = 1 AND community = 7",
		"SELECT * FROM maba.default_memberships WHERE level = 2 AND community = 7",
		fmt.Sprintf("SELECT * FROM maba.default_memberships WHERE level = %d AND community = 7", got.BestLevel),
		"SELECT * FROM maba.default_memberships WHERE node_id = 7",
		"SELECT * FROM maba.current_communities WHERE job = 'default' AND is_best ORDER BY size DESC LIMIT 10",
	} {
		plan := db.text("EXPLAIN " + query)
		if !strings.Contains(plan, "Index") || strings.Contains(plan, "Seq Scan on default_nodes") || strings.Contains(plan, "Seq Scan on communities") || db.text(query) == "" {
			t.Errorf("%s:\n%s", query, plan)
		}
	}
}

func TestALargeTableIsReadInRangesOfOneSnapshot(t *testing.T) {
	db := newPostgres(t)
	db.exec(`CREATE TABLE edges AS SELECT 'n' || n % 5000 AS source, 'n' || n % 4999 AS target, nullif(n % 7, 3) AS weight, repeat('x', 500) AS padding
		FROM generate_series(1, 60000) n`)
	want := run(t, "--from", db.url, "--query", "TABLE edges")
	// Rewriting rows moves them from range to range while they are being read.
	l, slow := through(t, []string{"--from", db.url, "--table", "edges", "--json"})
	l.poison("bandwidth", "downstream", `"rate": 1000`)
	p := start(t, "run", slow)
	db.becomes("SELECT count(*) > 1 FROM pg_stat_activity WHERE datname = current_database() AND query LIKE '% ctid >= %' AND pid <> pg_backend_pid()", "t")
	db.exec("UPDATE edges SET weight = -1")
	got := p.summary()
	equal(t, "levels", got.Levels, want.Levels)
	equal(t, "warnings", got.Warnings, want.Warnings)
	refused(t, "the weight -1", "--from", db.url, "--table", "edges")
}

func TestARunWaitsForAReloadAndJoinsOnPaddedIDs(t *testing.T) {
	db := newPostgres(t)
	run(t, csvSource(t, nil), db.sink(nil))
	db.exec("CREATE TABLE edges (source char(8), target char(8))")
	load := tg.Must(db.pool.Begin(t.Context()))
	defer load.Rollback(t.Context())
	tg.Must(load.Exec(t.Context(), "TRUNCATE edges; INSERT INTO edges VALUES ('ab', 'cd')"))
	p := start(t, "run", "--from", db.url, "--table", "edges", db.sink(nil), "--job", "padded")
	db.becomes("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'", "1")
	check(t, load.Commit(t.Context()))
	p.exits(0)
	db.is("SELECT count(*) FROM edges JOIN maba.padded_nodes ON node_id = source", "1")

	// The empty first run has not settled the type of the ids.
	run(t, csvSource(t, rows{{"1", "2", "1"}}), db.sink(nil))
	db.is("SELECT DISTINCT pg_typeof(node_id) FROM maba.default_nodes", "bigint")
}
