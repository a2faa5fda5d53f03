package postgres

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/internal/db/pg"
)

// A relation is a table or a query whose columns are known.
type relation struct {
	name    string // for messages
	from    string // for SQL
	table   string // its own name, if it is no query
	where   string // the condition that a row r counts, which is true for all but some sets of edges
	columns []string
	fields  []pgconn.FieldDescription
	pages   int64 // of a table that can be read in ranges, else 0
}

// An input is a table or, if that is empty, a query.
type input struct{ table, query string }

var looksLikeQuery = regexp.MustCompile(`(?i)^\s*((select|with|values|table)[\s(*]|\(|--|/\*)`)

func tableOrQuery(text string) input {
	if looksLikeQuery.MatchString(text) {
		return input{query: text}
	}
	return input{table: text}
}

// A warner adds a warning to the read's report.
type warner func(format string, args ...any)

// quiet is the warner for work that repeats what a read does.
func quiet(string, ...any) {}

// openAll describes the inputs and locks their tables, so that no reload can begin until tx ends.
func openAll(ctx context.Context, tx pgx.Tx, inputs []input, warn warner) ([]*relation, error) {
	hidden, err := pg.FindHidden(ctx, tx)
	if err != nil {
		return nil, err
	}
	relations := make([]*relation, len(inputs))
	for i, in := range inputs {
		if in.table != "" {
			relations[i], err = openTable(ctx, tx, in.table, hidden)
		} else {
			relations[i], err = openQuery(ctx, tx, in.query, hidden, warn)
		}
		if err != nil {
			return nil, err
		}
	}
	return relations, nil
}

// checkHidden looks for names in a user's SQL that one of maba's tables would answer to.
func checkHidden(hidden []pg.Hidden, sql string, warn warner) error {
	warnings, err := pg.CheckHidden(hidden, sql)
	for _, warning := range warnings {
		warn("%s", warning)
	}
	return err
}

func openQuery(ctx context.Context, tx pgx.Tx, query string, hidden []pg.Hidden, warn warner) (*relation, error) {
	err := checkHidden(hidden, query, warn)
	if err != nil {
		return nil, fmt.Errorf("the query: %w", err)
	}
	// As a subquery, the user's text can be nothing but one SELECT.
	r := &relation{name: "the query", from: "(\n" + pg.TrimStatement(query) + "\n)"}
	if err = r.describe(ctx, tx); pg.HasCode(err, pg.SyntaxError) {
		return nil, fmt.Errorf("the query must be one valid, read-only SELECT: %w", errors.Unwrap(err))
	}
	return r, err
}

func openTable(ctx context.Context, tx pgx.Tx, name string, hidden []pg.Hidden) (*relation, error) {
	r, err := findTable(ctx, tx, name, hidden)
	if err != nil {
		return nil, err
	}
	if err = r.describe(ctx, tx); pg.HasCode(err, pg.UndefinedTable) {
		return nil, errReloaded(r.name)
	}
	return r, err
}

func (r *relation) describe(ctx context.Context, tx pgx.Tx) error {
	described, err := tx.Conn().PgConn().Prepare(ctx, "", "SELECT * FROM "+r.from+" AS r", nil)
	r.where = "true"
	if err == nil {
		err = r.plan(ctx, tx)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	r.fields = described.Fields
	for _, field := range r.fields {
		r.columns = append(r.columns, field.Name)
	}
	return nil
}

// plan has the server plan a read, and fetch no row. That checks the condition, and locks the partitions and children.
func (r *relation) plan(ctx context.Context, tx pgx.Tx) error {
	return pg.EachRow(ctx, tx, "SELECT FROM "+r.counted()+" LIMIT 0", nil, nil)
}

// findTable takes the name as it is spelt, and failing that as SQL would read it.
// It prefers a user's table to one of maba's that hides it.
func findTable(ctx context.Context, tx pgx.Tx, name string, hidden []pg.Hidden) (*relation, error) {
	tokens := pg.Tokens(name)
	if at := slices.IndexFunc(hidden, func(h pg.Hidden) bool { return h.Name == name || len(tokens) == 1 && h.Name == tokens[0].Name() }); at >= 0 {
		name = pg.Quote(hidden[at].Schema, hidden[at].Name)
	}
	type match struct {
		Schema, Name string
		Pages        int64
	}
	find := func(condition string) ([]match, error) {
		rows, _ := tx.Query(ctx, `SELECT n.nspname::text, c.relname::text,
			CASE WHEN c.relkind IN ('r', 'm') AND NOT c.relhassubclass AND current_setting('server_version_num')::integer >= 140000
				AND c.relam = (SELECT oid FROM pg_am WHERE amname = 'heap')
				THEN coalesce(pg_relation_size(c.oid), 0) / current_setting('block_size')::integer ELSE 0 END
			FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
			WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND (`+condition+`)`, name)
		return pgx.CollectRows(rows, pgx.RowToStructByPos[match])
	}
	matches, err := find(`c.relname::text = $1::text AND pg_table_is_visible(c.oid) OR n.nspname || '.' || c.relname = $1`)
	if err == nil && len(matches) == 0 {
		// The last condition refuses a name that matches only once it is cut short.
		matches, err = find(`c.oid = to_regclass($1::text) AND octet_length((parse_ident($1))[cardinality(parse_ident($1))]) <= 63`)
	}
	var isNew bool // than the snapshot
	if err == nil && len(matches) == 0 {
		err = tx.QueryRow(ctx, `SELECT t IS NOT NULL AND NOT EXISTS (SELECT FROM pg_class WHERE oid = t) FROM to_regclass($1::text) t`, name).Scan(&isNew)
	}
	switch {
	case isNew:
		return nil, errReloaded("table " + name)
	case err != nil && !pg.HasCode(err, pg.SyntaxError, pg.InvalidName, "22023", "0A000"):
		return nil, fmt.Errorf("table %s: %w", name, err)
	case len(matches) == 0:
		return nil, fmt.Errorf("there is no table or view %q; check its name and schema", name)
	case len(matches) > 1:
		return nil, fmt.Errorf("%q could be %s or %s; write it with those quotes", name,
			pg.Quote(matches[0].Schema, matches[0].Name), pg.Quote(matches[1].Schema, matches[1].Name))
	}
	m := matches[0]
	return &relation{name: "table " + m.Schema + "." + m.Name, from: pg.Quote(m.Schema, m.Name), table: m.Name, pages: m.Pages}, nil
}

func (r *relation) quoted(at int) string { return pg.Quote("r", r.columns[at]) }

// counted returns what follows FROM in a query on the rows that count. It ends with a condition.
func (r *relation) counted() string { return r.from + " AS r WHERE " + r.where }

func (r *relation) selecting(expressions ...string) string {
	return "SELECT " + strings.Join(expressions, ", ") + " FROM " + r.from + " AS r"
}

// A column is one column of a relation.
type column struct {
	*relation
	at int
}

func (c column) oid() uint32 { return c.fields[c.at].DataTypeOID }
func (c column) sql() string { return c.quoted(c.at) }

func isNumber(oid uint32) bool {
	return slices.Contains([]uint32{pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID, pgtype.Float4OID, pgtype.Float8OID, pgtype.NumericOID}, oid)
}

func isTime(oid uint32) bool {
	return oid == pgtype.TimestampOID || oid == pgtype.TimestamptzOID || oid == pgtype.DateOID
}

// mentions reports whether some SQL has a name.
func mentions(sql, name string) bool {
	return slices.ContainsFunc(pg.Tokens(sql), func(t pg.Token) bool { return t.Name() == name })
}
