package worker

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
	tg "maba/internal/testgraph"
)

// newEdges makes a table of two edges.
func (p *postgres) newEdges() {
	p.exec("CREATE TABLE edges AS SELECT * FROM (VALUES ('a', 'b'), ('b', 'c')) AS e (source, target)")
}

// tableJob reads that table, and publishes beside it.
func tableJob(t *testing.T, url string) *job.Job {
	return newJob(t, "social", func(c *config.Job) {
		c.From.URL = url
		c.From.Table = []string{"edges"}
		c.To.URL = url
	})
}

func TestARequestNeverCostsALoadItsRows(t *testing.T) {
	db := newPostgres(t)
	db.newEdges()
	db.idleQueue(tableJob(t, db.url))

	t.Log("the waiting request is claimed after the load's snapshot")
	db.exec("SELECT maba.request('social')")
	load := db.begin("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; INSERT INTO edges VALUES ('x', 'y')")
	serve(t, openPostgres, newWorker(db.url, tableJob(t, db.url)))
	db.exec("CALL maba.wait(1)")
	_, err := load.Exec(t.Context(), "SELECT maba.request('social')")
	check(t, err)
	check(t, load.Commit(t.Context()))
	db.exec("CALL maba.wait(2)")
	db.is("SELECT nodes FROM maba.runs WHERE is_current", "5")

	t.Log("serializable loads overlap")
	const request = "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT maba.request('social') FROM generate_series(1, 3)"
	for _, load := range []pgx.Tx{db.begin(request), db.begin(request)} {
		check(t, load.Commit(t.Context()))
	}
	db.is("SELECT count(*) FROM maba.requests", "4")
}

func TestWaitInsideATransactionSaysWhatToDo(t *testing.T) {
	db := newPostgres(t)
	serve(t, openPostgres, newWorker(db.url, newJob(t, "social")))
	const wait, advice = "CALL maba.wait(maba.request('social'))", "COMMIT first, then send CALL wait(...) on its own"
	db.fails("BEGIN; "+wait, advice)
	db.fails("SELECT 1; "+wait, advice)
	db.exec("DO $$ BEGIN " + wait + "; END $$")
	postgresAt(t, db.url+"&default_transaction_isolation=serializable").exec(wait)

	// A transaction that has written nothing can wait for another's request.
	id := db.text("SELECT maba.request('social')")
	db.fails("BEGIN ISOLATION LEVEL REPEATABLE READ; CALL maba.wait("+id+")", advice)
	db.exec("BEGIN; CALL maba.wait(" + id + "); COMMIT")
}

func TestAQueueOfTheFirstVersionKeepsItsRequestsAndGrants(t *testing.T) {
	db := newPostgres(t)
	db.idleQueue(newJob(t, "social"))
	role, second := db.newRole("")
	db.exec(`DROP TABLE maba.worker_jobs, maba.worker_requests CASCADE; DROP ROUTINE maba.request, maba.wait, maba.add_request, maba.request_group;
		DELETE FROM maba.maba_worker_version WHERE version_id > 1`)
	db.exec(strings.ReplaceAll(string(tg.Must(migrationFiles.ReadFile("migrations/001_requests.sql"))), "@schema@", "maba"))
	db.exec(fmt.Sprintf(`INSERT INTO maba.worker_jobs VALUES ('social'); SELECT maba.request('social'); GRANT USAGE ON SCHEMA maba TO %s;
		GRANT EXECUTE ON FUNCTION maba.request TO %[1]s; GRANT ALL ON ALL TABLES IN SCHEMA maba TO %[1]s`, role))

	refused(t, Run(t.Context(), settingsFor(second), []*job.Job{newJob(t, "social")}, silent), "only its tables' owner")
	serve(t, openPostgres, newWorker(db.url, newJob(t, "social")))
	loader := postgresAt(t, second)
	loader.exec("CALL maba.wait(1)")
	loader.exec("CALL maba.wait(maba.request('social'))")
	loader.fails("BEGIN; CALL maba.wait(maba.request('social'))", "COMMIT first")
	db.is("SELECT has_function_privilege('public', 'maba.request(text)', 'EXECUTE')", "f")
}

func TestAWorkerKeepsWithinItsConnectionLimit(t *testing.T) {
	db := newPostgres(t)
	db.newEdges()
	role, limited := db.newRole("CONNECTION LIMIT 3")
	db.exec("GRANT SELECT ON edges TO " + role)
	w := newWorker(limited, tableJob(t, limited))
	_, err := openPostgres(t.Context(), w)
	refused(t, err, "needs 4 connections at a concurrency of 1, and the CONNECTION LIMIT")
	db.exec("ALTER ROLE " + role + " CONNECTION LIMIT 4")
	serve(t, openPostgres, w)
	for range 3 {
		db.exec("CALL maba.wait(maba.request('social'))")
	}
	db.is(states, "published 1, published 1, published 1")
}

func TestARequestForAGroupReadsNoOthers(t *testing.T) {
	db := newPostgres(t)
	db.idleQueue(newJob(t, "social", byTeam))
	db.exec("VACUUM ANALYZE maba.worker_requests") // so that the planner takes it for empty
	const (
		twiceEach = "SELECT maba.request_group('social', (n % 1000)::text) FROM generate_series(1, 2000) n;"
		rowsRead  = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'worker_requests'"
	)
	for _, want := range []int{0, 1000} { // the second load joins the requests of the first
		load := postgresAt(t, db.url).begin(twiceEach)
		var read int
		check(t, load.QueryRow(t.Context(), rowsRead).Scan(&read))
		if read != want {
			t.Errorf("it read %d requests, want %d", read, want)
		}
		check(t, load.Commit(t.Context()))
		db.is("SELECT count(*), count(DISTINCT group_id) FROM maba.requests", "1000 1000")
	}
	db.exec("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;" + twiceEach)
	db.is("SELECT count(*) FROM maba.requests", "2000")
}

func BenchmarkRequestGroup(b *testing.B) {
	db := newDatabase(b)
	db.idleQueue(newJob(b, "social", byTeam))
	tg.Growth(b, 3000, func(n int) func() {
		return func() {
			db.exec(fmt.Sprintf("BEGIN; SELECT maba.request_group('social', n::text) FROM generate_series(1, %d) n; ROLLBACK", n))
		}
	})
}

func TestNoInvalidIndexIsLeft(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social"))
	if next := q.riverConfig(silent).ReindexerSchedule.Next(time.Now()); next.Before(time.Now().AddDate(100, 0, 0)) {
		t.Error("River rebuilds its indexes at ", next)
	}

	t.Log("an earlier worker's rebuild has timed out behind a long read")
	const invalid = "SELECT count(*) FROM pg_index WHERE NOT indisvalid"
	read := db.begin("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT FROM maba.river_job")
	postgresAt(t, db.url+"&lock_timeout=500").fails("REINDEX INDEX CONCURRENTLY maba.river_job_kind", "timeout")
	check(t, read.Commit(t.Context()))
	db.is(invalid, "1")
	db.exec("DROP INDEX maba.worker_requests_open, maba.worker_requests_finished; DELETE FROM maba.maba_worker_version WHERE version_id > 4")
	db.idleQueue(newJob(t, "social"))
	db.is(invalid, "0")
}
