package integration

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	tg "maba/internal/testgraph"
)

func TestARequestNeverCostsALoadItsRows(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	config := workerConfig(t, db.url, gated)
	startWorker(t, config).kill()

	t.Log("the waiting request is claimed after the load's snapshot")
	first := db.text("SELECT maba.request('social')")
	load := db.begin("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; INSERT INTO edges VALUES ('x', 'y', 1)")
	startWorker(t, config)
	db.exec("CALL maba.wait(" + first + ")")
	_, err := load.Exec(t.Context(), "SELECT maba.request('social')")
	check(t, err)
	check(t, load.Commit(t.Context()))
	db.exec("CALL maba.wait(2)")
	db.is("SELECT nodes FROM maba.runs WHERE is_current", "8")

	t.Log("serializable loads overlap")
	const request = "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT maba.request('social') FROM generate_series(1, 3)"
	for _, load := range []pgx.Tx{db.begin(request), db.begin(request)} {
		check(t, load.Commit(t.Context()))
	}
	db.is("SELECT count(*) FROM maba.requests", "4")
}

func TestWaitInsideATransactionSaysWhatToDo(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	startWorker(t, workerConfig(t, db.url, gated))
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
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	config := workerConfig(t, db.url, gated)
	startWorker(t, config).kill()
	role, second := db.newRole("")
	db.exec(`DROP TABLE maba.worker_jobs, maba.worker_requests CASCADE; DROP ROUTINE maba.request, maba.wait, maba.add_request, maba.request_group;
		DELETE FROM maba.maba_worker_version WHERE version_id > 1`)
	db.exec(strings.ReplaceAll(string(tg.Must(os.ReadFile("../cmd/maba/internal/worker/migrations/001_requests.sql"))), "@schema@", "maba"))
	db.exec(fmt.Sprintf(`INSERT INTO maba.worker_jobs VALUES ('social'); SELECT maba.request('social'); GRANT USAGE ON SCHEMA maba TO %s;
		GRANT EXECUTE ON FUNCTION maba.request TO %[1]s; GRANT ALL ON ALL TABLES IN SCHEMA maba TO %[1]s`, role))

	start(t, "worker", "-c", workerConfig(t, second, gated)).exits(1, "only its tables' owner")
	startWorker(t, config)
	loader := postgresAt(t, second)
	loader.exec("CALL maba.wait(1)")
	loader.exec("CALL maba.wait(maba.request('social'))")
	loader.fails("BEGIN; CALL maba.wait(maba.request('social'))", "COMMIT first")
	db.is("SELECT has_function_privilege('public', 'maba.request(text)', 'EXECUTE')", "f")
}

func TestAWorkerKeepsWithinItsConnectionLimit(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	role, limited := db.newRole("CONNECTION LIMIT 3")
	db.exec("GRANT SELECT ON edges TO " + role)
	config := workerConfig(t, limited, gated)
	start(t, "worker", "-c", config).exits(1, "needs 4 connections", "CONNECTION LIMIT")
	db.exec("ALTER ROLE " + role + " CONNECTION LIMIT 4")
	startWorker(t, config)
	for range 3 {
		db.exec("CALL maba.wait(maba.request('social'))")
	}
	db.is(states, "published 1, published 1, published 1")
}

func TestLocksAndWaitOutlastTheTransactionTimeout(t *testing.T) {
	t.Parallel()
	admin, name := postgresAt(t, serverURL(t, "MABA_TEST_POSTGRES_18")), unique("maba_")
	admin.exec("CREATE DATABASE " + name)
	t.Cleanup(func() { admin.exec("DROP DATABASE " + name + " WITH (FORCE)") })
	db, source := postgresAt(t, withPath(admin.url, name)), newPostgres(t)
	source.source(triangles("ab"))
	limited := db.url + "&transaction_timeout=3s"
	startWorker(t, workerConfig(t, limited, strings.Replace(gated, "'@'", "'"+source.url+"'", 1)))

	open, waited := source.shutGate(), make(chan error, 1)
	caller := postgresAt(t, limited)
	go func() {
		_, err := caller.pool.Exec(t.Context(), "CALL maba.wait(maba.request('social'))")
		waited <- err
	}()
	db.becomes(`SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid)
		WHERE datname = current_database() AND locktype = 'advisory' AND xact_start < now() - interval '4 s'`, "2")
	refused(t, "another run of this job", csvSource(t, triangles("a")), "--to", limited, "--job", "social", "--lock-wait", "0s")
	open()
	check(t, <-waited)
	db.is(states, "published 1")
}

func TestALaggingStandby(t *testing.T) {
	t.Parallel()
	s := newSet(t)
	db := postgresAt(t, s.do("up", "postgres")[0])
	db.source(triangles("ab"))
	standby := postgresAt(t, s.do("up", "standby")[0])
	job := fmt.Sprintf("{from: {url: '%s', table: edges}, to: '@'", standby.url)
	jobs := []string{"social: " + job + "}", "hasty: " + job + ", timeout: 1s}"}
	w := startWorker(t, workerConfig(t, db.url, jobs...), "--attempts", 1)

	t.Log("a request's run waits for the request's rows")
	standby.exec("SELECT pg_wal_replay_pause()")
	standby.becomes("SELECT pg_get_wal_replay_pause_state()", "paused")
	db.fails("CALL maba.wait(maba.request('hasty'))", "has not caught up")
	db.exec("INSERT INTO edges VALUES ('x', 'y', 1); SELECT maba.request('social')")
	w.says(`waiting for the standby to catch up","job":"social"`)

	t.Log("a queue in another cluster has nothing to wait for")
	elsewhere := newPostgres(t)
	startWorker(t, workerConfig(t, elsewhere.url, jobs...))
	elsewhere.exec("CALL maba.wait(maba.request('social'))")

	standby.exec("SELECT pg_wal_replay_resume()")
	db.exec("CALL maba.wait(2)")
	db.is("SELECT nodes FROM maba.runs WHERE is_current", "8")

	t.Log("a standby does not call a live run dead")
	cmd := exec.Command(binary, "run", "--from", "-", "--to", db.url)
	defer tg.Must(cmd.StdinPipe()).Close()
	launch(t, cmd)
	standby.becomes("SELECT count(*) FROM maba.runs WHERE job = 'default'", "1")
	start(t, "status", standby.sink(nil), "--json").exits(0, `"status":"running"`, "a standby cannot tell")
	start(t, "check", csvSource(t, triangles("a")), standby.sink(nil)).exits(1, "point --to at the primary")
}
