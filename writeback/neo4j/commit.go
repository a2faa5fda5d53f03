package neo4j

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// fenced runs work and then last, in a transaction that commits only if the run still holds the job. Either may be nil.
// The own run is locked only during last, so that work may wait for a node without holding up the heartbeat.
//
// The transaction leaves its number on the own run. So an attempt that committed, and whose answer was lost, is not repeated.
func (w *writer) fenced(ctx context.Context, work, last func(*bolt.Tx) error) error {
	params := w.params(bolt.Params{"attempt": w.attempts.Add(1)})
	sent := false
	err := w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		if sent {
			committed, err := tx.Row(ownRun+"WHERE run.attempt = $attempt RETURN 1", params)
			if err != nil || committed != nil {
				return err
			}
			sent = false
		}
		if work != nil {
			if err := work(tx); err != nil {
				return err
			}
		}
		held, err := tx.Row(ownRun+"WITH run AS r WHERE "+unfinished+" SET r.attempt = $attempt RETURN 1", params)
		if err == nil && held == nil {
			return fault.ErrTakenOver
		}
		if err == nil && last != nil {
			err = last(tx)
		}
		sent = err == nil
		return err
	})
	if err == nil {
		w.commits.Add(1)
	}
	return err
}

// commit runs one query, fenced.
func (w *writer) commit(ctx context.Context, query string, params bolt.Params) (row []any, err error) {
	err = w.fenced(ctx, func(tx *bolt.Tx) error {
		row, err = tx.Row(query, w.params(params))
		return err
	}, nil)
	return row, err
}

// A statement is a query for each of many rows, which it sees as row.
type statement struct {
	query string
	count int
	rows  func(from, to int) []any
	// parallel is whether the rows lock different nodes and do no harm if repeated, so that several connections may write them at once.
	parallel bool
}

func forRows(query string, rows []any) statement {
	return statement{query: query, count: len(rows), rows: func(from, to int) []any { return rows[from:to] }}
}

// forEach returns the statement that has a row for each item.
func forEach[T any](query string, items []T, row func(T) any) statement {
	return statement{query: query, count: len(items), rows: func(from, to int) (rows []any) {
		for _, item := range items[from:to] {
			rows = append(rows, row(item))
		}
		return rows
	}}
}

// A runner is a way to commit statements. It returns the records of the query.
type runner func(statement) ([][]any, error)

// each runs statements whose records are not needed.
func (run runner) each(statements ...statement) error {
	for _, s := range statements {
		if _, err := run(s); err != nil {
			return err
		}
	}
	return nil
}

// all runs a statement, and fails with shortfall unless every row gets through it.
func (run runner) all(s statement, shortfall error) error {
	s.query += " RETURN null, count(*)"
	records, err := run(s)
	if err == nil && tally(records)[""] < s.count {
		return shortfall
	}
	return err
}

// collected returns the items of the list that ends each record.
func collected(records [][]any) (items [][]any) {
	for _, record := range records {
		for _, item := range record[len(record)-1].([]any) {
			items = append(items, item.([]any))
		}
	}
	return items
}

// A typeError says at which rows a query met a value of the wrong type.
type typeError struct {
	error
	rows []any
}

func (e typeError) Unwrap() error { return e.error }

func (w *writer) send(tx *bolt.Tx, query string, rows []any) (records [][]any, err error) {
	if len(rows) == 0 {
		return nil, nil
	}
	err = tx.Each("UNWIND $rows AS row "+query, w.params(bolt.Params{"rows": rows}), func(values []any) error {
		records = append(records, values)
		return nil
	})
	if bolt.IsTypeError(err) {
		return nil, typeError{err, rows}
	}
	return records, err
}

// inTransaction is the runner whose statements commit together.
func (w *writer) inTransaction(tx *bolt.Tx) runner {
	return func(s statement) ([][]any, error) { return w.send(tx, s.query, s.rows(0, s.count)) }
}

// A fence runs work in a transaction that commits only if the run still holds the job.
type fence func(ctx context.Context, work func(*bolt.Tx) error) error

// inChunks is the runner that commits so many rows at a time as the batch size says.
// If committing is set, it is told of each chunk that may have committed.
func (w *writer) inChunks(ctx context.Context, committing func(rows []any)) runner {
	return func(s statement) (all [][]any, err error) {
		var next atomic.Int64
		var mu sync.Mutex
		write := func(ctx context.Context, fenced fence) error {
			for {
				size := w.batchSize.Load()
				from := int(next.Add(size) - size)
				if from >= s.count {
					return nil
				}
				records, err := w.commitChunk(ctx, fenced, s.query, s.rows(from, min(from+int(size), s.count)), committing)
				if err != nil {
					return err
				}
				mu.Lock()
				all = append(all, records...)
				mu.Unlock()
			}
		}
		if s.parallel && s.count > int(w.batchSize.Load()) {
			err = w.inParallel(ctx, write)
		} else {
			err = write(ctx, func(ctx context.Context, work func(*bolt.Tx) error) error { return w.fenced(ctx, work, nil) })
		}
		return all, err
	}
}

// commitChunk halves the batch size for as long as the server lacks the memory for it.
func (w *writer) commitChunk(ctx context.Context, fenced fence, query string, rows []any, committing func(rows []any)) (all [][]any, err error) {
	for len(rows) > 0 {
		size := min(len(rows), int(w.batchSize.Load()))
		var records [][]any
		err := fenced(ctx, func(tx *bolt.Tx) (err error) {
			records, err = w.send(tx, query, rows[:size])
			if err == nil && committing != nil {
				committing(rows[:size])
			}
			return err
		})
		switch {
		case errors.Is(err, bolt.ErrTooLarge) && size > 1:
			w.db.Log().Warn(fmt.Sprintf("a batch of %d is too large for the server; halving it", size))
			w.batchSize.Store(min(int64(size/2), w.batchSize.Load()))
		case err != nil:
			return nil, err
		default:
			all = append(all, records...)
			rows = rows[size:]
		}
	}
	return all, nil
}

// outlasting returns a context for work that must not be left half done.
// Once ctx has ended, it lasts for as long as transactions keep committing.
func (w *writer) outlasting(ctx context.Context) (_ context.Context, stop func()) {
	const patience = 5 * time.Second
	longer, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	stopWatching := context.AfterFunc(ctx, func() {
		for seen := int64(-1); seen != w.commits.Load() && longer.Err() == nil; {
			seen = w.commits.Load()
			_ = fault.Sleep(longer, patience)
		}
		cancel(context.Cause(ctx))
	})
	return longer, func() {
		stopWatching()
		cancel(nil)
	}
}
