package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// A pipeline is a transaction that sends the statements which are queued in one round trip.
// Their answers are read in order, and the first error ends it.
type pipeline struct {
	pgx.Tx
	queued pgx.Batch
}

func (p *pipeline) queue(sql string, args ...any) *pgx.QueuedQuery {
	return p.queued.Queue(sql, args...)
}

// scan queues a query for one value.
func (p *pipeline) scan(into any, sql string, args ...any) {
	p.queue(sql, args...).QueryRow(func(row pgx.Row) error { return row.Scan(into) })
}

// each queues a query, and calls take when it has scanned each of its rows.
func (p *pipeline) each(into []any, take func() error, sql string, args ...any) {
	p.queue(sql, args...).Query(func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, into, take)
		return err
	})
}

// check calls a function once the query that was queued last has been read.
func (p *pipeline) check(check func() error) {
	last := p.queued.QueuedQueries[p.queued.Len()-1]
	read := last.Fn
	last.Fn = func(results pgx.BatchResults) error {
		if err := read(results); err != nil {
			return err
		}
		return check()
	}
}

func (p *pipeline) flush(ctx context.Context) error {
	batch := p.queued
	p.queued = pgx.Batch{}
	if batch.Len() == 0 {
		return nil
	}
	return p.SendBatch(ctx, &batch).Close()
}
