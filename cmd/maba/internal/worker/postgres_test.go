package worker

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"maba/cmd/maba/internal/config"
	"maba/internal/fault"
	tg "maba/internal/testgraph"
)

const states = "SELECT state, attempts FROM maba.requests ORDER BY request_id"

// deliver does what River does with a request, and says how that ended.
func deliver(t *testing.T, q *postgresQueue, request int64) string {
	err := (&runner{postgresQueue: q}).Work(t.Context(), &river.Job[runArgs]{JobRow: new(rivertype.JobRow), Args: runArgs{request, "social"}})
	if errors.As(err, new(*river.JobSnoozeError)) {
		return "later"
	}
	check(t, err)
	return "done"
}

func delivers(t *testing.T, q *postgresQueue, request int64, want string) {
	t.Helper()
	if got := deliver(t, q, request); got != want {
		t.Fatalf("request %d: got %s, want %s", request, got, want)
	}
}

func sweep(t *testing.T, q *postgresQueue) { check(t, q.sweep(t.Context(), nil)) }

func TestOneRunServesAllTheRequestsOfItsJob(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social", byTeam), newJob(t, "other"))
	q.jobs["social"].Spread = nil // since nobody takes batches
	db.exec("SELECT maba.request('social'), maba.request_group('social', 'a'), maba.request('other')")
	delivers(t, q, 1, "done")
	db.is(states, "published 1, published 1, waiting 0")

	t.Log("a request that was served starts no run for a later one")
	db.exec("SELECT maba.request('social')")
	delivers(t, q, 2, "done")
	db.is(states, "published 1, published 1, waiting 0, waiting 0")
}

func TestRequestsForManyGroupsHoldNoOtherJobUp(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social", byTeam), newJob(t, "other"))
	q.jobs["social"].Spread = nil
	db.exec("SELECT maba.request_group('social', n::text) FROM generate_series(1, 300) n; SELECT maba.request('other')")

	t.Log("while the job runs elsewhere")
	lock := db.begin(fmt.Sprintf("SELECT pg_advisory_xact_lock(%d)", q.lockKey("social")))
	delivers(t, q, 1, "later")
	db.is("SELECT args->>'job' FROM maba.river_job WHERE kind = 'maba_run' ORDER BY priority, scheduled_at, id LIMIT 1", "other")
	check(t, lock.Commit(t.Context()))

	t.Log("once they are served, but for one that an open load holds")
	db.exec("SELECT maba.request_group('social', 'late')")
	db.begin("SELECT maba.request_group('social', 'late')")
	delivers(t, q, 1, "done")
	db.is("SELECT args->>'job' FROM maba.river_job WHERE kind = 'maba_run' ORDER BY id", "other, social")
	db.is("SELECT job, group_id FROM maba.requests WHERE finished_at IS NULL ORDER BY request_id", "other , social late")
}

func TestAGroupPastTheLimitFailsAlone(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social", byTeam))
	q.jobs["social"].Spread = nil
	db.exec("SELECT maba.request_group('social', repeat('x', 20000000)), maba.request_group('social', 'a')")
	delivers(t, q, 1, "done")
	db.is(states, "failed 1, published 1")
	db.fails("CALL maba.wait(1)", "longer than the limit of 2000 bytes")
}

func TestARequestWaitsForItsTurn(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social"))
	db.exec("SELECT maba.request('social')")

	t.Log("this worker does not have the job")
	delivers(t, db.idleQueue(newJob(t, "other")), 1, "later")

	t.Log("another worker is running it")
	lock := tg.Must(q.server.TryLock(t.Context(), q.lockKey("social"), func(error) {}))
	defer lock.Release()
	delivers(t, q, 1, "later")
	lock.Release()

	t.Log("a load that has joined the request is still open")
	load := db.begin("SELECT maba.request('social')")
	db.exec("SELECT maba.request('social')")
	delivers(t, q, 1, "later")
	db.is(states, "waiting 0, waiting 0")
	check(t, load.Commit(t.Context()))
	eventually(t, func() string { return deliver(t, q, 1) }, "done")
	db.is(states, "published 1, published 1")
}

func TestARequestWhoseWorkersKeepDyingFails(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social"))
	db.exec("INSERT INTO maba.worker_requests (job, state, attempts) VALUES ('social', 'running', 1), ('social', 'running', 2)")
	delivers(t, q, 1, "done")
	db.is(states, "published 2, failed 2")
	db.is("SELECT error FROM maba.requests WHERE request_id = 2", fault.Died)
}

func TestAFailureIsRetriedUntilTheAttemptsAreUsed(t *testing.T) {
	db := newPostgres(t)
	r := &runner{postgresQueue: db.idleQueue(newJob(t, "social"))}
	db.exec(`INSERT INTO maba.worker_requests (job, state, attempts, finished_at)
		VALUES ('social', 'running', 1, NULL), ('social', 'running', 2, NULL), ('social', 'published', 1, now())`)
	refused(t, r.finish(t.Context(), runArgs{1, "social"}, []int64{1, 2, 3}, outcome{reason: new("cut off"), attempts: 2}), "cut off")
	db.is(states, "retrying 1, failed 2, published 1")
}

func TestARequestThatIsLeftToAnotherWorkerKeepsItsAttempts(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social", func(c *config.Job) { c.To.URL = db.url }))
	db.exec("SELECT maba.request('social')")
	delivers(t, q, 1, "done")
	db.exec("INSERT INTO maba.maba_version (version_id, is_applied) VALUES (999, true); SELECT maba.request('social')")
	eventually(t, func() string {
		delivers(t, q, 2, "later")
		return db.text("SELECT error IS NOT NULL FROM maba.requests WHERE request_id = 2")
	}, "t")
	db.is(states, "published 1, waiting 0")
}

func TestABatchWaitsForItsLockAndFailsAfterTooManyDeaths(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social", byTeam))
	const batch = "SELECT %s FROM maba.river_job WHERE id = 100"
	lock := db.begin(fmt.Sprintf("SELECT pg_advisory_xact_lock(%d)", q.batchLockKey(100)))
	db.exec(`INSERT INTO maba.river_job (id, kind, queue, args, attempt, max_attempts) VALUES (100, 'maba_batch', 'maba_groups', '{"job": "social"}', 2, 9)`)
	serve(t, openPostgres, newWorker(db.url, newJob(t, "social", byTeam)))
	eventually(t, func() string { return db.text(fmt.Sprintf(batch, "metadata ? 'snoozes'")) }, "t")
	check(t, lock.Commit(t.Context()))
	eventually(t, func() string { return db.text(fmt.Sprintf(batch, "metadata->'output'->>'error'")) }, fault.Died)
}

func TestOnlyADeadWorkersWorkIsDeliveredAgain(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social"))
	db.exec(`INSERT INTO maba.river_job (id, kind, args, state, max_attempts, attempted_at)
		SELECT row_number() OVER (ORDER BY kind DESC, n) + 100, kind, jsonb_build_object('job', job), 'running', 9, now() + ago::interval
		FROM unnest('{maba_run,maba_batch}'::text[]) kind, (VALUES (1, 'alive', '-1 h'), (2, 'dead', '-1 h'), (3, 'starting', '1 h')) AS work (n, job, ago)`)
	db.begin(fmt.Sprintf("SELECT pg_advisory_xact_lock(%d), pg_advisory_xact_lock(%d)", q.lockKey("alive"), q.batchLockKey(104)))
	sweep(t, q)
	db.is("SELECT kind, args->>'job' FROM maba.river_job WHERE id > 100 AND state = 'available' ORDER BY id", "maba_run dead, maba_batch dead")
}

func TestAMissedScheduleFiresOnceEvenAfterARestart(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue()
	restart := func(schedule string) {
		q.jobs["social"] = newJob(t, "social", func(c *config.Job) { c.Schedule = schedule })
		check(t, q.write(t.Context(), func(tx pgx.Tx) error { return q.offer(t.Context(), tx, true) }))
	}
	restart("0 0 29 2 *")
	sweep(t, q)
	db.is(states, "")
	db.exec("UPDATE maba.worker_jobs SET due_at = '2000-01-01'")
	restart("0 0 29 2 *")
	sweep(t, q)
	db.is(states, "waiting 0")
	db.is("SELECT due_at > now() FROM maba.worker_jobs", "t")

	t.Log("a schedule that has changed starts from now")
	db.exec("UPDATE maba.worker_jobs SET due_at = '2000-01-01'")
	restart("0 1 29 2 *")
	db.is("SELECT due_at > now() FROM maba.worker_jobs", "t")
}

func TestOnlyWhatIsOldIsForgotten(t *testing.T) {
	db := newPostgres(t)
	q := db.idleQueue(newJob(t, "social"))
	db.exec(`INSERT INTO maba.worker_jobs (job, seen_at) VALUES ('gone', now() - interval '25 h'), ('resting', now() - interval '23 h');
		INSERT INTO maba.worker_requests (job, state, finished_at) VALUES ('gone', 'waiting', NULL), ('resting', 'waiting', NULL),
			('social', 'published', now() - interval '29 days'), ('social', 'failed', now() - interval '31 days')`)
	sweep(t, q)
	db.is(states, "waiting 0, waiting 0, published 0")

	t.Log("after an outage, the workers of other jobs have some minutes to come back")
	q.started = q.started.Add(-time.Hour)
	sweep(t, q)
	db.is(states, "failed 0, waiting 0, published 0")
	db.is("SELECT job FROM maba.worker_jobs ORDER BY job", "resting, social")
}
