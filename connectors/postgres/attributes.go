package postgres

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
	"maba/internal/db/pg"
)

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
