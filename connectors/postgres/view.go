package postgres

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/db/pg"
)

// A view is the edges as one transaction sees them. It is a poll.View.
type view struct {
	*follower
	decoder
	ctx context.Context
	tx  pgx.Tx
}

// look runs work on a view, and again after a transient error.
func (f *follower) look(ctx context.Context, link *pg.Link, d decoder, work func(*view) error) error {
	return link.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		return work(&view{f, d, ctx, tx})
	})
}

// each visits the rows of a set that are in the span and meet a condition.
func (v *view) each(set *openSet, visit func(pairs.Row) error, condition string, args ...any) error {
	var columns []string
	for _, at := range set.roles() {
		if at < 0 {
			columns = append(columns, "NULL")
		} else {
			columns = append(columns, set.quoted(at))
		}
	}
	query := fmt.Sprintf("SELECT %s FROM %s AS r WHERE %s AND %s", strings.Join(columns, ", "), set.from, set.time.inSpan(), condition)
	// This mode has all values come as text, and keeps no description of a query that differs each time.
	result, _ := v.tx.Query(v.ctx, query, append([]any{pgx.QueryExecModeExec}, args...)...)
	defer result.Close()
	var rows []pairs.Row
	var changes []*engine.EdgeChange
	for result.Next() {
		var c cells
		for role, value := range result.RawValues() {
			c[role] = bytes.Clone(value)
		}
		row := pairs.Row{Row: v.row(set, &c), Stamp: string(c[timeRole])}
		row.InSpan = true
		if len(v.spellers) > 0 {
			rows = append(rows, row)
		} else if err := visit(row); err != nil {
			return err
		}
	}
	if err := result.Err(); err != nil {
		return fmt.Errorf("%s: %w", set.name, err)
	}
	for i := range rows {
		changes = append(changes, &rows[i].EdgeChange)
	}
	err := v.respell(v.ctx, v.tx, changes)
	for i := 0; i < len(rows) && err == nil; i++ {
		err = visit(rows[i])
	}
	return err
}

func (v *view) Since(t time.Time, visit func(pairs.Row) error) (err error) {
	for i := 0; i < len(v.sets) && err == nil; i++ {
		err = v.each(&v.sets[i], visit, v.sets[i].time.since(t))
	}
	return err
}

func (v *view) SinceWithCount(t time.Time, visit func(pairs.Row) error) (rest int64, err error) {
	for _, set := range v.sets {
		var rows int64
		query := fmt.Sprintf("SELECT count(*) FROM %s AS r WHERE %s AND (%s) IS NOT TRUE", set.from, set.time.inSpan(), set.time.since(t))
		if err := v.tx.QueryRow(v.ctx, query, pgx.QueryExecModeExec).Scan(&rows); err != nil {
			return 0, err
		}
		rest += rows
	}
	return rest, v.Since(t, visit)
}

func (v *view) Pairs(wanted []pairs.Row, visit func(pairs.Row) error) error {
	for i := range v.sets {
		set := &v.sets[i]
		from, to := v.spaces[set.SourceKind].match(set.source()), v.spaces[set.TargetKind].match(set.target())
		var sources, targets []string
		for _, row := range wanted {
			ofKinds := (set.SourceKindColumn != "" || row.SourceKind == set.SourceKind) && (set.TargetKindColumn != "" || row.TargetKind == set.TargetKind)
			if ofKinds && from.IDType().Holds(row.Source) && to.IDType().Holds(row.Target) {
				sources = append(sources, row.Source.String())
				targets = append(targets, row.Target.String())
			}
		}
		if len(sources) == 0 {
			continue
		}
		condition := fmt.Sprintf("(%s, %s) IN (SELECT a::%s, b::%s FROM unnest($1::text[], $2::text[]) AS p (a, b))", from.column, to.column, from.SQL(), to.SQL())
		if err := v.each(set, visit, condition, sources, targets); err != nil {
			return err
		}
	}
	return nil
}

// A match is how ids are compared with a column, so that an index on it can serve.
type match struct {
	pg.Type
	column string
}

func (s *idSpace) match(c column) match {
	switch own := pg.NewIDColumn(c.oid()).Type; {
	case s.Loose || !s.IsString():
		return match{s.Type, c.quoted(c.at)}
	case own != engine.Text:
		return match{pg.Type{Name: string(own)}, c.quoted(c.at)}
	}
	return match{pg.TextType, c.quoted(c.at) + "::text"}
}
