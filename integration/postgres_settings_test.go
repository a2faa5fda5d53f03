package integration

import (
	"net/url"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// newRole returns a role that may create schemas in the database, and its URL.
func (p *postgres) newRole(options string) (name, roleURL string) {
	name = unique("role_")
	p.exec("CREATE ROLE " + name + " LOGIN PASSWORD 'maba-test-secret' " + options +
		"; GRANT CREATE ON DATABASE " + p.text("SELECT current_database()") + " TO " + name)
	p.t.Cleanup(func() { p.exec("DROP OWNED BY " + name + " CASCADE; DROP ROLE " + name) })
	u := tg.Must(url.Parse(p.url))
	u.User = url.UserPassword(name, "maba-test-secret")
	return name, u.String()
}

func TestMabasSchemaHidesNoTableUnnoticed(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	db.exec("CREATE TABLE community_edges AS TABLE edges; CREATE TABLE communities AS SELECT 1 AS id")
	led := db.url + "&search_path=maba,public"
	args := []string{"--from", led, "--to", led}
	equal(t, "edges", run(t, args, "--table", "community_edges").Edges, 6)
	for _, command := range []string{"check", "run"} {
		start(t, command, args, "--query", "TABLE community_edges").exits(1, "maba.community_edges hides public.community_edges")
		start(t, command, args, "--table", "edges", "--after-sql", "DELETE FROM communities").exits(1, "maba.communities hides public.communities")
	}
	db.is("SELECT (SELECT count(*) FROM maba.current_communities), (SELECT count(*) FROM public.communities)", "2|1")
	start(t, "run", args, "--table", "edges", "--after-sql", "DELETE FROM public.communities; SELECT FROM default_nodes").exits(0, "change the role's search_path")

	t.Log("every relation of maba's is known, and a user's in the same schema is not taken for one")
	startWorker(t, workerConfig(t, db.url, gated)).kill()
	const own = "SELECT relname FROM pg_class WHERE relnamespace = 'maba'::regnamespace AND relkind IN ('r', 'v') AND relname NOT LIKE 'maba%version'"
	for name := range strings.Lines(db.text(own)) {
		db.exec("DROP TABLE IF EXISTS public." + name + "; CREATE TABLE public." + name + " AS TABLE edges")
		equal(t, name, run(t, "--from", led, "--table", strings.TrimSpace(name)).Edges, 6)
	}
	db.exec("CREATE TABLE maba.edges AS TABLE edges LIMIT 1")
	equal(t, "edges", run(t, "--from", led, "--table", "edges").Edges, 1)
}

func TestTheOptionsOfLibpqAreHonouredOrRefusedByName(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	query := []string{"--query", "SELECT 1 AS source, 2 AS target WHERE current_setting('application_name') = 'nightly'; -- don't"}
	options := "&fallback_application_name=nightly&keepalives=1&keepalives_idle=30&keepalives_interval=5&keepalives_count=3" +
		"&gssencmode=disable&sslcompression=0&ssl_min_protocol_version=TLSv1.2&load_balance_hosts=disable&hostaddr=127.0.0.1"
	equal(t, "edges", run(t, "--from", strings.Replace(db.url, "127.0.0.1", "db.invalid", 1)+options, query, "--to", db.url+options).Edges, 1)
	for _, option := range []string{"gssencmode=require", "sslcrl=revoked.pem", "requirepeer=postgres", "ssl_min_protocol_version=SSLv3", "hostaddr=db", "keepalives=yes"} {
		name, _, _ := strings.Cut(option, "=")
		start(t, "run", "--from", db.url+"&"+option, query).exits(2, name)
	}
}

func TestAQueryMayEndInSemicolonsAndComments(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	for _, tail := range []string{"; -- don't", "; /* all */", ";\n/* a /* b */ */ ;"} {
		got := run(t, "--from", db.url, "--query", "SELECT ';' AS source, '--' AS target"+tail, "--nodes", "SELECT '/*'"+tail)
		equal(t, tail, got.Nodes, 3)
	}
}

func TestAnErrorIsStoredInAnyEncoding(t *testing.T) {
	t.Parallel()
	admin, name := newPostgres(t), unique("maba_")
	admin.exec("CREATE DATABASE " + name + " ENCODING LATIN1 LOCALE 'C' TEMPLATE template0")
	t.Cleanup(func() { admin.exec("DROP DATABASE " + name + " WITH (FORCE)") })
	db := postgresAt(t, withPath(admin.url, name)+"&client_encoding=UTF8")
	euros := write(t, "€.csv", "source,target,weight\na,b,1\nb,c,5€\n")
	refused(t, "5€", "--from", euros, db.sink(nil))
	refused(t, "5é", "--from", write(t, "e.csv", "source,target,weight\na,b,1\nb,c,5é\n"), db.sink(nil))
	db.is("SELECT status, substring(error FROM '\"5(.*?)\"') FROM maba.runs ORDER BY run_id", "failed|<U+20AC>\nfailed|é")

	startWorker(t, workerConfig(t, db.url, "euros: {from: '"+euros+"', to: '@'}"))
	db.fails("CALL maba.wait(maba.request('euros'))", "5<U+20AC>")
}

func TestAReadOnlySessionOnAPrimaryIsNamed(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	source, readOnly := db.source(triangles("ab")), db.url+"&default_transaction_read_only=on"
	run(t, "--from", readOnly, "--table", "edges", db.sink(nil))
	for _, command := range [][]any{
		{"check", source, "--to", readOnly}, {"run", source, "--to", readOnly}, {"clean", "default", "--to", readOnly},
		{"worker", "-c", workerConfig(t, readOnly, gated)},
	} {
		start(t, command...).exits(1, "default_transaction_read_only is on")
	}
}

func TestCheckAndRunAgreeForARoleThatOwnsNothing(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	source := csvSource(t, social(2000, 1))
	run(t, source, db.sink(nil), "--max-levels", 1)
	role, second := db.newRole("")
	db.exec("GRANT USAGE ON SCHEMA maba TO " + role + "; GRANT ALL ON ALL TABLES IN SCHEMA maba TO " + role)
	args := append(source, "--to", second, "--zoom-out")
	start(t, "check", args).exits(0)
	start(t, "run", args).exits(0, "level 2 of maba.default_nodes has no index")
	db.is(whole("default"), "t")
	equal(t, "the owner's warnings", len(run(t, source, db.sink(nil), "--zoom-out").Warnings), 0)
	equal(t, "warnings after that", len(run(t, args).Warnings), 0)

	db.exec("REVOKE DELETE ON maba.default_nodes FROM " + role)
	for _, command := range []string{"check", "run"} {
		start(t, command, args).exits(1, "lacks DELETE on maba.default_nodes")
		start(t, command, args, "--job", "new").exits(1, "lacks CREATE on the schema maba")
	}
}

func TestRowSecurityBehindAQueryIsNamed(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	role, reader := db.newRole("")
	db.exec(`ALTER TABLE edges ENABLE ROW LEVEL SECURITY; CREATE POLICY half ON edges USING (source < 'b');
		CREATE VIEW whole AS TABLE edges; GRANT SELECT ON whole TO ` + role)
	equal(t, "warnings where the view's owner sees all", len(run(t, "--from", reader, "--table", "whole").Warnings), 0)
	db.exec("GRANT SELECT ON edges TO " + role)
	start(t, "run", "--from", reader, "--query", "TABLE edges").exits(1, "row-level security on table public.edges")
}

func TestAFailureIsRecordedOverASlowLink(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	l, sink := through(t, db.sink(nil))
	open := db.shutGate()
	p := start(t, "run", "--from", db.url, "--query", "SELECT 1 / (random() * 0)::int AS source, 2 AS target FROM pg_advisory_xact_lock_shared(7)", sink)
	db.awaitWaiting("advisory")
	l.poison("latency", "downstream", `"latency": 200`)
	open()
	p.exits(1, "division by zero")
	db.is("SELECT status FROM maba.runs", "failed")
}

func TestStatusLooksAtItsOwnDatabasesLock(t *testing.T) {
	t.Parallel()
	dead, live := newPostgres(t), newPostgres(t)
	for _, db := range []*postgres{dead, live} {
		db.shutGate()
		p := start(t, "run", "--from", db.url, "--query", "SELECT 1 AS source, 2 AS target FROM pg_advisory_xact_lock_shared(7)", db.sink(nil))
		if db.awaitWaiting("advisory"); db == dead {
			p.kill()
			db.becomes("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'maba' AND wait_event <> 'advisory'", "0")
		}
	}
	start(t, "status", dead.sink(nil), "--json").exits(1, `"status":"failed"`, "died")
	start(t, "status", live.sink(nil), "--json").exits(0, `"status":"running"`)
}

func TestTheURLOfAFrameworkConnectsAsItIs(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	db.exec(`CREATE SCHEMA "My App"; CREATE TABLE "My App".edges AS TABLE edges LIMIT 3`)
	_, rest, _ := strings.Cut(db.url, "://")
	for address, edges := range map[string]int{
		"postgresql://" + rest + "&schema=My%20App&connection_limit=5&pool_timeout=10&pgbouncer=true": 3,
		"jdbc:postgresql://" + rest + "&currentSchema=My%20App":                                       3,
		"postgresql+psycopg2://" + rest:                                                               6,
		"ecto://" + rest + "&pool_size=10&ssl=false":                                                  6,
		"postgis://" + rest + "&pool=5&encoding=unicode":                                              6,
	} {
		job := unique("job_")
		equal(t, "edges", int(run(t, "--from", address, "--table", "edges", "--to", address, "--job", job).Edges), edges)
		equal(t, "edges of a query", int(run(t, "--from", address, "--query", "TABLE edges").Edges), edges)
		db.is("SELECT count(*) > 0 FROM maba."+job+"_nodes", "t")
	}
	start(t, "run", "--from", db.url+"&sslaccept=strict", "--table", "edges").exits(2, "sslaccept", "verify-full")
}
