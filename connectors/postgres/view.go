package postgres

import (
	"bytes"
	"context"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/connectors/internal/poll"
	"maba/internal/db/pg"
)

// A view is the rows as one transaction sees them. It is a poll.View.
type view struct {
	*follower
	feed *feed.Feed // which only knows the rules
	ctx  context.Context
	tx   pgx.Tx
}

// look runs work on a view, and again after a transient error.
func (fo *follower) look(ctx context.Context, link *pg.Link, work func(*view) error) error {
	return link.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		return work(&view{fo, feed.WithoutTarget(fo.source.Rules), ctx, tx})
	})
}

// hash returns the expression for a row's pairs.Row.Hash.
func (u *use) hash() string {
	var values []string
	for role, at := range u.at[:firstTested] {
		if at >= 0 && role != timeRole && (role != weightRole || !u.skipsWeights) {
			values = append(values, u.quoted(at))
		}
	}
	return fmt.Sprintf(`(hashtextextended(concat(%s) COLLATE "C", %d) & %d)`, strings.Join(values, ", '|', "), crc32.ChecksumIEEE([]byte(u.key)), 1<<44-1)
}

// counts returns the condition that a read takes a row.
func (u *use) counts() string {
	if u.set == nil {
		return u.where
	}
	return u.where + " AND " + u.set.time.inSpan()
}

// each visits the rows of a use that count and meet a condition.
func (v *view) each(u *use, visit func(pairs.Row) error, condition string, args ...any) error {
	return v.query(u, "NULL, true", visit, u.counts()+" AND "+condition, args...)
}

// query visits the rows that meet a condition. Facts are the expressions for a row's stamp, and for whether it counts.
func (v *view) query(u *use, facts string, visit func(pairs.Row) error, condition string, args ...any) error {
	columns := make([]string, firstTested)
	for role, at := range u.at[:firstTested] {
		columns[role] = "NULL"
		if at >= 0 {
			columns[role] = u.quoted(at)
		}
	}
	query := fmt.Sprintf("SELECT %s, %s, %s FROM %s AS r WHERE %s", strings.Join(columns, ", "), u.hash(), facts, u.from, condition)
	// This mode has all values come as text, and keeps no description of a query that differs each time.
	result, _ := v.tx.Query(v.ctx, query, append([]any{pgx.QueryExecModeExec}, args...)...)
	defer result.Close()
	var held []pairs.Row // until the connection is free to ask for their spellings
	for result.Next() {
		row := v.decode(u, result.RawValues())
		if !v.spellers.respellIfKnown(&row.Row) {
			held = append(held, row)
		} else if err := visit(row); err != nil {
			return err
		}
	}
	if err := result.Err(); err != nil {
		return fmt.Errorf("%s: %w", u.name, err)
	}
	if err := v.spellers.respell(v.ctx, v.tx, held); err != nil {
		return err
	}
	for _, row := range held {
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

func (v *view) decode(u *use, values [][]byte) pairs.Row {
	c := make(cells, firstTested)
	for role := range c {
		c[role] = bytes.Clone(values[role])
	}
	row := u.row(v.feed, c)
	hash, stamp, counts := values[firstTested], values[firstTested+1], values[firstTested+2]
	row.Hash, _ = strconv.ParseInt(string(hash), 10, 64) // which the server has printed
	row.Stamp = string(stamp)
	row.LeftOut = row.LeftOut || string(counts) != "t"
	return row
}

func (v *view) Since(t time.Time, visit func(pairs.Row) error) error {
	for _, u := range v.uses {
		for _, stamp := range u.stamps {
			if err := v.query(u, stamp.sql()+", "+u.counts(), visit, stamp.since(t)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *view) Sum(sums *poll.Checksums) ([]int64, error) {
	counts := make([]int64, len(v.uses))
	for i, u := range v.uses {
		// The OFFSET keeps the planner from working out each hash twice.
		query := fmt.Sprintf("SELECT hash %% %[1]d, sum((hash / %[1]d)::integer), count(*) FROM (SELECT %s FROM %s AS r WHERE %s OFFSET 0) AS rows (hash) GROUP BY 1",
			poll.Buckets, u.hash(), u.from, u.counts())
		err := pg.EachRow(v.ctx, v.tx, query, []int16{pgx.BinaryFormatCode}, func(values [][]byte) error {
			sums[pg.Int(values[0])] += pg.Int(values[1])
			counts[i] += pg.Int(values[2])
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", u.name, err)
		}
	}
	return counts, nil
}

func (v *view) InBuckets(buckets []int64, visit func(pairs.Row) error) error {
	wanted := make([]byte, poll.Buckets) // a byte for each, which is quicker to test than a list
	for _, bucket := range buckets {
		wanted[bucket] = 1
	}
	for _, u := range v.uses {
		if err := v.each(u, visit, fmt.Sprintf("get_byte($1::bytea, (%s %% %d)::integer) = 1", u.hash(), poll.Buckets), wanted); err != nil {
			return err
		}
	}
	return nil
}

// Around visits nothing, since an edge's row has all that the graph takes from it.
func (v *view) Around([]pairs.Row, func(pairs.Row) error) error { return nil }
