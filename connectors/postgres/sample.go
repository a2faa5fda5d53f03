package postgres

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
	"maba/internal/doubt"
)

// A sample has the first rows of a relation, and as many from pages all over it if it is a plain table.
const (
	firstRows    = doubt.SampleRows / 2
	sampledPages = 32
)

// judgeSample reads a sample, if the names of the columns call for one.
func (r *relation) judgeSample(ctx context.Context, tx pgx.Tx, f *feed.Feed, t doubt.Table) error {
	if f.NewSample(t) == nil {
		return nil
	}
	unreadable, err := r.unreadable(ctx, tx)
	t.Used = append(t.Used, unreadable...)
	sample := f.NewSample(t)
	if err != nil || sample == nil {
		return err
	}
	var selected []string
	for _, at := range sample.Columns {
		selected = append(selected, r.quoted(at)+"::text")
	}
	rows := 0
	read := func(sampling, condition string) error {
		query := fmt.Sprintf("SELECT %s FROM %s AS r %s WHERE %s AND (%s) LIMIT %d", strings.Join(selected, ", "), r.from, sampling, r.where, condition, firstRows)
		return pg.EachRow(ctx, tx, query, nil, func(values [][]byte) error {
			rows++
			sample.Add(func(i int) []byte { return values[i] })
			return nil
		})
	}
	if err := read("", "true"); err != nil {
		return err
	}
	if rows == firstRows {
		if err := r.readFurther(sample, read); err != nil {
			return err
		}
	}
	f.Judge(sample)
	return nil
}

// readFurther adds rows from beyond the first, which may all be one tenant's.
func (r *relation) readFurther(sample *doubt.Sample, read func(sampling, condition string) error) error {
	if r.pages > 0 {
		percent := min(100, 100*sampledPages/float64(r.pages))
		if err := read(fmt.Sprintf("TABLESAMPLE SYSTEM (%f) REPEATABLE (1)", percent), "true"); err != nil {
			return err
		}
	}
	only := sample.OnlyTenants()
	if r.pages == 0 { // as when each state has a partition
		maps.Copy(only, sample.OnlyStates())
	}
	for _, at := range slices.Sorted(maps.Keys(only)) {
		column := r.quoted(at)
		if oid := r.fields[at].DataTypeOID; !isNumber(oid) && oid != pgtype.UUIDOID {
			column += "::text"
		}
		// An index can serve this, as it cannot serve <>.
		if err := read("", fmt.Sprintf("%[1]s < %[2]s OR %[1]s > %[2]s", column, pg.Literal(only[at]))); err != nil {
			return err
		}
	}
	return nil
}

// unreadable returns the positions of a table's columns on which this role has no right.
func (r *relation) unreadable(ctx context.Context, tx pgx.Tx) ([]int, error) {
	if r.table == "" {
		return nil, nil
	}
	rows, _ := tx.Query(ctx, `SELECT place - 1 FROM unnest($2::text[]) WITH ORDINALITY AS c (name, place)
		WHERE NOT has_column_privilege($1::text, name, 'SELECT')`, r.from, r.columns)
	return pgx.CollectRows(rows, pgx.RowTo[int])
}
