package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
	"maba/internal/doubt"
	"maba/internal/fault"
)

// A mark is a column that says which rows are deleted.
type mark struct {
	doubt.Mark
	column
}

// keeps returns the condition that a row is not marked. It is the opposite of Deletes, which takes the text of a value.
func (m mark) keeps() string {
	name := m.sql()
	switch oid := m.oid(); {
	case oid == pgtype.BoolOID:
		return fmt.Sprintf("%s IS NOT %t", name, !m.Inverted)
	case isNumber(oid) && m.Inverted:
		return name + " IS DISTINCT FROM 0"
	case oid == pgtype.Int2OID || oid == pgtype.Int4OID || oid == pgtype.Int8OID:
		return fmt.Sprintf("coalesce(%s, 0) IN (0, -1)", name)
	case m.isDate(): // whose text would depend on DateStyle
		return fmt.Sprintf("(%[1]s IS NULL OR coalesce(to_char(%[1]s, 'YYYY-'), '') ~ '^(%s)$')", name, doubt.Unset)
	case m.Inverted:
		return fmt.Sprintf(`(%[1]s IS NULL OR %[1]s::text COLLATE "C" !~* '^(%s)$')`, name, doubt.No)
	}
	return fmt.Sprintf(`(%[1]s IS NULL OR %[1]s::text COLLATE "C" ~* '^(%s)$')`, name, doubt.Unset)
}

func (m mark) isDate() bool { return !m.Inverted && isTime(m.oid()) }

// checkWhere refuses a text that would reach beyond the brackets that are put around it.
func checkWhere(condition string) error {
	depth := 0
	for _, token := range pg.Tokens(condition) {
		switch token.Text {
		case "(":
			depth++
		case ")":
			depth--
		}
		if depth < 0 || token.Text == ";" {
			return fault.Usagef("--where must be one condition, such as status = 'accepted', and has a stray %s", token.Text)
		}
	}
	return nil
}

// findWhere settles which rows of the set count: those of its Where, or else those of a table that are not marked as deleted.
// A row that has an end is read whatever its marks say, since it counts until then.
func (s *openSet) findWhere(ctx context.Context, tx pgx.Tx, f *feed.Feed, endedAt string) error {
	marks, err := s.findMarks(ctx, tx)
	if err != nil {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	if marks, err = s.findEnd(f, endedAt, marks); err != nil {
		return err
	}
	var conditions []string
	for _, m := range marks {
		conditions = append(conditions, m.keeps())
		f.NoteMark(s.name, m.Name, s.Where)
	}
	switch {
	case s.Where != "":
		return s.applyWhere(ctx, tx, f.Warn)
	case len(marks) == 0:
		return nil
	}
	s.marks = marks
	s.where = strings.Join(conditions, " AND ")
	if s.end != nil {
		s.where = fmt.Sprintf("(%s OR NOT (%s))", s.where, s.end.keeps())
	}
	return nil
}

func (s *openSet) findMarks(ctx context.Context, tx pgx.Tx) (marks []mark, err error) {
	for at, name := range s.columns {
		found, ok := doubt.MarkOf(name)
		if !ok || s.Query != "" || slices.Contains([]int{s.at.Source, s.at.Target, s.at.Weight}, at) {
			continue
		}
		m := mark{found, column{s.relation, at}}
		unreadable, err := s.unreadable(ctx, tx)
		switch {
		case err != nil:
			return nil, err
		case slices.Contains(unreadable, at) && s.Where == "":
			return nil, fmt.Errorf("this role may not read the column %q, which marks rows as deleted; grant that, or set --where true to read all rows", name)
		case slices.Contains(unreadable, at):
			continue
		}
		var values []string
		if m.MayCount && isNumber(m.oid()) {
			query := fmt.Sprintf("SELECT array(SELECT DISTINCT x::text FROM (%s LIMIT %d) AS first (x) WHERE x IS NOT NULL)", s.selecting(m.sql()), doubt.SampleRows)
			if err := tx.QueryRow(ctx, query, pgx.QueryExecModeExec).Scan(&values); err != nil {
				return nil, err
			}
		}
		if m.Fits(values) {
			marks = append(marks, m)
		}
	}
	return marks, nil
}

// namesItsTable reports whether Where does so, as in follows.status. The queries call the table r.
func (s *openSet) namesItsTable() bool {
	return mentions(s.Where, s.table) && !slices.Contains(s.columns, s.table)
}

// applyWhere takes the user's condition, once the server has accepted it.
func (s *openSet) applyWhere(ctx context.Context, tx pgx.Tx, warn warner) error {
	s.where = "(\n" + s.Where + "\n)"
	if s.namesItsTable() {
		s.where = fmt.Sprintf("EXISTS (SELECT FROM (SELECT r.*) AS %s WHERE %s)", pg.Quote(s.table), s.where)
	}
	if mentions(s.Where, "select") {
		s.pages = 0 // since each range of pages would run the subquery again
		hidden, err := pg.FindHidden(ctx, tx)
		if err != nil {
			return err
		}
		if err := checkHidden(hidden, s.Where, warn); err != nil {
			return fmt.Errorf("--where: %w", err)
		}
	}
	if err := s.plan(ctx, tx); err != nil {
		return fmt.Errorf("--where must be a condition in SQL on the columns of %s (%s): %w", s.name, strings.Join(s.columns, ", "), err)
	}
	return nil
}

// example returns a --where that keeps some values of a column. It leaves out what is marked as deleted, as a read without it does.
func (s openSet) example(at int, values []string) string {
	var literals []string
	for _, value := range values {
		literals = append(literals, "'"+strings.ReplaceAll(value, "'", "''")+"'")
	}
	text := fmt.Sprintf("%s IN (%s)", plainName(s.columns[at]), strings.Join(literals, ", "))
	for _, m := range s.marks {
		if m.isDate() {
			text += " AND " + plainName(m.Name) + " IS NULL"
		} else {
			text += " AND " + strings.ReplaceAll(m.keeps(), m.sql(), plainName(m.Name))
		}
	}
	return text
}

// plainName quotes a column's name only where that is needed. The names of states and marks are no keywords.
func plainName(name string) string {
	if strings.Trim(name, "abcdefghijklmnopqrstuvwxyz_") == "" {
		return name
	}
	return pg.Quote(name)
}
