package neo4j

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// fenced runs work in a transaction that commits only if the run still holds the job.
func (s *session) fenced(ctx context.Context, work func(*bolt.Tx) error) error {
	return s.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		if err := work(tx); err != nil {
			return err
		}
		status, err := tx.Row(ownRun+"RETURN run.status", s.params(nil))
		if err == nil && (status == nil || status[0] == "failed") {
			return fault.ErrTakenOver
		}
		return err
	})
}

// commit runs one query, fenced. The query may return, as its second column,
// the key and the owner of a node that it must not write; it is then rolled back.
func (s *session) commit(ctx context.Context, query string, params bolt.Params) (row []any, err error) {
	err = s.fenced(ctx, func(tx *bolt.Tx) error {
		if row, err = tx.Row(query, s.params(params)); err != nil || len(row) < 2 {
			return err
		}
		if taken, ok := row[1].([]any); ok {
			return s.takenBy(taken[0], taken[1])
		}
		return nil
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
		group.Go(fault.Safely(func() error {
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
		}))
	}
	err := group.Wait()
	return total.Load(), err
}

func (s *session) sendBatch(ctx context.Context, query string, rows []any, total *atomic.Int64) error {
	for len(rows) > 0 {
		size := min(len(rows), int(s.batchSize.Load()))
		counted, err := s.commit(ctx, query, bolt.Params{"rows": rows[:size]})
		switch {
		case errors.Is(err, bolt.ErrTooLarge) && size > 1:
			s.db.Log().Warn(fmt.Sprintf("a batch of %d is too large for the server; halving it", size))
			s.batchSize.Store(min(int64(size/2), s.batchSize.Load()))
		case err != nil:
			return err
		default:
			total.Add(counted[0].(int64))
			rows = rows[size:]
		}
	}
	return nil
}

// eachRow runs a query, which sees each of the rows as row, if there are any.
func eachRow(tx *bolt.Tx, query string, rows []any, params bolt.Params) (err error) {
	if params["rows"] = rows; len(rows) > 0 {
		_, err = tx.Row("UNWIND $rows AS row "+query, params)
	}
	return err
}

// A step is the query and the rows of an eachRow.
type step struct {
	query string
	rows  []any
}

func eachStep(tx *bolt.Tx, params bolt.Params, steps ...step) (err error) {
	for i := 0; i < len(steps) && err == nil; i++ {
		err = eachRow(tx, steps[i].query, steps[i].rows, params)
	}
	return err
}
