package neo4j

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"maba/internal/bolt"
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
const ownRun = `MATCH (run:MabaRun {job: $job, run_id: $run}) SET run.alive_at = timestamp() WITH run `

type session struct {
	*Sink
	db        *bolt.DB
	runID     int64 // 0 in a dry run
	stopBeat  func()
	batchSize atomic.Int64
	loaded    *loaded
	published bool
}

func (s *session) params(more bolt.Params) bolt.Params {
	params := bolt.Params{"job": s.config.Job, "run": s.runID, "stem": s.config.Property}
	maps.Copy(params, more)
	return params
}

func (s *session) acquire(ctx context.Context, settings string) error {
	s.runID = time.Now().UnixMicro()
	s.batchSize.Store(int64(s.config.BatchSize))
	_, err := s.db.Row(ctx, bolt.Writing, `MERGE (run:MabaRun {job: $job, run_id: $run})
		SET run += {status: 'running', property: $stem, started_at: datetime(), alive_at: timestamp(), settings: $settings}`,
		s.params(bolt.Params{"settings": settings}))
	if err != nil {
		return err
	}
	s.stopBeat = fault.Every(context.WithoutCancel(ctx), heartbeat, func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, leaseMillis*time.Millisecond/2)
		defer cancel()
		// A missed beat costs nothing unless another run is waiting.
		s.touchRun(ctx, "RETURN 1", nil)
	})
	// Each run commits its node before it locks them all, so of any two the later sees both.
	return s.db.Await(ctx, s.config.LockWait, func() (bool, error) {
		row, err := s.db.Row(ctx, bolt.Writing, `
			MATCH (r:MabaRun {job: $job, status: 'running'}) WITH r ORDER BY r.run_id
			SET r.locked = true REMOVE r.locked
			WITH collect(r) AS runs
			FOREACH (r IN [r IN runs WHERE r.run_id <> $run AND r.status = 'running' AND coalesce(r.alive_at, 0) < timestamp() - $lease] |
				SET r.status = 'failed', r.error = $died)
			WITH [r IN runs WHERE r.status = 'running'] AS live
			WITH [r IN live WHERE r.run_id = $run] AS own, none(r IN live WHERE r.run_id <> $run AND r.holds_job IS NOT NULL) AS free
			FOREACH (r IN CASE WHEN free THEN own ELSE [] END | SET r.holds_job = true)
			RETURN size(own), free`, s.params(bolt.Params{"lease": leaseMillis, "died": fault.Died}))
		if err == nil && row[0] == int64(0) {
			err = fault.ErrTakenOver
		}
		return err == nil && row[1] == true, err
	})
}

// touchRun makes one attempt at a query on the session's MabaRun.
func (s *session) touchRun(ctx context.Context, query string, params bolt.Params) {
	_ = s.db.Once(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		_, err := tx.Row(ownRun+query, s.params(params))
		return err
	})
}

// commit runs a query in a transaction that commits only if the run still holds the job.
func (s *session) commit(ctx context.Context, query string, params bolt.Params) (row []any, err error) {
	err = s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		if row, err = tx.Row(query, s.params(params)); err != nil {
			return err
		}
		status, err := tx.Row(ownRun+"RETURN run.status", s.params(nil))
		if err == nil && (status == nil || status[0] == "failed") {
			return fault.ErrTakenOver
		}
		return err
	})
	return row, err
}

// inBatches runs a query for each of so many rows, on several connections. The
// query sees each as row, must do no harm if repeated, and ends by returning
// a count, whose sum is returned. A batch that is too large for the server is halved.
func (s *session) inBatches(ctx context.Context, query string, count, connections int, row func(i int) any) (int64, error) {
	var next, total atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range connections {
		group.Go(func() error {
			for {
				size := s.batchSize.Load()
				from := next.Add(size) - size
				var rows []any
				for i := int(from); i < min(int(from+size), count); i++ {
					rows = append(rows, row(i))
				}
				if len(rows) == 0 {
					return nil
				}
				if err := s.sendBatch(ctx, "UNWIND $rows AS row "+query, rows, &total); err != nil {
					return err
				}
			}
		})
	}
	err := group.Wait()
	return total.Load(), err
}

func (s *session) sendBatch(ctx context.Context, query string, rows []any, total *atomic.Int64) error {
	for len(rows) > 0 {
		size := min(len(rows), int(s.batchSize.Load()))
		counted, err := s.commit(ctx, query, bolt.Params{"rows": rows[:size], "batch": s.batchSize.Load()})
		switch {
		case errors.Is(err, bolt.ErrTooLarge) && size > 1:
			s.db.Log().Warn(fmt.Sprintf("a batch of %d is too large for the server; halving it", size))
			s.batchSize.Store(int64(size / 2))
		case err != nil:
			return err
		default:
			total.Add(counted[0].(int64))
			rows = rows[size:]
		}
	}
	return nil
}

func (s *session) Close(cause error) {
	if s.stopBeat != nil {
		s.stopBeat()
	}
	if s.runID != 0 && !s.published {
		ctx, cancel := fault.Grace()
		defer cancel()
		// If this fails too, the next run marks the node.
		s.touchRun(ctx, `WHERE run.status = 'running' SET run.status = 'failed', run.error = $error`, bolt.Params{"error": secret.Reason(cause)})
	}
	s.runID, s.stopBeat = 0, nil
	s.db.Close()
}
