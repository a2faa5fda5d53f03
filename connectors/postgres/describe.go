package postgres

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/pg"
)

func (s Shape) checkDescribable(what connectors.Description) error {
	if len(s.Nodes) == 0 && (what.Name != "" || len(what.Attributes) > 0) {
		return fault.Usagef("--name and --describe are columns of --nodes; name the table of nodes with --nodes")
	}
	return nil
}

// checkColumns refuses a wanted column that none of the lists has.
func checkColumns(lists []openList, what connectors.Description) error {
	var names, columns []string
	for _, list := range lists {
		names, columns = append(names, list.name), append(columns, list.columns...)
	}
	if what.Name != "" && feed.Column(columns, what.Name) < 0 {
		return feed.NoColumn(strings.Join(names, " with "), what.Name, columns, "--name")
	}
	for _, attribute := range what.Attributes {
		if feed.Column(columns, attribute) < 0 {
			return feed.NoColumn(strings.Join(names, " with "), attribute, columns, "--describe")
		}
	}
	return nil
}

// Describe reads the lists of nodes again, in a snapshot of its own.
func (s *source) Describe(ctx context.Context, a *engine.Attributes, what connectors.Description) (connectors.Report, error) {
	if err := s.shape.checkDescribable(what); err != nil {
		return connectors.Report{}, err
	}
	inputs := s.shape.nodeInputs()
	quiet := func(string, ...any) {} // Read has given the same warnings
	return connectors.Report{}, s.server.Retry(ctx, func() error {
		a.Reset()
		return s.inSnapshot(ctx, inputs, quiet, func(tx pgx.Tx, relations []*relation) error {
			lists, err := s.findLists(relations)
			if err == nil {
				err = checkColumns(lists, what)
			}
			for _, list := range lists {
				if err == nil {
					err = s.describeList(ctx, tx, a, list, what)
				}
			}
			return err
		})
	})
}

// A field is an expression to select, and what to do with its text.
type field struct {
	sql  string
	take func(node int, text []byte) error
}

func (s *source) describeList(ctx context.Context, tx pgx.Tx, a *engine.Attributes, list openList, what connectors.Description) error {
	fields, err := fieldsOf(ctx, tx, a, list, what)
	kind := a.Graph().Kinds()[0]
	if a.Graph().HasKinds() {
		kind = a.Graph().Kind(list.kind)
	}
	if err != nil || len(fields) == 0 || kind == nil {
		return err
	}
	space := &idSpace{}
	if spaces := s.spaces.Load(); spaces != nil {
		space = (*spaces)[list.kind]
	}
	ids := space.reader(list.column)
	selected, formats := list.quoted(list.at), []int16{ids.Format()}
	for _, f := range fields {
		selected, formats = selected+", "+f.sql, append(formats, pgx.TextFormatCode)
	}
	err = pg.EachRow(ctx, tx, "SELECT "+selected+" FROM "+list.from+" AS r", formats, func(values [][]byte) (err error) {
		node, found := kind.Index(ids.id(values[0]))
		for i, text := range values[1:] {
			if found && text != nil && err == nil {
				err = fields[i].take(node, text)
			}
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("%s: %w", list.name, err)
	}
	return nil
}

func fieldsOf(ctx context.Context, tx pgx.Tx, a *engine.Attributes, list openList, what connectors.Description) (fields []field, err error) {
	if at := feed.Column(list.columns, what.Name); what.Name != "" && at >= 0 {
		fields = append(fields, field{list.quoted(at) + "::text", func(node int, text []byte) error {
			a.SetName(node, string(text))
			return nil
		}})
	}
	var taken []int
	for _, attribute := range what.Attributes {
		if at := feed.Column(list.columns, attribute); at >= 0 && !slices.Contains(taken, at) {
			f, err := attributeField(ctx, tx, a, column{list.relation, at})
			if err != nil {
				return nil, fmt.Errorf("%s: %w", list.name, err)
			}
			fields, taken = append(fields, f), append(taken, at)
		}
	}
	return fields, nil
}

// attributeField reads a column as its type suggests.
func attributeField(ctx context.Context, tx pgx.Tx, a *engine.Attributes, c column) (f field, err error) {
	attribute, number := c.columns[c.at], false
	f = field{c.quoted(c.at) + "::text", func(node int, text []byte) error {
		if !number || !slices.Contains([]string{"NaN", "Infinity", "-Infinity"}, string(text)) {
			a.Add(node, attribute, string(text), number)
		}
		return nil
	}}
	switch c.oid() {
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID, pgtype.Float4OID, pgtype.Float8OID, pgtype.NumericOID:
		number = true
	case pgtype.DateOID, pgtype.TimestampOID, pgtype.TimestamptzOID:
		f.sql, err = periodOf(ctx, tx, c)
	default:
		var isList bool
		err = tx.QueryRow(ctx, "SELECT typcategory = 'A' OR oid IN ('json'::regtype, 'jsonb'::regtype) FROM pg_type WHERE oid = $1", c.oid()).Scan(&isList)
		if isList {
			f = field{"to_json(" + c.quoted(c.at) + ")", func(node int, text []byte) error { return addJSON(a, node, attribute, text) }}
		}
	}
	return f, err
}

// addJSON adds each element of an array, at any depth, and any other value as it is.
func addJSON(a *engine.Attributes, node int, attribute string, text []byte) (err error) {
	switch text = bytes.TrimSpace(text); text[0] {
	case '[':
		var elements []json.RawMessage
		err = json.Unmarshal(text, &elements)
		for _, element := range elements {
			if err == nil {
				err = addJSON(a, node, attribute, element)
			}
		}
	case '"':
		var value string
		err = json.Unmarshal(text, &value)
		a.Add(node, attribute, value, false)
	case 'n': // null
	default:
		a.Add(node, attribute, string(text), json.Unmarshal(text, new(float64)) == nil)
	}
	return err
}

// maxPeriods is the most days or months that still let many nodes share one.
const maxPeriods = 36

// periodOf returns the expression for a time's day, month or year in UTC: the finest of which the column has few.
func periodOf(ctx context.Context, tx pgx.Tx, c column) (sql string, err error) {
	moment := c.quoted(c.at) + "::timestamp"
	if c.oid() == pgtype.TimestamptzOID {
		moment = c.quoted(c.at) + " AT TIME ZONE 'UTC'"
	}
	var pattern string
	err = tx.QueryRow(ctx, `SELECT CASE WHEN count(day) <= $1 THEN 'YYYY-MM-DD'
			WHEN count(DISTINCT date_trunc('month', day)) <= $1 THEN 'YYYY-MM' ELSE 'YYYY' END
		FROM (SELECT DISTINCT date_trunc('day', `+moment+`) FROM `+c.from+` AS r) AS days (day)`, maxPeriods).Scan(&pattern)
	return "to_char(" + moment + ", '" + pattern + "')", err
}
