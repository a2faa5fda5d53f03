package integration

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	tg "maba/internal/testgraph"
)

// workerConfig writes a config with the given jobs, in which '@' is the queue's URL.
func workerConfig(t *testing.T, url string, jobs ...string) string {
	return write(t, "maba.yaml", strings.ReplaceAll("worker: {url: '@', attempts: 3}\njobs:\n  "+strings.Join(jobs, "\n  ")+"\n", "'@'", "'"+url+"'"))
}

func startWorker(t *testing.T, config string, args ...any) *process {
	return start(t, "worker", "-c", config, flat(args)).says("worker started")
}

func (p *process) get(path string) string {
	address := regexp.MustCompile(`"address":"(.*?)"`).FindStringSubmatch(p.stderr.String())[1]
	answer, err := http.Get("http://" + address + path)
	check(p.t, err)
	defer answer.Body.Close()
	return string(tg.Must(io.ReadAll(answer.Body)))
}

func (p *process) serves(path string, mentions ...string) {
	p.t.Helper()
	body := p.get(path)
	for _, want := range mentions {
		if !strings.Contains(body, want) {
			p.t.Errorf("%s lacks %q:\n%s", path, want, body)
		}
	}
}

func (p *postgres) fails(sql, why string) {
	p.t.Helper()
	if _, err := p.pool.Exec(p.t.Context(), sql); err == nil || !strings.Contains(err.Error(), why) {
		p.t.Fatalf("%s: got %v, want %q", sql, err, why)
	}
}

// gated is a job whose read waits for as long as the gate is shut.
const gated = "social: {from: {url: '@', query: 'SELECT edges.* FROM edges, pg_advisory_xact_lock_shared(7)'}, to: '@'}"

func (p *postgres) shutGate() (open func()) {
	tx := tg.Must(p.pool.Begin(p.t.Context()))
	tg.Must(tx.Exec(p.t.Context(), "SELECT pg_advisory_xact_lock(7)"))
	open = func() { _ = tx.Rollback(context.Background()) }
	p.t.Cleanup(open)
	return open
}

const states = "SELECT string_agg(state || ' ' || attempts, ', ' ORDER BY request_id) FROM maba.requests"

func TestRequestsFromSQL(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	w := startWorker(t, workerConfig(t, db.url, gated), "--listen", "127.0.0.1:0", "--concurrency", 2)
	db.fails("SELECT maba.request('nope')", "unknown job 'nope'")
	db.fails("CALL maba.wait(99)", "no request 99")
	db.fails("SET LOCAL ROLE pg_read_all_data; SELECT maba.request('social')", "permission denied for function request")
	db.exec("BEGIN; SELECT maba.request('social'); ROLLBACK")
	db.is(states, "")

	t.Log("requests during a run become one more run")
	open := db.shutGate()
	db.exec("GRANT EXECUTE ON FUNCTION maba.request TO pg_read_all_data; SET LOCAL ROLE pg_read_all_data; SELECT maba.request('social')")
	db.becomes(states, "running 1")
	db.is("SELECT count(DISTINCT maba.request('social')) FROM generate_series(1, 5)", "1")
	db.fails("CALL maba.wait(3, '200 ms')", "still waiting")

	t.Log("a request that joins a waiting one holds it back until its load commits")
	load := tg.Must(db.pool.Begin(t.Context()))
	defer load.Rollback(t.Context())
	tg.Must(load.Exec(t.Context(), "INSERT INTO edges VALUES ('x', 'y', 1); SELECT maba.request('social')"))
	open()
	db.exec("CALL maba.wait(2)")
	db.becomes("SELECT (metadata->>'snoozes')::int >= 3 FROM maba.river_job WHERE args->>'request' = '3'", "t")
	db.is(states, "published 1, waiting 0")
	check(t, load.Commit(t.Context()))
	db.exec("CALL maba.wait(3)")
	db.exec("CALL maba.wait(maba.request('social'))")
	db.is("SELECT array_agg(nodes ORDER BY request_id) FROM maba.requests JOIN maba.runs USING (run_id)", "{6,8,8}")
	db.is(uncommented, "")
	t.Log("seconds until the last request started: ", db.text("SELECT started_at - requested_at FROM maba.requests WHERE request_id = 4"))

	w.serves("/healthz", "ok")
	w.serves("/metrics", `maba_edges{maba_job="social"} 7`, `maba_kept_ratio{maba_job="social"} 1`)

	t.Log("SIGTERM drains")
	open = db.shutGate()
	db.exec("SELECT maba.request('social')")
	db.becomes("SELECT state FROM maba.requests WHERE request_id = 5", "running")
	check(t, w.cmd.Process.Signal(syscall.SIGTERM))
	w.says("draining")
	open()
	for line := range strings.Lines(w.exits(0).stderr.String()) {
		if !json.Valid([]byte(line)) {
			t.Error("not JSON: ", line)
		}
	}
	db.is("SELECT state FROM maba.requests WHERE request_id = 5", "published")
}

func TestTheKeptRatioIsTheShareOfNodesThatStayed(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	w := startWorker(t, workerConfig(t, db.url, "social: {from: {url: '@', table: edges}, to: '@', detect: {max_change: 1}}"), "--listen", "127.0.0.1:0")
	db.exec("CALL maba.wait(maba.request('social'))")
	equal(t, "a first run has a ratio", strings.Contains(w.get("/metrics"), "maba_kept_ratio{"), false)
	db.exec("DELETE FROM edges WHERE 'a0' IN (source, target); INSERT INTO edges SELECT 'a0', 'b' || i, 1 FROM generate_series(0, 2) i")
	db.exec("CALL maba.wait(maba.request('social'))")
	w.serves("/metrics", fmt.Sprintln(`maba_kept_ratio{maba_job="social"}`, 5.0/6))
}

func TestOnlyTransientErrorsAreRetried(t *testing.T) {
	db, g := newPostgres(t), newNeo4j(t)
	g.source(triangles("ab"))
	l, cut := through(t, db.source(triangles("ab")))
	l.Stop()
	config := workerConfig(t, db.url, "wrong: {from: {url: '@', table: nowhere}, to: '@', max_age: 1h}",
		"cut: {from: {url: '"+cut[1]+"', table: edges}, to: '@', retries: 0}",
		fmt.Sprintf("%[1]s: {from: {url: '%[2]s', label: %[1]s}, to: '%[2]s'}", g.label, g.url))
	startWorker(t, config)
	db.fails("CALL maba.wait(maba.request('wrong'))", "there is no table or view")
	db.exec("SELECT maba.request('cut')")
	db.becomes(states, "failed 1, retrying 2")
	check(t, l.Start())
	db.exec("CALL maba.wait(2)")
	db.exec("CALL maba.wait(maba.request('" + g.label + "'))")
	db.is(states, "failed 1, published 3, published 1")
	equal(t, "labelled in Neo4j", len(g.labels()), 6)
	l.Stop()
	db.fails("CALL maba.wait(maba.request('cut'))", "connect")

	start(t, "status", "-c", config).exits(1, "no result (stale)", "there is no table", `job "wrong" has no result newer than 1h`)
	start(t, "status", "cut", g.label, "-c", config, "--max-age", "1d", "--json").exits(1, `"status":"published"`, `"status":"failed"`)
	start(t, "status", "cut", "-c", config, "--max-age", "1ms").exits(1, "stale")
}

func TestAScheduleFiresOnceAndAMissedRunIsMadeUpOnce(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	config := workerConfig(t, db.url, "often: {from: {url: '@', table: edges}, to: '@', schedule: '*/3 * * * * *'}",
		"yearly: {from: {url: '@', table: edges}, to: '@', schedule: '30 3 29 2 *', timezone: Asia/Tokyo}")
	workers := []*process{startWorker(t, config), startWorker(t, config), startWorker(t, config)}
	db.becomes("SELECT count(*) >= 4 FROM maba.requests WHERE state = 'published'", "t")
	for _, w := range workers {
		check(t, w.cmd.Process.Signal(syscall.SIGTERM))
		w.exits(0)
	}
	db.is("SELECT count(*) - count(DISTINCT floor((extract(epoch FROM requested_at) + 0.25) / 3)), max(job) FROM maba.requests", "0|often")
	db.is("SELECT to_char(due_at AT TIME ZONE 'UTC', 'MM-DD HH24:MI') FROM maba.worker_jobs WHERE job = 'yearly'", "02-28 18:30")

	db.exec("UPDATE maba.worker_jobs SET due_at = due_at - interval '12 years' WHERE job = 'yearly'")
	startWorker(t, config)
	startWorker(t, config)
	db.becomes("SELECT count(*) >= 8 FROM maba.requests WHERE state = 'published'", "t")
	db.is("SELECT state FROM maba.requests WHERE job = 'yearly'", "published")
}

func TestADeadWorkersRunIsTakenOverAndAHealthyOneIsNot(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(triangles("ab"))
	config, open := workerConfig(t, db.url, gated), db.shutGate()
	first := startWorker(t, config)
	db.exec("SELECT maba.request('social')")
	db.becomes(states, "running 1")
	startWorker(t, config)
	db.becomes("SELECT count(*) > 0 FROM maba.river_job s, maba.requests WHERE kind = 'maba_sweep' AND s.state = 'completed' AND attempted_at > started_at + '6 s'", "t")
	db.is(states, "running 1")
	first.kill()
	db.becomes(states, "running 2")
	open()
	db.exec("CALL maba.wait(1)")
	db.is("SELECT status FROM maba.runs ORDER BY run_id", "failed\npublished")
}

func TestThreeWorkersServeAHundredRequestsThoughOneIsKilled(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	db.source(social(3000, 1))
	var jobs []string
	for i := range 10 {
		jobs = append(jobs, fmt.Sprintf("j%d: {from: {url: '@', query: 'SELECT * FROM edges WHERE random() < 0.9'}, to: '@', lock_wait: 1m}", i))
	}
	config := workerConfig(t, db.url, jobs...)
	var workers []*process
	for range 3 {
		workers = append(workers, start(t, "worker", "-c", config))
	}
	for _, w := range workers {
		w.says("worker started")
	}
	var ids []string
	for i := range 100 {
		ids = append(ids, db.text(fmt.Sprintf("SELECT maba.request('j%d')", i%10)))
		if time.Sleep(50 * time.Millisecond); i == 40 {
			eventually(t, "a worker is in a run", func() bool {
				log := workers[0].stderr.String()
				return strings.Count(log, "run started") > strings.Count(log, "run published") || db.text("SELECT maba.request('j0')") == ""
			})
			workers[0].kill()
		}
	}
	for _, id := range ids {
		db.exec("CALL maba.wait(" + id + ")")
	}
	for i := range 10 {
		db.is(whole(fmt.Sprint("j", i)), "t")
	}
	db.is(`SELECT count(*) FROM maba.runs a JOIN maba.runs b USING (job)
		WHERE a.status = 'running' OR a.run_id < b.run_id AND a.published_at > b.started_at`, "0")
}

func TestPgCronLeadsToAPublishedRun(t *testing.T) {
	t.Parallel()
	s := newSet(t)
	s.settings = []string{"MABA_POSTGRES_SETTINGS=shared_preload_libraries = 'pg_cron'\ncron.use_background_workers = on"}
	db := postgresAt(t, s.do("up", "postgres")[0])
	db.source(triangles("ab"))
	startWorker(t, workerConfig(t, db.url, gated))
	db.exec(`CREATE EXTENSION pg_cron; SELECT cron.schedule('communities', '* * * * *', $$SELECT maba.request('social')$$)`)
	db.becomes("SELECT count(*) > 0 FROM maba.requests WHERE state = 'published'", "t")
	db.is(whole("social"), "t")
}
