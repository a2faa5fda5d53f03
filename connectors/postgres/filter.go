package postgres

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/pairs"
	"maba/internal/db/pg"
)

// A stream carries the columns that a set's condition tests, and the server is asked which of its rows meet it.
// A row filter in the publication spares it the others, but Postgres takes only some conditions as one: no enum, for a start.

// hasCondition reports whether some rows of the use's tables may not count.
func (u *use) hasCondition() bool {
	return u.where != "true" && !strings.EqualFold(strings.TrimSpace(u.set.Where), "true")
}

// A testedColumn is one that a condition names.
type testedColumn struct {
	Name, Type string
	IsPlain    bool // whether it has a simple built-in type, and such a collation
	IsTime     bool
}

var plainTypes = []string{"bool", "int2", "int4", "int8", "numeric", "float4", "float8", "text", "varchar", "bpchar", "uuid", "date", "timestamp", "timestamptz"}

// addTested gives a use the columns of its condition. It returns the row filter to advise, or "" if Postgres might refuse it.
func (u *use) addTested(ctx context.Context, tx pgx.Tx) (filter string, err error) {
	if !u.hasCondition() {
		return "", nil
	}
	if err := u.checkRowAlone(ctx, tx); err != nil {
		return "", err
	}
	var names []string
	for _, token := range pg.Tokens(u.where) {
		names = append(names, token.Name())
	}
	rows, _ := tx.Query(ctx, `SELECT attname::text, format_type(atttypid, atttypmod) || coalesce((
				SELECT format(' COLLATE %I.%I', nspname, collname) FROM pg_collation c JOIN pg_namespace n ON n.oid = collnamespace
				WHERE c.oid = attcollation AND attcollation <> typcollation), ''),
			atttypid = ANY ($3::text[]::regtype[]) AND attcollation < 16384, typcategory = 'D'
		FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = $1::text::regclass AND attnum > 0 AND attname::text = ANY ($2) ORDER BY attnum`, u.from, names, plainTypes)
	tested, err := pgx.CollectRows(rows, pgx.RowToStructByPos[testedColumn])
	for _, c := range tested {
		u.at = append(u.at, slices.Index(u.columns, c.Name))
		u.testedTypes = append(u.testedTypes, c.Type)
	}
	filter = strings.TrimSpace(u.set.Where)
	if !isPlainFilter(filter, tested) {
		return "", err
	}
	return filter, err
}

var readsMore = regexp.MustCompile(`^(select|table|current_(date|time|timestamp|user|role)|localtime(stamp)?|session_user)$`)

// checkRowAlone refuses a condition whose answer for a row may change while the row does not.
func (u *use) checkRowAlone(ctx context.Context, tx pgx.Tx) error {
	tokens := pg.Tokens(u.set.Where)
	var functions []string
	var culprit string
	for i, token := range tokens {
		if readsMore.MatchString(strings.ToLower(token.Text)) {
			culprit = token.Text
		}
		if i > 0 && token.Text == "(" {
			functions = append(functions, tokens[i-1].Name())
		}
	}
	err := tx.QueryRow(ctx, `SELECT coalesce(min(proname::text), $2) FROM (
		SELECT proname FROM pg_proc WHERE proname::text = ANY ($1) GROUP BY 1 HAVING bool_and(provolatile <> 'i')) AS changing`, functions, culprit).Scan(&culprit)
	if err != nil || culprit == "" {
		return err
	}
	return refusef("the --where of %s has %q, so it depends on more than the row, and a stream would not show all its changes; "+
		"test only the row's columns, and use --window for recent edges"+byAsking, u.name, culprit)
}

var plainToken = regexp.MustCompile(`^(?i:and|or|not|is|null|true|false|in|i?like|between|distinct|from|[0-9]+|'[^"]*'|[(),.=<>!-])$`)

// isPlainFilter reports whether a condition is one line that only compares columns of built-in types with constants.
func isPlainFilter(condition string, tested []testedColumn) bool {
	times := 0
	for _, c := range tested {
		if c.IsTime {
			times++
		}
	}
	// A list for a varchar is cast as an array, which a filter must not have.
	hasVarchar := slices.ContainsFunc(tested, func(c testedColumn) bool { return strings.HasPrefix(c.Type, "character varying") })
	isOdd := func(token pg.Token) bool {
		isColumn := slices.ContainsFunc(tested, func(c testedColumn) bool { return c.Name == token.Name() && c.IsPlain })
		return !isColumn && !plainToken.MatchString(token.Text) || hasVarchar && token.Name() == "in"
	}
	isOneLine := !strings.Contains(condition, "--") && !strings.ContainsFunc(condition, func(r rune) bool { return !unicode.IsPrint(r) })
	// Two times of different types are compared in the session's zone, which a filter must not depend on.
	return isOneLine && times < 2 && !slices.ContainsFunc(pg.Tokens(condition), isOdd)
}

// hasFilter reports whether a publication's row filter is the use's own --where, as the server spells the two.
func (u *use) hasFilter(ctx context.Context, tx pgx.Tx, filter string) (bool, error) {
	if u.set == nil || u.set.Where == "" {
		return false, nil
	}
	alias := "r"
	if u.set.namesItsTable() {
		alias = pg.Quote(u.table)
	}
	var plans []struct{ Plan struct{ Output []string } }
	query := fmt.Sprintf("EXPLAIN (VERBOSE, FORMAT JSON) SELECT (\n%s\n), (%s) FROM unnest(ARRAY[]::%s[]) AS %s", u.set.Where, filter, u.from, alias)
	err := pg.EachRow(ctx, tx, query, nil, func(values [][]byte) error { return json.Unmarshal(values[0], &plans) })
	if err != nil {
		return false, err
	}
	spelt := plans[0].Plan.Output
	return spelt[0] == spelt[1], nil
}

// applyConditions marks as left out the rows that do not meet the conditions of their uses. Each row is that of the change at its position.
func (v *view) applyConditions(changes []change, rows []pairs.Row) error {
	for position, u := range v.uses {
		if !u.hasCondition() {
			continue
		}
		var own []int32
		values := make([][]*string, len(u.testedTypes))
		for i, c := range changes {
			if c.use != position {
				continue
			}
			own = append(own, int32(i))
			for column, text := range c.cells[firstTested:] {
				values[column] = append(values[column], nullable(text))
			}
		}
		if len(own) == 0 {
			continue
		}
		args := []any{pgx.QueryExecModeExec, own}
		for _, column := range values {
			args = append(args, column)
		}
		var at int
		result, _ := v.tx.Query(v.ctx, u.failing(), args...)
		_, err := pgx.ForEachRow(result, []any{&at}, func() error {
			rows[at].LeftOut = true
			return nil
		})
		if err != nil {
			return fmt.Errorf("testing the changes of %s: %w", u.name, err)
		}
	}
	return nil
}

func nullable(text []byte) *string {
	if text == nil {
		return nil
	}
	return new(string(text))
}

// failing returns a query that takes a list of numbers and one of texts for each tested column. It returns the numbers of the rows that do not count.
func (u *use) failing() string {
	lists, names, columns := "$1::integer[]", "n", `n AS "maba row"`
	for i, sqlType := range u.testedTypes {
		lists += fmt.Sprintf(", $%d::text[]", i+2)
		names += fmt.Sprint(", c", i)
		columns += fmt.Sprintf(", c%d::%s AS %s", i, sqlType, pg.Quote(u.columns[u.at[firstTested+i]]))
	}
	return fmt.Sprintf(`SELECT "maba row" FROM (SELECT %s FROM unnest(%s) AS u (%s)) AS r WHERE (%s) IS NOT TRUE`, columns, lists, names, u.where)
}
