package postgres

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
)

func (c *Config) checkDescribable(what connectors.Description) error {
	if len(c.Nodes) == 0 && (what.Name != "" || len(what.Attributes) > 0) {
		return fault.Usagef("--name, --describe and --words are columns of --nodes; name the table of nodes with --nodes")
	}
	return nil
}

// checkColumns refuses a wanted column that none of the lists has.
func checkColumns(lists []openList, what connectors.Description) error {
	var names, columns []string
	for _, list := range lists {
		names = append(names, list.name)
		columns = append(columns, list.columns...)
	}
	if what.Name != "" && feed.Column(columns, what.Name) < 0 {
		return feed.NoColumn(strings.Join(names, " with "), what.Name, columns, feed.NameFlag(what))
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
	if err := s.checkDescribable(what); err != nil {
		return connectors.Report{}, err
	}
	last := cmp.Or(s.last.Load(), new(reading))
	var by *grouping
	if last.groups != nil {
		by = &grouping{idSpace: last.groups.idSpace, name: s.By, only: what.Groups}
	}
	err := s.server.Retry(ctx, func() error {
		a.Reset()
		return s.inSnapshot(ctx, s.nodeInputs(), quiet, nil, func(tx pgx.Tx, relations []*relation) error {
			lists, err := s.findLists(ctx, tx, feed.WithoutTarget(s.Rules), relations, last.sets)
			if err != nil {
				return err
			}
			if err := checkColumns(lists, what); err != nil {
				return err
			}
			for _, list := range lists {
				if err := describeList(ctx, tx, a, list, cmp.Or(last.spaces[list.kind], new(idSpace)), by, what); err != nil {
					return fmt.Errorf("%s: %w", list.name, err)
				}
			}
			return nil
		})
	})
	return connectors.Report{}, err
}

// A field is an expression to select, and what to do with its text.
type field struct {
	sql  string
	take func(node int, text []byte) error
}

func describeList(ctx context.Context, tx pgx.Tx, a *engine.Attributes, list openList, space *idSpace, by *grouping, what connectors.Description) error {
	fields, err := fieldsOf(ctx, tx, a, list, by, what)
	kind := a.Graph().Kinds()[0]
	if a.Graph().HasKinds() {
		kind = a.Graph().Kind(list.kind)
	}
	if err != nil || len(fields) == 0 || kind == nil {
		return err
	}
	ids := space.reader(list.column)
	var selected selection
	selected.add(list.sql(), ids.Format())
	for _, f := range fields {
		selected.add(f.sql, pgx.TextFormatCode)
	}
	groups := by.addTo(&selected, list.relation)
	query := list.selecting(selected.expressions...) + " WHERE " + by.condition(list.relation)
	return pg.EachRow(ctx, tx, query, selected.formats, func(values [][]byte) (err error) {
		id := ids.id(values[0])
		if groups != nil {
			id = connectors.GroupedID(groups.ids.id(values[groups.at]).Append(nil), id)
		}
		node, found := kind.Index(id)
		for i, text := range values[1:][:len(fields)] {
			if found && text != nil && err == nil {
				err = fields[i].take(node, text)
			}
		}
		return err
	})
}

func fieldsOf(ctx context.Context, tx pgx.Tx, a *engine.Attributes, list openList, by *grouping, what connectors.Description) (fields []field, err error) {
	if at := feed.Column(list.columns, what.Name); what.Name != "" && at >= 0 {
		oid := column{list.relation, at}.oid()
		fields = append(fields, field{list.quoted(at) + "::text", func(node int, text []byte) error {
			if what.IsText && (oid == pgtype.JSONOID || oid == pgtype.JSONBOID) {
				text = stringsIn(text)
			}
			feed.AddName(a, what, node, string(text))
			return nil
		}})
	}
	var taken []int
	for _, attribute := range what.Attributes {
		if at := feed.Column(list.columns, attribute); at >= 0 && !slices.Contains(taken, at) {
			f, err := attributeFields(ctx, tx, a, column{list.relation, at}, by)
			if err != nil {
				return nil, err
			}
			fields = append(fields, f...)
			taken = append(taken, at)
		}
	}
	return fields, nil
}

// stringsIn returns those of a JSON text as sentences, in the order of their keys.
func stringsIn(text []byte) []byte {
	var sentences []byte
	var visit func(value any)
	visit = func(value any) {
		switch value := value.(type) {
		case string:
			sentences = append(append(sentences, value...), ". "...)
		case []any:
			for _, element := range value {
				visit(element)
			}
		case map[string]any:
			for _, key := range slices.Sorted(maps.Keys(value)) {
				visit(value[key])
			}
		}
	}
	var whole any
	_ = json.Unmarshal(text, &whole) // which only a number that is too large fails, and that is passed over
	visit(whole)
	return sentences
}

// attributeFields read a column as its type suggests.
func attributeFields(ctx context.Context, tx pgx.Tx, a *engine.Attributes, c column, by *grouping) ([]field, error) {
	attribute := c.columns[c.at]
	switch {
	case isNumber(c.oid()):
		return []field{{c.sql() + "::text", func(node int, text []byte) error {
			if !slices.Contains([]string{"NaN", "Infinity", "-Infinity"}, string(text)) {
				a.Add(node, attribute, string(text), true)
			}
			return nil
		}}}, nil
	case isTime(c.oid()):
		return []field{{dayOf(c), func(node int, day []byte) error {
			a.AddDay(node, attribute, string(day))
			return nil
		}}}, nil
	}
	return textFields(ctx, tx, a, c, by)
}

// textFields read a column of text, or of lists, with one spelling for the values that are equal.
func textFields(ctx context.Context, tx pgx.Tx, a *engine.Attributes, c column, by *grouping) (fields []field, err error) {
	var isList bool
	err = tx.QueryRow(ctx, "SELECT typcategory = 'A' OR oid IN ('json'::regtype, 'jsonb'::regtype) FROM pg_type WHERE oid = $1", c.oid()).Scan(&isList)
	if err != nil {
		return nil, err
	}
	chosen, err := valueSpellings(ctx, tx, c, by)
	if err != nil {
		return nil, err
	}
	var prefix string // of the row's spellings
	if len(chosen) > 0 {
		fields = append(fields, field{scopePrefix(by.scope(c.relation)), func(_ int, text []byte) error {
			prefix = string(text)
			return nil
		}})
	}
	add := func(node int, value string, number bool) {
		if spelling, found := chosen[prefix+value]; found {
			value = string(spelling)
		}
		a.Add(node, c.columns[c.at], value, number)
	}
	if isList {
		return append(fields, field{"to_json(" + c.sql() + ")", func(node int, text []byte) error {
			return eachJSON(text, func(value string, number bool) { add(node, value, number) })
		}}), nil
	}
	return append(fields, field{c.sql() + "::text", func(node int, text []byte) error {
		add(node, string(text), false)
		return nil
	}}), nil
}

// valueSpellings chooses one spelling for the values that Postgres holds equal, in a column or among the elements of its arrays. Each group chooses for itself.
func valueSpellings(ctx context.Context, tx pgx.Tx, c column, by *grouping) (map[string][]byte, error) {
	element, err := elementType(ctx, tx, c)
	if err != nil {
		return nil, err
	}
	oid, value := c.oid(), c.sql()
	if element != 0 {
		oid, value = element, "unnest("+value+")"
	}
	if t, err := pg.TypeOf(ctx, tx, oid, c.selecting(value)); err != nil || !t.Loose {
		return nil, err
	}
	return chooseSpellings(ctx, tx, c.selecting(value, by.scope(c.relation))+" WHERE "+by.condition(c.relation))
}

// eachJSON visits each element of an array, at any depth, and any other value as it is.
func eachJSON(text []byte, visit func(value string, number bool)) (err error) {
	text = bytes.TrimSpace(text)
	switch text[0] {
	case '[':
		var elements []json.RawMessage
		err = json.Unmarshal(text, &elements)
		for _, element := range elements {
			if err == nil {
				err = eachJSON(element, visit)
			}
		}
	case '"':
		var value string
		err = json.Unmarshal(text, &value)
		visit(value, false)
	case 'n': // null
	default:
		visit(string(text), json.Unmarshal(text, new(float64)) == nil)
	}
	return err
}

// dayOf returns the expression for a time's day in UTC.
func dayOf(c column) string {
	if c.oid() == pgtype.TimestamptzOID {
		return "to_char(" + c.sql() + " AT TIME ZONE 'UTC', 'YYYY-MM-DD')"
	}
	return "to_char(" + c.sql() + "::timestamp, 'YYYY-MM-DD')"
}
