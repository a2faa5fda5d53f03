package neo4j

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/internal/secret"
)

// A run holds its job by a lease, which it renews on its MabaRun. One that has
// been silent for longer is taken for dead and marked failed. That also fences
// it, since every batch commits only while its run is running.
const (
	heartbeat   = time.Second
	leaseMillis = 8000
)

// ownRun matches the session's MabaRun as run, and locks it.
const ownRun = `MATCH (run:MabaRun {ticket: $ticket}) SET run.alive_at = timestamp() WITH run `

type session struct {
	*Sink
	db        *bolt.DB
	ticket    string // names the MabaRun, also while it waits
	runID     int64  // 0 until the run holds the job, and in a dry run
	stopBeat  func()
	batchSize atomic.Int64
	early     *fetched // by Preload
	loaded    *loaded
	published bool
	follow    bool
	live      *liveRun // once a followed run is published
	lost      chan struct{}
	told      []string // the warnings that Warn was given
}

func (s *session) Warn(warnings ...string) { s.told = append(s.told, warnings...) }

// warningsWith returns the run's warnings, with more.
func (s *session) warningsWith(more []string) []string {
	all := append([]string{}, s.told...)
	for _, warning := range more {
		if !slices.Contains(all, warning) {
			all = append(all, warning)
		}
	}
	return all
}

func (s *session) params(more bolt.Params) bolt.Params {
	params := bolt.Params{"job": s.config.Job, "ticket": s.ticket, "stem": s.config.Property, "label": s.config.CommunityLabel}
	maps.Copy(params, more)
	return params
}

// acquire waits for the job. Until it has it, the run's node is only a ticket
// in a queue, with no job and no run_id. So the job's last run is the last that held it.
func (s *session) acquire(ctx context.Context, settings string) error {
	s.ticket = rand.Text()
	s.db.Owner = s.ticket
	s.batchSize.Store(int64(s.config.BatchSize))
	s.indexRuns(ctx)
	stop := s.freeLocks(ctx, "r.job = $job OR r.queue = $job")
	defer stop()
	wait := s.config.LockWait
	if s.follow {
		wait = fault.Forever
	}
	err := s.db.Await(ctx, wait, func() (bool, error) {
		// Each run commits its node before it locks them all, so of any two the later sees both.
		_, err := s.db.Row(ctx, bolt.Writing, `MERGE (run:MabaRun {queue: $job, ticket: $ticket})
			ON CREATE SET run.status = 'waiting' SET run.alive_at = timestamp()`, s.params(nil))
		if err != nil {
			return false, err
		}
		var taken []any
		err = s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
			taken, err = s.take(ctx, tx, settings)
			return err
		})
		if err == nil && taken != nil {
			s.runID, _ = taken[0].(int64)
		}
		return s.runID != 0, err
	})
	if err != nil {
		return err
	}
	s.beat(context.WithoutCancel(ctx))
	return nil
}

// beat keeps renewing the lease. A missed beat costs nothing unless another run is waiting.
// It takes two to show that the job is lost, since one may come just as the ticket is handed on.
func (s *session) beat(ctx context.Context) {
	s.lost = make(chan struct{})
	refusals, lose := 0, sync.OnceFunc(func() { close(s.lost) })
	s.stopBeat = fault.Every(ctx, heartbeat, func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, leaseMillis*time.Millisecond/2)
		defer cancel()
		switch held, err := s.touchRun(ctx, "WITH run AS r WHERE "+unfinished+" RETURN 1", nil); {
		case err != nil:
		case held != nil:
			refusals = 0
		default:
			if refusals++; refusals > 1 {
				lose()
			}
		}
	})
}

// nextRunID rises even if the clock of this machine is behind that of the last run.
func nextRunID(last int64) int64 { return max(time.Now().UnixMicro(), last+1) }

// starting makes run the one that holds the job.
const starting = `SET run += {job: $job, run_id: $id, status: 'running', holds_job: true,
	property: $stem, started_at: datetime(), alive_at: timestamp(), settings: $settings}`

// unfinished is the condition that the run r waits for its job or holds it.
const unfinished = `(r.status IN ['waiting', 'running'] OR r.is_followed = true)`

// take makes the ticket a run if the job is free, and returns a row with its run_id if it has one.
func (s *session) take(ctx context.Context, tx *bolt.Tx, settings string) ([]any, error) {
	if err := s.lockRuns(ctx, tx, "r.job = $job OR r.queue = $job"); err != nil {
		return nil, err
	}
	last, err := tx.Row(newestRuns+"RETURN r.run_id, r.is_followed LIMIT 1", s.params(nil))
	if err != nil {
		return nil, err
	}
	if last == nil {
		last = make([]any, 2)
	}
	before, _ := last[0].(int64)
	return tx.Row(`OPTIONAL MATCH (r:MabaRun {job: $job, status: 'running'}) WITH count(r.holds_job) AS holders
		MATCH (run:MabaRun {ticket: $ticket})
		FOREACH (free IN CASE WHEN holders = 0 AND NOT $followed AND run.status = 'waiting' THEN [true] ELSE [] END | `+starting+`)
		RETURN run.run_id`, s.params(bolt.Params{"settings": settings, "id": nextRunID(before), "followed": last[1] == true}))
}

// silentRuns matches the other unfinished runs r that meet a condition, and whose lease is over.
func silentRuns(condition string) string {
	return `MATCH (r:MabaRun) WHERE ` + unfinished + ` AND (` + condition + `)
		AND coalesce(r.ticket, '') <> $ticket AND coalesce(r.alive_at, 0) < timestamp() - $lease `
}

// freeLocks keeps ending the transactions of the silent runs that meet a condition, since one that is frozen may hold locks.
func (s *session) freeLocks(ctx context.Context, condition string) (stop func()) {
	return fault.Every(ctx, heartbeat/4, func(ctx context.Context) {
		silent, err := s.db.Row(ctx, bolt.Writing, silentRuns(condition)+"RETURN collect(r.ticket)", s.params(bolt.Params{"lease": leaseMillis}))
		if err == nil && len(silent[0].([]any)) > 0 {
			s.db.EndTransactions(ctx, silent[0].([]any))
		}
	})
}

// lockRuns locks the unfinished runs r that meet a condition, and ends those that have died, with their transactions.
func (s *session) lockRuns(ctx context.Context, tx *bolt.Tx, condition string) error {
	_, err := tx.Row(`MATCH (r:MabaRun) WHERE `+unfinished+` AND (`+condition+`)
		WITH r ORDER BY id(r) SET r.locked = true REMOVE r.locked`, s.params(nil))
	if err != nil {
		return err
	}
	params := s.params(bolt.Params{"lease": leaseMillis, "error": fault.Died})
	dead, err := tx.Row(silentRuns(condition)+"WITH r, r.ticket AS ticket CALL { WITH r "+ending+" } RETURN collect(ticket)", params)
	if err == nil && len(dead[0].([]any)) > 0 {
		s.db.EndTransactions(ctx, dead[0].([]any))
	}
	return err
}

// ending ends the unfinished run r. One that never held its job leaves no trace, and one that was followed stays published.
const ending = `FOREACH (failed IN CASE WHEN r.is_followed IS NULL THEN [true] ELSE [] END | SET r.status = 'failed', r.error = $error)
	REMOVE r.is_followed WITH r WHERE r.job IS NULL DETACH DELETE r`

// awaitTurn returns once no other job is writing the same property, and keeps
// the others out until the run ends. Two that wrote at once could each get some of the nodes.
func (s *session) awaitTurn(ctx context.Context) error {
	stop := s.freeLocks(ctx, "r.property = $stem")
	defer stop()
	for first := true; ; first = false {
		var turn []any
		err := s.fenced(ctx, func(tx *bolt.Tx) (err error) {
			// Only a run that is writing is in the way, and so only such a one may be taken for dead.
			_, err = tx.Row(`MATCH (r:MabaRun {property: $stem, status: 'running'}) WITH r ORDER BY id(r) SET r.locked = true REMOVE r.locked`, s.params(nil))
			if err == nil {
				err = s.lockRuns(ctx, tx, "r.property = $stem AND r.writes")
			}
			if err == nil {
				turn, err = tx.Row(`OPTIONAL MATCH (r:MabaRun {property: $stem, status: 'running', writes: true}) WHERE r.job <> $job
					WITH count(r) AS writers WHERE writers = 0 `+ownRun+`SET run.writes = true RETURN 1`, s.params(nil))
			}
			return err
		})
		if err != nil || turn != nil {
			return err
		}
		if first {
			s.db.Log().Info("waiting for another job that writes the property " + s.config.Property)
		}
		if err := fault.Sleep(ctx, heartbeat/4); err != nil {
			return err
		}
	}
}

// touchRun makes one attempt at a query on the session's MabaRun.
func (s *session) touchRun(ctx context.Context, query string, params bolt.Params) (row []any, err error) {
	err = s.db.Once(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		row, err = tx.Row(ownRun+query, s.params(params))
		return err
	})
	return row, err
}

func (s *session) Close(cause error) {
	if s.stopBeat != nil {
		s.stopBeat()
	}
	if s.ticket != "" && (!s.published || s.follow) {
		ctx, cancel := fault.Grace()
		defer cancel()
		// If this fails too, the next run ends it.
		_, _ = s.touchRun(ctx, `WITH run AS r WHERE `+unfinished+` SET r.warnings = coalesce(r.warnings, $warnings), r.error = CASE WHEN $failed THEN $error END `+ending,
			bolt.Params{"error": secret.Reason(cause), "failed": cause != nil, "warnings": s.warningsWith(nil)})
	}
	s.ticket, s.runID, s.stopBeat = "", 0, nil
	s.db.Close()
}
