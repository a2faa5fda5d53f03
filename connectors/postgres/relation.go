package postgres

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/internal/feed"
	"maba/internal/pg"
)

// A relation is a table or a query whose columns are known.
type relation struct {
	name    string // for messages
	from    string // for SQL
	columns []string
	types   []uint32
	pages   int64 // of a table that can be read in ranges, else 0
}

var (
	looksLikeQuery = regexp.MustCompile(`(?i)^\s*((select|with|values|table)[\s(*]|\(|--|/\*)`)
	finalSemicolon = regexp.MustCompile(`;(\s|;|--[^\n']*)*$`)
)

// open describes the table or, if that is empty, the query.
func open(ctx context.Context, tx pgx.Tx, f *feed.Feed, table, query string) (*relation, error) {
	// As a subquery, the user's text can be nothing but one SELECT.
	r := &relation{name: "the query", from: "(\n" + finalSemicolon.ReplaceAllString(query, "") + "\n)"}
	if table != "" {
		var err error
		if r, err = findTable(ctx, tx, f, table); err != nil {
			return nil, err
		}
	}
	described, err := tx.Conn().PgConn().Prepare(ctx, "", "SELECT * FROM "+r.from+" AS r", nil)
	if table == "" && pg.HasCode(err, pg.SyntaxError) {
		return nil, fmt.Errorf("the query must be one valid, read-only SELECT: %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	for _, field := range described.Fields {
		r.columns, r.types = append(r.columns, field.Name), append(r.types, field.DataTypeOID)
	}
	return r, nil
}

// findTable takes the name as it is spelt, and failing that as SQL would read it.
func findTable(ctx context.Context, tx pgx.Tx, f *feed.Feed, name string) (*relation, error) {
	type match struct {
		Schema, Name string
		Filtered     bool
		Pages        int64
	}
	find := func(condition string) ([]match, error) {
		rows, _ := tx.Query(ctx, `SELECT n.nspname::text, c.relname::text, row_security_active(c.oid),
			CASE WHEN c.relkind IN ('r', 'm') AND NOT c.relhassubclass AND current_setting('server_version_num')::integer >= 140000
				AND c.relam = (SELECT oid FROM pg_am WHERE amname = 'heap')
				THEN pg_relation_size(c.oid) / current_setting('block_size')::integer ELSE 0 END
			FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
			WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND (`+condition+`)`, name)
		return pgx.CollectRows(rows, pgx.RowToStructByPos[match])
	}
	matches, err := find(`c.relname::text = $1::text AND pg_table_is_visible(c.oid) OR n.nspname || '.' || c.relname = $1`)
	if err == nil && len(matches) == 0 {
		// The last condition refuses a name that matches only once it is cut short.
		matches, err = find(`c.oid = to_regclass($1::text) AND octet_length((parse_ident($1))[cardinality(parse_ident($1))]) <= 63`)
	}
	switch {
	case err != nil && !pg.HasCode(err, pg.SyntaxError, pg.InvalidName, "22023", "0A000"):
		return nil, fmt.Errorf("table %s: %w", name, err)
	case len(matches) == 0:
		return nil, fmt.Errorf("there is no table or view %q; check its name and schema", name)
	case len(matches) > 1:
		return nil, fmt.Errorf("%q could be %s or %s; write it with those quotes", name,
			pg.Quote(matches[0].Schema, matches[0].Name), pg.Quote(matches[1].Schema, matches[1].Name))
	}
	m := matches[0]
	r := &relation{name: "table " + m.Schema + "." + m.Name, from: pg.Quote(m.Schema, m.Name), pages: m.Pages}
	if m.Filtered {
		f.Warn("row-level security is active on %s, and may hide rows from this role", r.name)
	}
	return r, nil
}

func (r *relation) selecting(columns ...int) string {
	names := make([]string, len(columns))
	for i, at := range columns {
		names[i] = pg.Quote("r", r.columns[at])
	}
	return "SELECT " + strings.Join(names, ", ") + " FROM " + r.from + " AS r"
}
