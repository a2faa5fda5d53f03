package integration

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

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
