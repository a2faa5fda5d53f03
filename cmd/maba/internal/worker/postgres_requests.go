package worker

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"maba/internal/db/pg"
	"maba/internal/fault"
)

// runArgs is all that crosses the queue.
type runArgs struct {
	Request int64  `json:"request"`
	Job     string `json:"job"`
}

func (runArgs) Kind() string { return "maba_run" }

// riverDefaults are how River treats both runs and batches.
type riverDefaults[T river.JobArgs] struct{ river.WorkerDefaults[T] }

// Timeout is none, which also keeps River from taking a long run for a stuck one.
func (riverDefaults[T]) Timeout(*river.Job[T]) time.Duration { return -1 }

func (riverDefaults[T]) NextRetry(j *river.Job[T]) time.Time {
	return time.Now().Add(retryDelay(len(j.Errors) + 1))
}

type runner struct {
	riverDefaults[runArgs]
	*postgresQueue
}

func (q *postgresQueue) lockKey(name string) int64 { return pg.LockKey(q.Schema, name, "worker") }

var notYet = river.JobSnooze(time.Second)

// Work serves a request. It does no harm to deliver one twice.
func (r *runner) Work(ctx context.Context, delivered *river.Job[runArgs]) error {
	request := delivered.Args
	var open bool
	err := r.pool.QueryRow(ctx, r.sql(`SELECT EXISTS (SELECT FROM @schema@.worker_requests WHERE request_id = $1 AND finished_at IS NULL)`),
		request.Request).Scan(&open)
	if err != nil || !open {
		return err
	}
	if err := r.sendOthersBack(ctx, delivered); err != nil {
		return err
	}
	j := r.serves(request.Job)
	if j == nil {
		return notYet // another worker offers it, or follows it
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	lock, err := r.server.TryLock(ctx, r.lockKey(j.Name), cancel)
	if err != nil || lock == nil {
		return cmp.Or(err, notYet)
	}
	defer lock.Release()

	claimed, position, err := r.claim(ctx, request)
	if err != nil || len(claimed) == 0 {
		return cmp.Or(err, notYet)
	}
	ids := slices.Concat(slices.Collect(maps.Values(claimed))...)
	groups := slices.Collect(maps.Keys(claimed))
	ended := r.attempt(pg.WithPosition(ctx, position), j, ids, groups)
	if ended.left {
		return r.leave(context.WithoutCancel(ctx), ids, *ended.reason)
	}
	return r.finishAll(context.WithoutCancel(ctx), request, claimed, ended)
}

// sendOthersBack puts the job's other deliveries behind those of other jobs, which would otherwise wait for
// each of thousands of requests for groups. This delivery keeps its place, and its run serves them all.
func (r *runner) sendOthersBack(ctx context.Context, delivered *river.Job[runArgs]) error {
	const last = 4 // of River's priorities
	if delivered.Priority == last {
		return nil
	}
	_, err := r.pool.Exec(ctx, r.sql(`UPDATE @schema@.river_job SET priority = $2 WHERE id IN (SELECT id FROM @schema@.river_job
		WHERE kind = 'maba_run' AND state = 'available' AND priority < $2 AND args->>'job' = $1 FOR UPDATE SKIP LOCKED)`), delivered.Args.Job, last)
	return err
}

// finishAll records the outcomes, in one statement for the groups that ended alike, and drops the deliveries that they make needless.
func (r *runner) finishAll(ctx context.Context, request runArgs, claimed map[string][]int64, ended outcome) error {
	byReason := map[string][]int64{}
	outcomes := map[string]outcome{}
	for group, ids := range claimed {
		o := ended.of(group)
		reason := *cmp.Or(o.reason, new(""))
		byReason[reason] = append(byReason[reason], ids...)
		outcomes[reason] = o
	}
	var errs []error
	for reason, ids := range byReason {
		errs = append(errs, r.finish(ctx, request, ids, outcomes[reason]))
	}
	_, err := r.pool.Exec(ctx, r.sql(`DELETE FROM @schema@.river_job WHERE id IN (SELECT id FROM @schema@.river_job
		WHERE kind = 'maba_run' AND state IN ('available', 'scheduled', 'retryable') AND args->>'job' = $1
			AND (SELECT finished_at IS NOT NULL FROM @schema@.worker_requests WHERE request_id = (args->>'request')::bigint)
		FOR UPDATE SKIP LOCKED)`), request.Job)
	return errors.Join(append(errs, err)...)
}

// leave undoes a claim, and says on the requests why they still wait.
func (r *runner) leave(ctx context.Context, claimed []int64, reason string) error {
	err := r.write(ctx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, r.sql(`UPDATE @schema@.worker_requests SET state = 'waiting', attempts = attempts - 1, error = $2
			WHERE request_id = ANY ($1) AND state = 'running'`), claimed, reason)
		return err
	})
	return cmp.Or(err, river.JobSnooze(leaveFor()))
}

// claim marks as running every open request of the job, since one run serves
// them all. It claims none while a caller's transaction holds the delivered
// one. Any that is running already was left by a worker that died.
// The position is past all that the requests' transactions wrote.
func (r *runner) claim(ctx context.Context, request runArgs) (byGroup map[string][]int64, position pg.Position, err error) {
	err = r.write(ctx, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, r.sql(`UPDATE @schema@.worker_requests SET state = 'failed', finished_at = clock_timestamp(), error = $3
			WHERE job = $1 AND finished_at IS NULL AND state = 'running' AND attempts >= $2`), request.Job, r.maxDeaths(), fault.Died)
		if err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, r.sql(`SELECT request_id, coalesce(left(group_id, $2), '') FROM @schema@.worker_requests
			WHERE job = $1 AND finished_at IS NULL FOR UPDATE SKIP LOCKED`), request.Job, maxGroupBytes+1)
		var claimed []int64
		var id int64
		var group string
		byGroup = map[string][]int64{}
		_, err = pgx.ForEachRow(rows, []any{&id, &group}, func() error {
			claimed = append(claimed, id)
			byGroup[group] = append(byGroup[group], id)
			return nil
		})
		if err != nil || !slices.Contains(claimed, request.Request) {
			byGroup = nil
			return err
		}
		if position, err = pg.CurrentPosition(ctx, tx); err != nil {
			return err
		}
		_, err = tx.Exec(ctx, r.sql(`UPDATE @schema@.worker_requests SET state = 'running', attempts = attempts + 1, started_at = clock_timestamp()
			WHERE request_id = ANY ($1)`), claimed)
		return err
	})
	return byGroup, position, err
}

// finish records how the run ended, and returns what River is to do with the delivered request.
func (r *runner) finish(ctx context.Context, request runArgs, claimed []int64, ended outcome) error {
	var reason *string
	var again []int64
	err := r.write(ctx, func(tx pgx.Tx) (err error) {
		if ended.reason != nil {
			reason = new("")
			if *reason, err = pg.Storable(ctx, tx, *ended.reason); err != nil {
				return err
			}
		}
		rows, _ := tx.Query(ctx, r.sql(`WITH ended AS (
			UPDATE @schema@.worker_requests SET run_id = $2, error = $3::text,
				state = CASE WHEN $3::text IS NULL THEN 'published' WHEN attempts < $4 THEN 'retrying' ELSE 'failed' END,
				finished_at = CASE WHEN attempts >= $4 THEN clock_timestamp() END
			WHERE request_id = ANY ($1) AND finished_at IS NULL RETURNING request_id, state)
			SELECT request_id FROM ended WHERE state = 'retrying'`), claimed, ended.runID, reason, ended.attempts)
		again, err = pgx.CollectRows(rows, pgx.RowTo[int64])
		return err
	})
	if err == nil && slices.Contains(again, request.Request) {
		return errors.New(*reason)
	}
	return err
}
