package postgres

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/doubt"
)

// findStamps returns the times by which a set is asked for recent rows. A soft delete may set only a time of its own, such
// as deleted_at. That one is among them if the condition tests it, unless it would make a cheap question read the whole table.
func (u *use) findStamps(ctx context.Context, tx pgx.Tx) ([]*timeColumn, error) {
	if u.set == nil {
		return nil, nil
	}
	changed := u.set.time
	stamps := []*timeColumn{changed}
	for at, name := range u.columns {
		mark, isMark := doubt.MarkOf(name)
		if !isMark || !mark.IsTime || !mentions(u.where, name) || at == changed.at || u.fields[at].DataTypeOID != changed.oid() {
			continue
		}
		deleted := *changed
		deleted.at = at
		ownIndex, _, ownErr := missingIndex(ctx, tx, deleted.column)
		otherIndex, _, otherErr := missingIndex(ctx, tx, changed.column)
		if err := cmp.Or(ownErr, otherErr); err != nil {
			return nil, err
		}
		if ownIndex == "" || otherIndex != "" {
			stamps = append(stamps, &deleted)
		}
	}
	return stamps, nil
}

// checkAsking names the indexes without which each question reads a whole table.
func (r *reading) checkAsking(ctx context.Context, tx pgx.Tx, warn warner) error {
	if err := r.checkTimes(); err != nil {
		return err
	}
	for _, set := range r.sets {
		for _, wanted := range [][]column{{set.time.column}, {set.source(), set.target()}} {
			if err := warnOfScan(ctx, tx, "following reads all of %s again and again", wanted, warn); err != nil {
				return err
			}
		}
	}
	return nil
}

// warnOfScan warns unless one of the columns leads an index. Cost says what happens then, with %s for the table.
func warnOfScan(ctx context.Context, tx pgx.Tx, cost string, columns []column, warn warner) error {
	index, table, err := missingIndex(ctx, tx, columns...)
	if index != "" {
		warn(cost+"; to spare that, run: %s", pg.Printable(table), pg.Printable(index))
	}
	return err
}

// missingIndex returns the statement for one, or "" if one of the columns, which may be a view's, leads an index of its table.
func missingIndex(ctx context.Context, tx pgx.Tx, columns ...column) (statement, table string, err error) {
	var names []string
	for _, c := range columns {
		field, err := origin(ctx, tx, c.fields[c.at])
		if err != nil {
			return "", "", err
		}
		var name string
		var served bool
		err = tx.QueryRow(ctx, `SELECT coalesce(max(format('%I.%I', nspname, relname)), ''), coalesce(max(quote_ident(attname)), ''),
				count(*) = 0 OR EXISTS (SELECT FROM pg_index WHERE indrelid = $1 AND indkey[0] = $2 AND indisvalid)
			FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
			WHERE c.oid = $1 AND attnum = $2 AND relkind IN ('r', 'p', 'm')`, field.TableOID, int16(field.TableAttributeNumber)).Scan(&table, &name, &served)
		if err != nil || served {
			return "", "", err
		}
		names = append(names, name)
	}
	return fmt.Sprintf("CREATE INDEX ON %s (%s);", table, strings.Join(names, ", ")), table, nil
}
