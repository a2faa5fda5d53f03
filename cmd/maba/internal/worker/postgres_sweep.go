package worker

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"maba/internal/db/pg"
)

type sweepArgs struct{}

func (sweepArgs) Kind() string { return "maba_sweep" }

// periodicSweeps are started by the leader: now and then, and at each job's times.
// The time at which a schedule is due is stored, so a sweep too many fires nothing.
func (q *postgresQueue) periodicSweeps() []*river.PeriodicJob {
	sweep := func() (river.JobArgs, *river.InsertOpts) {
		return sweepArgs{}, &river.InsertOpts{Queue: sweepQueue, MaxAttempts: 1}
	}
	all := []*river.PeriodicJob{river.NewPeriodicJob(river.PeriodicInterval(sweepInterval), sweep, &river.PeriodicJobOpts{RunOnStart: true})}
	for _, j := range q.jobs {
		if schedule, _ := j.Cron(); schedule != nil { // checked with the config
			all = append(all, river.NewPeriodicJob(schedule, sweep, nil))
		}
	}
	return all
}

func (q *postgresQueue) sweep(ctx context.Context, _ *river.Job[sweepArgs]) error {
	return pgx.BeginTxFunc(ctx, q.pool, pg.Writing, func(tx pgx.Tx) error {
		return errors.Join(q.fireSchedules(ctx, tx), q.rescue(ctx, tx), q.rescueBatches(ctx, tx), q.dropOld(ctx, tx))
	})
}

// offer records this worker's jobs, and when it starts also their schedules.
// A schedule keeps its due time unless it has changed, so a run that was missed
// while no worker was up is still due.
func (q *postgresQueue) offer(ctx context.Context, tx pgx.Tx, starting bool) error {
	for _, name := range q.names() {
		var text, due any
		if schedule, _ := q.jobs[name].Cron(); schedule != nil {
			text, due = scheduleText(q.jobs[name]), schedule.Next(time.Now())
		}
		_, err := tx.Exec(ctx, q.sql(`INSERT INTO @schema@.worker_jobs AS j (job, schedule, due_at, queue) VALUES ($1, $2, $3, $5)
			ON CONFLICT (job) DO UPDATE SET seen_at = now(), queue = greatest(j.queue, excluded.queue), schedule = CASE WHEN $4 THEN excluded.schedule ELSE j.schedule END,
				due_at = CASE WHEN $4 AND j.schedule IS DISTINCT FROM excluded.schedule THEN excluded.due_at ELSE j.due_at END`),
			name, text, due, starting, runQueue)
		if err != nil {
			return err
		}
	}
	// What was requested before goes to the job's queue too.
	_, err := tx.Exec(ctx, q.sql(`UPDATE @schema@.river_job r SET queue = j.queue FROM @schema@.worker_jobs j WHERE r.id IN (
		SELECT id FROM @schema@.river_job WHERE kind = 'maba_run' AND finalized_at IS NULL AND queue <> j.queue AND args->>'job' = j.job FOR UPDATE SKIP LOCKED)`))
	return err
}

func (q *postgresQueue) stayOffered(ctx context.Context) {
	err := pgx.BeginTxFunc(ctx, q.pool, pg.Writing, func(tx pgx.Tx) error { return q.offer(ctx, tx, false) })
	if err != nil && ctx.Err() == nil {
		q.log.Warn("the queue cannot be reached", "error", err)
	}
}

// fireSchedules requests each job that is due, once however many of its times have passed.
func (q *postgresQueue) fireSchedules(ctx context.Context, tx pgx.Tx) error {
	type due struct {
		Job, Schedule string
		After         time.Time
	}
	// The leader's clock may be a little ahead of the server's.
	rows, _ := tx.Query(ctx, q.sql(`SELECT job, schedule, greatest(due_at, now()) FROM @schema@.worker_jobs
		WHERE due_at <= now() + interval '200 ms' ORDER BY job COLLATE "C" FOR UPDATE`))
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[due])
	for _, d := range all {
		schedule, err := parseSchedule(d.Schedule)
		if err != nil || schedule == nil {
			q.log.Error("a stored schedule cannot be read", "job", d.Job, "error", err)
			continue
		}
		_, err = tx.Exec(ctx, q.sql(`UPDATE @schema@.worker_jobs SET due_at = $2 WHERE job = $1 RETURNING @schema@.request(job)`), d.Job, schedule.Next(d.After))
		if err != nil {
			return err
		}
	}
	return err
}

// runningAWhile is true once a worker has had the time to take its lock.
const runningAWhile = `state = 'running' AND attempted_at < now() - interval '5 s'`

// rescue delivers again what a dead worker had in hand. River would wait for a
// time-out, and no time-out suits both a run of hours and a quick takeover;
// but a job whose lock is free has no worker, and a finished request needs none.
func (q *postgresQueue) rescue(ctx context.Context, tx pgx.Tx) error {
	const inHand = `kind = 'maba_run' AND ` + runningAWhile
	rows, _ := tx.Query(ctx, q.sql(`SELECT DISTINCT args->>'job' FROM @schema@.river_job WHERE `+inHand))
	names, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, name := range names {
		rescued, err := tx.Exec(ctx, q.sql(`UPDATE @schema@.river_job SET state = 'available', scheduled_at = now()
			WHERE `+inHand+` AND args->>'job' = $1 AND (SELECT pg_try_advisory_xact_lock($2))`), name, q.lockKey(name))
		if err != nil {
			return err
		}
		if rescued.RowsAffected() > 0 {
			q.log.Warn("taking over from a worker that died", "job", name)
		}
	}
	return err
}

// dropOld drops old requests, and the jobs that no worker has offered for a day while others were up.
func (q *postgresQueue) dropOld(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, q.sql(`DELETE FROM @schema@.worker_requests WHERE finished_at < now() - interval '30 days'`)); err != nil {
		return err
	}
	if !q.mayForgetJobs() {
		return nil
	}
	_, err := tx.Exec(ctx, q.sql(`WITH gone AS (DELETE FROM @schema@.worker_jobs WHERE seen_at < now() - interval '1 day' RETURNING job)
		UPDATE @schema@.worker_requests SET state = 'failed', finished_at = now(), error = 'no worker offers this job any more'
		WHERE finished_at IS NULL AND job IN (SELECT job FROM gone)`))
	return err
}
