package postgres

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"maba/internal/db/pg"
	"maba/internal/fault"
)

const (
	rangePages     = 512 // read by one query
	maxConnections = 4
	batchBytes     = 64 << 10
)

// join takes the table's lock before any range. Behind DDL that waits for the
// first connection, a helper with a range in hand would wait for ever.
const join = `SET TRANSACTION SNAPSHOT '%s'; SET LOCAL lock_timeout = '100ms'; SELECT FROM %s LIMIT 0`

// eachRow streams the rows of a query on r that count and meet a condition. A large table is read in ranges of
// pages over several connections that share tx's snapshot, since the server's
// one process is the slow end. The calls of row never overlap.
func (s *source) eachRow(ctx context.Context, tx pgx.Tx, r *relation, query, condition string, formats []int16, row func([][]byte) error) error {
	query += " WHERE " + r.where + " AND " + condition
	if r.pages < 4*rangePages {
		return pg.EachRow(ctx, tx, query, formats, row)
	}
	var snapshot string
	var readsRanges bool // a role with rights on some columns alone may not
	err := tx.QueryRow(ctx, "SELECT pg_export_snapshot(), has_table_privilege($1::text, 'SELECT')", r.from).Scan(&snapshot, &readsRanges)
	if err != nil {
		return err
	} else if !readsRanges {
		return pg.EachRow(ctx, tx, query, formats, row)
	}

	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	var turn sync.Mutex
	read := func(tx pgx.Tx) error {
		b := batch{values: make([][]byte, len(formats)), turn: &turn, row: row}
		for from := next.Add(rangePages) - rangePages; from < r.pages; from = next.Add(rangePages) - rangePages {
			ranged := fmt.Sprintf("%s AND ctid >= '(%d,0)' AND ctid < '(%d,0)'", query, from, from+rangePages)
			if err := pg.EachRow(ctx, tx, ranged, formats, b.add); err != nil {
				return err
			}
		}
		return b.flush()
	}
	// A helper that cannot join, as when a pool has no connection to spare, is no loss.
	joining, tooLate := context.WithCancel(ctx)
	defer tooLate()
	for range min(runtime.GOMAXPROCS(0), maxConnections) - 1 {
		group.Go(fault.Safely(func() (failed error) {
			_ = s.server.Once(joining, pg.Reading, func(tx pgx.Tx) error {
				if _, err := tx.Exec(joining, fmt.Sprintf(join, snapshot, r.from)); err != nil {
					return err
				}
				failed = read(tx)
				return failed
			})
			return failed
		}))
	}
	group.Go(fault.Safely(func() error {
		defer tooLate()
		return read(tx)
	}))
	return group.Wait()
}

// A batch holds one connection's rows, so that it takes its turn once for many.
type batch struct {
	data    []byte
	lengths []int32 // of each value; -1 is NULL
	values  [][]byte
	turn    *sync.Mutex
	row     func([][]byte) error
}

func (b *batch) add(values [][]byte) error {
	for _, value := range values {
		length := int32(len(value))
		if value == nil {
			length = -1
		}
		b.data = append(b.data, value...)
		b.lengths = append(b.lengths, length)
	}
	if len(b.data)+4*len(b.lengths) < batchBytes {
		return nil
	}
	return b.flush()
}

func (b *batch) flush() error {
	b.turn.Lock()
	defer b.turn.Unlock()
	data, lengths := b.data, b.lengths
	b.data, b.lengths = b.data[:0], b.lengths[:0]
	for ; len(lengths) > 0; lengths = lengths[len(b.values):] {
		for i := range b.values {
			b.values[i] = nil
			if lengths[i] >= 0 {
				b.values[i] = data[:lengths[i]]
				data = data[lengths[i]:]
			}
		}
		if err := b.row(b.values); err != nil {
			return err
		}
	}
	return nil
}
