package integration

import (
	"fmt"
	"strings"
	"testing"
)

func TestRowPoliciesKeepTenantsApart(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	role, url := db.newRole("")
	args := flat([]any{db.groupSource(someTenants(0)), db.sink(nil), byTenant, "--describe", "tenant_id", "--job", "social"})
	run(t, args)
	db.exec(strings.ReplaceAll(blocks(t, "groups.md", "sql")[1], "app_reader", role))
	db.groupSource(someTenants(2))
	run(t, args)
	db.is(uncommented, "")

	equal(t, "the join has rows", db.text(blocks(t, "groups.md", "sql")[0]) != "", true)

	reader := postgresAt(t, url+"&app.tenant=2")
	for relation := range strings.FieldsSeq(db.text("SELECT relname FROM pg_class WHERE relnamespace = 'maba'::regnamespace AND relkind IN ('r', 'v') AND relname <> 'maba_version'")) {
		want := map[bool]string{false: "{2}|"}[db.text("SELECT count(*) FROM maba."+relation+" WHERE group_id = '2'") == "0"]
		got := reader.text(`SELECT array_agg(DISTINCT group_id), max(r::text) FILTER (WHERE r::text ~ '[^\w/][13]/\d') FROM maba.` + relation + " r")
		equal(t, "what shows in "+relation, strings.TrimPrefix(got, "|"), want)
	}
	reader.is("SELECT count(*) = (SELECT count(*) FROM maba.social_moves), count(*) > 0 FROM maba.moves('social')", "t|t")
}

func TestGroupsWithKindsAndTypedIDs(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(`CREATE TABLE likes AS SELECT md5(t::text)::uuid AS shop, a::smallint AS source, (a / 3 * 3 + b)::smallint AS target, CASE WHEN t = 1 OR b = 0 THEN 'post' ELSE 'video' END AS what
		FROM generate_series(1, 3) t, generate_series(0, 11) a, generate_series(0, 2) b`)
	args := []string{"--from", db.url, "--table", "likes", "--source-kind", "user", "--target-kind-column", "what", "--to", db.url, "--by", "shop", "--keep-runs", "1"}
	run(t, args)
	db.is(`SELECT pg_typeof(group_id), pg_typeof(node_id), count(DISTINCT group_id) FROM maba.default_video_nodes GROUP BY 1, 2`, "uuid|smallint|2")
	db.exec(`ALTER TABLE likes ALTER source TYPE integer; INSERT INTO likes VALUES (md5('2')::uuid, 100000, 0, 'post'); UPDATE likes SET what = 'post' WHERE shop = md5('3')::uuid`)
	equal(t, "changed", counts(run(t, args, "--allow-shrink")), [4]int{2, 1, 0, 0})
	db.is(`SELECT (SELECT count(DISTINCT group_id) FROM maba.default_video_nodes), (SELECT count(DISTINCT run_id) FROM maba.communities),
		(SELECT node_id FROM maba.default_user_moves WHERE old_community IS NULL)`, "1|3|100000")
	db.is("SELECT groups, changed_groups, is_current FROM maba.runs WHERE group_id IS NULL ORDER BY run_id", "3|3|f\n3|2|t")
	equal(t, "changed", counts(run(t, args, "--node-measures")), [4]int{3, 0, 0, 0})
	db.is("SELECT count(*) - count(inside_share) FROM maba.default_user_nodes", "0")

	db.exec("DELETE FROM maba.default_user_nodes WHERE node_id = 1 AND group_id = md5('1')::uuid")
	equal(t, "a group whose rows were damaged", counts(run(t, args, "--node-measures")), [4]int{1, 2, 0, 0})
	refused(t, "holds the result of a job with --by", args[:len(args)-4])
	start(t, "check", args).exits(0)
	start(t, "clean", "default", db.sink(nil), "--yes").exits(0)
	run(t, args[:len(args)-4])
	refused(t, "holds the result of a job without --by", args)
}

func TestAGroupThatTheSinkRefusesStopsNoOther(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	args := flat([]any{db.groupSource(someTenants(0)), db.sink(nil), byTenant})
	run(t, args)
	db.exec("ALTER TABLE maba.communities ADD CHECK (group_id <> '2') NOT VALID")
	db.groupSource(someTenants(1))
	refused(t, `1 of 4 groups failed, and keep the result that they had; group "2"`, args)
	db.is("SELECT group_id, status, is_current FROM maba.runs WHERE run_id > 5 ORDER BY 1", "2|failed|f\n3|published|t\n|failed|f")
	db.groupLabels()
}

func TestAGroupThatMissesALoadComesBackAsItWas(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	args := flat([]any{db.groupSource(someTenants(0)), db.sink(nil), byTenant})
	run(t, args)
	all := someTenants(2)
	run(t, db.groupSource(all), db.sink(nil), byTenant)
	const labels = "SELECT node_id, levels FROM maba.default_nodes WHERE group_id = '3' ORDER BY 1"
	want := db.text(labels)
	db.exec("DELETE FROM edges WHERE tenant_id = '3'")
	run(t, args)
	db.is(labels, "")
	run(t, db.groupSource(all), db.sink(nil), byTenant)
	db.is(labels, want)
	db.is("SELECT count(DISTINCT ids_since) FROM maba.runs WHERE group_id = '3'", "1")
}

func TestGroupsGoIntoWhatAReleaseStored(t *testing.T) {
	eachRelease(t, func(t *testing.T, old program) {
		db := newPostgres(t)
		plain := flat([]any{csvSource(t, social(200, 1)), db.sink(nil), "--job", "plain"})
		old.run(t, plain)
		db.exec("ALTER VIEW maba.current_levels SET (security_invoker = true); CREATE VIEW mine AS SELECT * FROM maba.current_levels")
		run(t, db.groupSource(someTenants(0)), db.sink(nil), byTenant)
		equal(t, "changed", run(t, plain).ChangedNodes, 0)
		db.is("SELECT reloptions, (SELECT count(DISTINCT run_id) FROM mine) FROM pg_class WHERE relname = 'current_levels'", "{security_invoker=true}|5")
	})
}

const manyTenants = `CREATE TABLE edges AS SELECT t AS tenant_id, a AS source, a / 4 * 4 + b AS target
	FROM generate_series(1, 1000) t, generate_series(0, 7 + t / 1000 * 40) a, generate_series(0, 3) b; CREATE INDEX ON edges (tenant_id)`

func TestWorkersShareGroupsAndFinishThoseOfADeadOne(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.exec(manyTenants)
	config := workerConfig(t, db.url, "default: {from: {url: '@', table: edges, by: tenant_id}, to: '@'}", "plain: {from: {url: '@', table: edges}, to: '@'}")
	first := startWorker(t, config)
	ask := func(call string) string { return "CALL maba.wait(" + db.text("SELECT maba."+call) + ")" }
	db.exec(ask("request_group('default', '1')"))
	db.is("SELECT DISTINCT group_id FROM maba.default_nodes", "1")

	// Each batch waits at a gate, inside the transaction that publishes it.
	db.exec(`CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(7); RETURN NULL; END';
		CREATE TRIGGER gate AFTER INSERT ON maba.levels EXECUTE FUNCTION gate()`)
	const atGate = "SELECT count(*) FROM pg_locks WHERE objid = 7 AND NOT granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
	open, wait := db.shutGate(), ask("request('default')")
	db.becomes(atGate, "1")
	db.is("SELECT args->'groups'->>0, jsonb_array_length(args->'groups') FROM maba.river_job WHERE kind = 'maba_batch' AND state = 'running'", "1000|200")
	second := startWorker(t, config)
	db.becomes(atGate, "2")
	second.kill()
	open()
	db.exec(wait)
	db.is("SELECT groups, changed_groups FROM maba.runs WHERE is_current AND group_id IS NULL", "1000|999")
	db.is("SELECT count(*), count(DISTINCT group_id) FROM maba.runs WHERE group_id IS NOT NULL", "1000|1000")
	db.groupLabels()

	// The worker that has begun the run dies.
	db.exec("INSERT INTO edges SELECT generate_series(1, 1000), 0, 100")
	open, wait = db.shutGate(), ask("request('default')")
	db.becomes(atGate, "1")
	startWorker(t, config)
	first.kill()
	open()
	db.exec(wait)
	db.is("SELECT count(*) FROM maba.default_nodes WHERE node_id = 100", "1000")
	db.groupLabels()

	db.exec("INSERT INTO edges VALUES (5, NULL, 1), (6, 0, 101)")
	waits := strings.Split(db.text("SELECT maba.request_group('default', '5'), maba.request_group('default', '6'), maba.request_group('plain', '6')"), "|")
	db.fails(fmt.Sprintf("CALL maba.wait(%s)", waits[0]), "an id is missing")
	db.exec(fmt.Sprintf("CALL maba.wait(%s)", waits[1]))
	db.fails(fmt.Sprintf("CALL maba.wait(%s)", waits[2]), "the job has no --by")
	db.fails("SELECT maba.request_group('default', NULL)", "the group is missing")
}

func TestAGroupIsRequestedFromCypher(t *testing.T) {
	g := newNeo4j(t)
	g.groupSource(someTenants(0))
	t.Cleanup(func() { g.deleteAll("MATCH (n:MabaJob {offers: '@'})") })
	startWorker(t, workerConfig(t, g.url, fmt.Sprintf("%s: {from: {url: '@', label: %[1]s, type: LINK, key: key, by: tenant_id}, to: '@'}", g.label)))
	g.cypher("CREATE (:MabaRequest {job: '@', group: 2.0}), (:MabaRequest {job: '@', group: 'nobody'})")
	eventually(t, "both have ended", func() bool {
		return len(g.cypher("MATCH (r:MabaRequest {job: '@'}) WHERE r.finished_at IS NULL RETURN r")) == 0
	})
	g.is("MATCH (r:MabaRequest {job: '@'}) RETURN r.group, r.status ORDER BY r.status", "[[nobody failed] [2 published]]")
	g.is("MATCH (n:@) WHERE n.community IS NOT NULL RETURN DISTINCT n.tenant_id", "[[2]]")
}
