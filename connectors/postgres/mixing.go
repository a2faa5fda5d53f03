package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
	"maba/internal/doubt"
)

// A meaning is what the catalog says of the ids in a column.
type meaning struct {
	column
	// tables are those whose keys the ids are, the nearest first.
	tables []string
	// foreign is whether a foreign key says so, and not only the column's own primary key.
	foreign bool
}

// judgeMixing doubts a graph without kinds in which one id stands for rows of
// two unrelated tables, since those would be taken for one node.
// It reports whether the keys tell what the ids of every end are.
func judgeMixing(ctx context.Context, tx pgx.Tx, f *feed.Feed, sets []openSet, space *idSpace) (settled bool, err error) {
	var known []meaning
	for _, set := range sets {
		for _, c := range []column{set.source(), set.target()} {
			m, err := meaningOf(ctx, tx, c)
			if err != nil {
				return false, fmt.Errorf("%s: %w", c.name, err)
			} else if len(m.tables) > 0 {
				known = append(known, m)
			}
		}
	}
	for i, a := range known {
		for _, b := range known[i+1:] {
			if a.mayBe(b) || b.mayBe(a) {
				continue
			}
			id, err := sharedID(ctx, tx, a.column, b.column, space)
			if errors.Is(err, pgx.ErrNoRows) {
				continue
			} else if err != nil {
				return false, err
			}
			flags := "--source-kind and --target-kind to two names"
			if len(sets) > 1 {
				flags = "source_kind and target_kind for each table, in from.edges"
			}
			f.Doubt(doubt.MixedKinds.Because(fmt.Sprintf("%s, and %s; the id %.40q is in both, and would be one node", a, b, id), flags))
			return true, nil
		}
	}
	return len(known) == 2*len(sets), nil
}

// mayBe reports whether the ids are another column's too. A primary key that is named after the other's table,
// as user_id is after users, only lacks its foreign key.
func (m meaning) mayBe(other meaning) bool {
	return slices.ContainsFunc(other.tables, func(table string) bool {
		return slices.Contains(m.tables, table) || !m.foreign && doubt.NamedAfter(table, m.columns[m.at])
	})
}

func (m meaning) String() string {
	return fmt.Sprintf("the column %q of %s holds ids of %s", m.columns[m.at], m.name, m.tables[0])
}

// keyedTables follows foreign keys to their end, so that buyers and sellers who are both users have a table in common.
const keyedTables = `
	WITH RECURSIVE keys (relation, number) AS (
		SELECT $1::oid, $2::smallint
		UNION
		SELECT confrelid, confkey[array_position(conkey, number)]
		FROM keys JOIN pg_constraint ON conrelid = relation AND contype = 'f' AND number = ANY (conkey)
	)
	SELECT array(SELECT relation::regclass::text FROM keys WHERE (relation, number) <> ($1, $2)
			OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = relation AND contype = 'p' AND conkey = ARRAY[number])),
		(SELECT count(*) > 1 FROM keys)`

func meaningOf(ctx context.Context, tx pgx.Tx, c column) (m meaning, err error) {
	m.column = c
	field, err := origin(ctx, tx, c.fields[c.at])
	if err == nil && field.TableOID != 0 {
		err = tx.QueryRow(ctx, keyedTables, field.TableOID, int16(field.TableAttributeNumber)).Scan(&m.tables, &m.foreign)
	}
	return m, err
}

// origin follows a column through views to its table. That is unknown, and 0, for an expression or a UNION.
func origin(ctx context.Context, tx pgx.Tx, field pgconn.FieldDescription) (pgconn.FieldDescription, error) {
	for seen := map[uint32]bool{0: true}; !seen[field.TableOID]; {
		seen[field.TableOID] = true
		var isView bool
		err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_class WHERE oid = $1 AND relkind IN ('v', 'm'))", field.TableOID).Scan(&isView)
		if err != nil || !isView {
			return field, err
		}
		fields, err := viewFields(ctx, tx, field.TableOID)
		if err != nil || len(fields) < int(field.TableAttributeNumber) {
			return pgconn.FieldDescription{}, err
		}
		field = fields[field.TableAttributeNumber-1]
	}
	return field, nil
}

// viewFields describes the query behind a view, without running it or keeping its locks.
// It returns none if the role may not name its tables, or if those of a materialized view are being loaded.
func viewFields(ctx context.Context, tx pgx.Tx, view uint32) (fields []pgconn.FieldDescription, err error) {
	if _, err := tx.Exec(ctx, "SAVEPOINT origin; SET LOCAL lock_timeout = '200ms'"); err != nil {
		return nil, err
	}
	var query string
	if err = tx.QueryRow(ctx, "SELECT coalesce(pg_get_viewdef($1::oid), '')", view).Scan(&query); err == nil {
		var described *pgconn.StatementDescription
		if described, err = tx.Conn().PgConn().Prepare(ctx, "", query, nil); err == nil {
			fields = described.Fields
		}
	}
	const cannotParse = "42" // the class of errors in syntax and rights
	if refusal, ok := errors.AsType[*pgconn.PgError](err); err != nil && (!ok || refusal.Code[:2] != cannotParse && refusal.Code != pg.LockNotAvailable) {
		return nil, err
	}
	_, err = tx.Exec(ctx, "ROLLBACK TO origin; RELEASE origin")
	return fields, err
}

// sharedID returns an id that is in both columns, or pgx.ErrNoRows.
// It groups, since a join that hopes for an early match can take quadratic time where there is none.
func sharedID(ctx context.Context, tx pgx.Tx, a, b column, space *idSpace) (id string, err error) {
	cast := `::text COLLATE "C"`
	if space.Loose || pg.IntBytes(space.IDType()) > 0 || a.oid() == pgtype.UUIDOID && b.oid() == pgtype.UUIDOID {
		cast = ""
	}
	distinct := func(c column) string { return "SELECT DISTINCT " + c.sql() + cast + " FROM " + c.counted() }
	err = tx.QueryRow(ctx, "SELECT concat(id) FROM ("+distinct(a)+" UNION ALL "+distinct(b)+`) AS ids (id)
		GROUP BY id HAVING count(*) > 1 AND concat(id) <> '' COLLATE "C" ORDER BY id LIMIT 1`).Scan(&id)
	return id, err
}
