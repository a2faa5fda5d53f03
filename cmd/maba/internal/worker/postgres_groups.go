package worker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/job/summary"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/internal/secret"
)

// groupQueue is apart from the runs, since a run keeps its slot while it waits for its batches.
const groupQueue = "maba_groups"

type batchArgs struct {
	Job string `json:"job"`
	job.Batch
}

func (batchArgs) Kind() string { return "maba_batch" }

// A batchOutput is what a batch leaves in its River job.
type batchOutput struct {
	Tally *summary.Tally `json:"tally"`
	Error string         `json:"error"`
}

type batchRunner struct {
	riverDefaults[batchArgs]
	*postgresQueue
}

func (q *postgresQueue) batchLockKey(id int64) int64 {
	return pg.LockKey(q.Schema, fmt.Sprint(id), "batch")
}

// Work holds a lock, which shows that its worker is alive. It does no harm to deliver a batch twice.
func (r *batchRunner) Work(ctx context.Context, delivered *river.Job[batchArgs]) error {
	j := r.jobs[delivered.Args.Job]
	if j == nil {
		return notYet // another worker offers it
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	lock, err := r.server.TryLock(ctx, r.batchLockKey(delivered.ID), cancel)
	if err != nil || lock == nil {
		return cmp.Or(err, notYet)
	}
	defer lock.Release()
	if delivered.Attempt > r.maxDeaths() {
		return river.RecordOutput(ctx, batchOutput{Error: fault.Died})
	}
	tally, err := j.RunBatch(ctx, delivered.Args.Batch)
	switch {
	case err == nil:
		r.log.Info("batch published", "job", j.Name, "run_id", delivered.Args.RunID, "groups", tally.Total, "changed_groups", tally.Changed)
		return river.RecordOutput(ctx, batchOutput{Tally: tally})
	case ctx.Err() != nil || fault.IsPassing(err) && !errors.Is(err, fault.ErrTakenOver) && delivered.Attempt < r.Attempts:
		return errors.New(secret.Reason(err))
	}
	return river.RecordOutput(ctx, batchOutput{Error: secret.Reason(err)})
}

// spreader returns what queues the batches of a job's runs, and waits for them.
func (q *postgresQueue) spreader(name string) job.Spreader {
	return func(ctx context.Context, batches []job.Batch, done func(*summary.Tally)) error {
		defer q.dropBatches(ctx, name)
		waiting, err := q.queueBatches(ctx, name, batches)
		for len(waiting) > 0 && err == nil {
			select {
			case <-q.draining:
				return errDraining
			case <-ctx.Done():
				return context.Cause(ctx)
			case <-time.After(50 * time.Millisecond):
				err = q.collect(ctx, waiting, done)
			}
		}
		return err
	}
}

// errDraining ends a run that waits for batches which this worker no longer takes. Another run skips the groups that are done.
var errDraining = errors.New("the worker is stopping, and leaves the rest of the groups to the next run")

// queueBatches replaces those that a dead run has left.
func (q *postgresQueue) queueBatches(ctx context.Context, name string, batches []job.Batch) (waiting map[int64]job.Batch, err error) {
	q.dropBatches(ctx, name)
	var all []river.InsertManyParams
	for _, b := range batches {
		all = append(all, river.InsertManyParams{Args: batchArgs{name, b}, InsertOpts: &river.InsertOpts{Queue: groupQueue, MaxAttempts: 10000}})
	}
	waiting = map[int64]job.Batch{}
	for some := range slices.Chunk(all, 1000) {
		inserted, err := q.client.InsertMany(ctx, some)
		if err != nil {
			return nil, pg.Classify(err)
		}
		for i, each := range inserted {
			waiting[each.Job.ID] = some[i].Args.(batchArgs).Batch
		}
	}
	return waiting, nil
}

// dropBatches removes those that nobody is working on. Any that are left fail when they try to publish.
func (q *postgresQueue) dropBatches(ctx context.Context, name string) {
	ctx, cancel := fault.GraceAfter(ctx.Done(), 10*time.Second)
	defer cancel()
	_, _ = q.pool.Exec(ctx, q.sql(`DELETE FROM @schema@.river_job WHERE id IN (
		SELECT id FROM @schema@.river_job WHERE kind = 'maba_batch' AND args->>'job' = $1 AND state <> 'running' FOR UPDATE SKIP LOCKED)`), name)
}

// collect takes the batches that have ended out of waiting. All the groups of one that has failed count as failed.
func (q *postgresQueue) collect(ctx context.Context, waiting map[int64]job.Batch, done func(*summary.Tally)) error {
	ids := slices.Collect(maps.Keys(waiting))
	type ended struct {
		ID     int64
		Output []byte
	}
	var all []ended
	err := q.write(ctx, func(tx pgx.Tx) (err error) {
		rows, _ := tx.Query(ctx, q.sql(`SELECT id, metadata->'output' FROM unnest($1::bigint[]) AS id LEFT JOIN @schema@.river_job j USING (id)
			WHERE j.id IS NULL OR finalized_at IS NOT NULL`), ids)
		all, err = pgx.CollectRows(rows, pgx.RowToStructByPos[ended])
		return err
	})
	for _, e := range all {
		output := batchOutput{Error: "its batch was taken out of the queue"}
		_ = json.Unmarshal(e.Output, &output) // which such a batch lacks
		if output.Tally == nil {
			output.Tally = summary.Failed(waiting[e.ID].Groups, output.Error)
		}
		done(output.Tally)
		delete(waiting, e.ID)
	}
	return err
}

// rescueBatches is rescue for batches.
func (q *postgresQueue) rescueBatches(ctx context.Context, tx pgx.Tx) error {
	const inHand = `kind = 'maba_batch' AND ` + runningAWhile
	rows, _ := tx.Query(ctx, q.sql(`SELECT id FROM @schema@.river_job WHERE `+inHand))
	ids, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	for i := 0; i < len(ids) && err == nil; i++ {
		_, err = tx.Exec(ctx, q.sql(`UPDATE @schema@.river_job SET state = 'available', scheduled_at = now()
			WHERE id = $1 AND `+inHand+` AND (SELECT pg_try_advisory_xact_lock($2))`), ids[i], q.batchLockKey(ids[i]))
	}
	return err
}
