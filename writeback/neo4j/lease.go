package neo4j

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"sync"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// A run holds its job by a lease, which it renews on its MabaRun. One that has
// been silent for longer is taken for dead and marked failed. That also fences
// it, since every write commits only while its run is unfinished.
const (
	heartbeat   = time.Second
	leaseMillis = 8000
)

// ownRun matches the writer's MabaRun as run, and locks it.
const ownRun = `MATCH (run:MabaRun {ticket: $ticket}) SET run.alive_at = timestamp() WITH run `

// acquire waits for the job. Until it has it, the run's node is only a ticket
// in a queue, with no job and no run_id. So the job's last run is the last that held it.
func (w *writer) acquire(ctx context.Context) error {
	w.ticket = rand.Text()
	w.db.Owner = w.ticket
	w.indexRuns(ctx)
	stop := w.freeLocks(ctx, "r.job = $job OR r.queue = $job")
	defer stop()
	wait := w.config.LockWait
	if w.follow {
		wait = fault.Forever
	}
	err := w.db.Await(ctx, wait, func() (bool, error) {
		// Each run commits its node before it locks them all, so of any two the later sees both.
		_, err := w.db.Row(ctx, bolt.Writing, `MERGE (run:MabaRun {queue: $job, ticket: $ticket})
			ON CREATE SET run.status = 'waiting' SET run.alive_at = timestamp()`, w.params(nil))
		if err != nil {
			return false, err
		}
		var taken []any
		err = w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
			taken, err = w.take(ctx, tx)
			return err
		})
		if err == nil && taken != nil {
			w.runID, _ = taken[0].(int64)
			w.runNode = taken[1].(int64)
		}
		if err == nil && w.runID == 0 && !w.follow {
			err = w.refuseFollowed(ctx)
		}
		return w.runID != 0, err
	})
	if err != nil {
		return err
	}
	w.beat(context.WithoutCancel(ctx))
	return nil
}

// refuseFollowed fails if a follower holds the job. It waits for a heartbeat, since the lease outlasts one that was killed.
func (w *writer) refuseFollowed(ctx context.Context) error {
	query := newestRuns + "WITH r LIMIT 1 WITH r WHERE " + unfinished + ` AND (r.follower IS NOT NULL OR r.is_followed) AND r.alive_at >= timestamp() - $lease
		RETURN r.alive_at, coalesce(r.follower, 'another process')`
	var first any
	for {
		follower, err := w.db.Row(ctx, bolt.Writing, query, w.params(bolt.Params{"lease": leaseMillis}))
		if follower == nil {
			return err
		}
		first = cmp.Or(first, follower[0])
		if follower[0] != first {
			return fault.Later(fmt.Errorf("%w by %s, which keeps its result current; stop that first, or if it is a worker, request a full run with: CREATE (:MabaRequest {job: %q})",
				writeback.ErrFollowed, follower[1], w.config.Job))
		}
		if err := fault.Sleep(ctx, heartbeat/10); err != nil {
			return err
		}
	}
}

// beat keeps renewing the lease. A missed beat costs nothing unless another run is waiting.
// It takes two to show that the job is lost, since one may come just as the ticket is handed on.
func (w *writer) beat(ctx context.Context) {
	w.lost = make(chan struct{})
	lose := sync.OnceFunc(func() { close(w.lost) })
	refusals := 0
	w.stopBeat = fault.Every(ctx, heartbeat, func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, leaseMillis*time.Millisecond/2)
		defer cancel()
		switch held, err := w.touchRun(ctx, "WITH run AS r WHERE "+unfinished+" RETURN 1", nil); {
		case err != nil:
		case held != nil:
			refusals = 0
		default:
			refusals++
			if refusals > 1 {
				lose()
			}
		}
	})
}

// runIDAfter rises even if the clock of this machine is behind that of the last run.
func runIDAfter(last int64) int64 { return max(time.Now().UnixMicro(), last+1) }

// nextRunID returns one for a group's run, or for the next own run.
func (w *writer) nextRunID() int64 {
	w.lastRunID = runIDAfter(max(w.lastRunID, w.runID))
	return w.lastRunID
}

// starting makes run the one that holds the job.
const starting = `SET run += {job: $job, run_id: $id, status: 'running', holds_job: true,
	property: $stem, started_at: datetime(), alive_at: timestamp(), settings: $settings, follower: $follower}`

// startParams returns those that starting needs for a run.
func (w *writer) startParams(run *runState) bolt.Params {
	params := w.params(bolt.Params{"id": run.runID, "settings": run.settings, "follower": nil})
	if w.follow {
		host, _ := os.Hostname()
		params["follower"] = fmt.Sprintf("process %d on %s", os.Getpid(), cmp.Or(host, "an unknown host"))
	}
	return params
}

// unfinished is the condition that r is an own run that waits for its job or holds it.
const unfinished = `(r.status IN ['waiting', 'running'] OR r.is_followed = true) AND r.group_id IS NULL`

// take makes the ticket a run if the job is free, and returns a row with its run_id, if it has one, and its internal id.
func (w *writer) take(ctx context.Context, tx *bolt.Tx) ([]any, error) {
	if err := w.lockRuns(ctx, tx, "r.job = $job OR r.queue = $job"); err != nil {
		return nil, err
	}
	last, err := tx.Row(newestRuns+"RETURN r.run_id, r.is_followed LIMIT 1", w.params(nil))
	if err != nil {
		return nil, err
	}
	if last == nil {
		last = make([]any, 2)
	}
	before, _ := last[0].(int64)
	params := w.startParams(&runState{runID: runIDAfter(before), settings: w.settings})
	params["followed"] = last[1] == true
	return tx.Row(`OPTIONAL MATCH (r:MabaRun {job: $job, status: 'running'}) WITH count(r.holds_job) AS holders
		MATCH (run:MabaRun {ticket: $ticket})
		FOREACH (free IN CASE WHEN holders = 0 AND NOT $followed AND run.status = 'waiting' THEN [true] ELSE [] END | `+starting+`)
		RETURN run.run_id, id(run)`, params)
}

// silentRuns matches the other unfinished runs r that meet a condition, and whose lease is over.
func silentRuns(condition string) string {
	return `MATCH (r:MabaRun) WHERE ` + unfinished + ` AND (` + condition + `)
		AND coalesce(r.ticket, '') <> $ticket AND coalesce(r.alive_at, 0) < timestamp() - $lease `
}

// freeLocks keeps ending the transactions of the silent runs that meet a condition, since one that is frozen may hold locks.
func (w *writer) freeLocks(ctx context.Context, condition string) (stop func()) {
	return fault.Every(ctx, heartbeat/4, func(ctx context.Context) {
		silent, err := w.db.Row(ctx, bolt.Writing, silentRuns(condition)+"RETURN collect(r.ticket)", w.params(bolt.Params{"lease": leaseMillis}))
		if err == nil && len(silent[0].([]any)) > 0 {
			w.db.EndTransactions(ctx, silent[0].([]any))
		}
	})
}

// lockRuns locks the unfinished runs r that meet a condition, and ends those that have died, with their transactions.
func (w *writer) lockRuns(ctx context.Context, tx *bolt.Tx, condition string) error {
	_, err := tx.Row(`MATCH (r:MabaRun) WHERE `+unfinished+` AND (`+condition+`)
		WITH r ORDER BY id(r) SET r.locked = true REMOVE r.locked`, w.params(nil))
	if err != nil {
		return err
	}
	params := w.params(bolt.Params{"lease": leaseMillis, "error": fault.Died})
	dead, err := tx.Row(silentRuns(condition)+"WITH r, r.ticket AS ticket CALL { WITH r "+ending+" } RETURN collect(ticket)", params)
	if err == nil && len(dead[0].([]any)) > 0 {
		w.db.EndTransactions(ctx, dead[0].([]any))
	}
	return err
}

// ending ends the unfinished run r. One that never held its job leaves no trace, and one that was followed stays published.
const ending = `FOREACH (failed IN CASE WHEN r.is_followed IS NULL THEN [true] ELSE [] END | SET r.status = 'failed', r.error = $error)
	REMOVE r.is_followed WITH r ` + deleteLocks + "WITH r WHERE r.job IS NULL DETACH DELETE r"

// touchRun makes one attempt at a query on the writer's MabaRun.
func (w *writer) touchRun(ctx context.Context, query string, params bolt.Params) (row []any, err error) {
	err = w.db.Once(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		row, err = tx.Row(ownRun+query, w.params(params))
		return err
	})
	return row, err
}
