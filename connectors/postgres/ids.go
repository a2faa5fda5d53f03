package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
	"maba/internal/db/pg"
)

// An idSpace is what the columns that name the same nodes share: a type, and one spelling for each id.
type idSpace struct {
	pg.Type
	chosen map[string][]byte // for each spelling that gives way to another
	// spellings is a query for all the ids, if equal ones can be spelt differently.
	spellings string
}

// columnsByKind returns the columns that hold the ids of each kind, and the kinds in the order of the settings.
// The columns whose kind differs from row to row are under the empty one.
func columnsByKind(sets []openSet, lists []openList) (columns map[string][]column, kinds []string) {
	columns = map[string][]column{}
	add := func(kind string, c column) {
		if columns[kind] == nil {
			kinds = append(kinds, kind)
		}
		columns[kind] = append(columns[kind], c)
	}
	for _, set := range sets {
		add(set.SourceKind, set.source())
		add(set.TargetKind, set.target())
	}
	for _, list := range lists {
		add(list.kind, list.column)
	}
	return columns, kinds
}

// newIDSpaces returns the space of each kind.
func newIDSpaces(ctx context.Context, tx pgx.Tx, sets []openSet, lists []openList, warn warner) (spaces map[string]*idSpace, err error) {
	columns, kinds := columnsByKind(sets, lists)
	spaces = map[string]*idSpace{}
	for _, kind := range kinds {
		if spaces[kind], err = newIDSpace(ctx, tx, columns[kind], warn); err != nil {
			return nil, err
		}
	}
	return spaces, nil
}

func newIDSpace(ctx context.Context, tx pgx.Tx, columns []column, warn warner) (*idSpace, error) {
	var types []pg.Type
	for _, c := range columns {
		t, err := pg.TypeOf(ctx, tx, c.oid(), c.selecting(c.sql()))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.name, err)
		}
		types = append(types, t)
	}
	space := &idSpace{Type: commonType(types)}
	if at := slices.IndexFunc(types, func(t pg.Type) bool { return t.Loose }); at >= 0 && !space.Loose {
		warn("the id columns differ in type, so ids are compared as text and not as %s; cast them to one type in a --query", types[at].SQL())
	}
	arrays, err := areLooseArrays(ctx, tx, columns)
	if err != nil || !space.Loose && !arrays || haveOneScale(columns) {
		return space, err
	}
	var selects []string
	cast := "" // the union finds the common type, and the role may have no right to name it
	if space.IsString() && !arrays {
		cast = "::text" // which drops the padding of char(n)
	}
	for _, c := range columns {
		selects = append(selects, c.selecting(c.sql()+cast))
	}
	space.spellings = strings.Join(selects, " UNION ALL ")
	space.chosen, err = chooseSpellings(ctx, tx, "SELECT *, NULL::text FROM ("+space.spellings+") AS ids")
	return space, err
}

// elementType returns that of a column's arrays, or 0 if it has none.
func elementType(ctx context.Context, tx pgx.Tx, c column) (oid uint32, err error) {
	err = tx.QueryRow(ctx, "SELECT CASE typcategory WHEN 'A' THEN typelem ELSE 0 END FROM pg_type WHERE oid = $1", c.oid()).Scan(&oid)
	return oid, err
}

// areLooseArrays reports whether the columns hold one type of array, whose equal elements can be spelt differently.
func areLooseArrays(ctx context.Context, tx pgx.Tx, columns []column) (bool, error) {
	first := columns[0]
	if pg.NewIDColumn(first.oid()).Type != engine.Text || slices.ContainsFunc(columns, func(c column) bool { return c.oid() != first.oid() }) {
		return false, nil
	}
	element, err := elementType(ctx, tx, first)
	if err != nil || element == 0 {
		return false, err
	}
	t, err := pg.TypeOf(ctx, tx, element, first.selecting(first.sql()))
	return t.Loose, err
}

// commonType returns the narrowest type that holds the ids of all. As in
// Postgres, a collation prevails over the default one.
func commonType(types []pg.Type) pg.Type {
	widens := func(from, to pg.Type) bool {
		width := pg.IntBytes(from.IDType())
		return from == to || width > 0 && (width < pg.IntBytes(to.IDType()) || to.Name == "numeric") ||
			from.IsString() && to.Collation != "" && (from.Collation == "" || from.Collation == to.Collation)
	}
	for _, to := range types {
		if !slices.ContainsFunc(types, func(from pg.Type) bool { return !widens(from, to) }) {
			return to
		}
	}
	return pg.TextType
}

// haveOneScale reports whether all columns are the same numeric(p, s), which spells each number in one way.
func haveOneScale(columns []column) bool {
	modifier := func(c column) int32 { return c.fields[c.at].TypeModifier }
	return !slices.ContainsFunc(columns, func(c column) bool {
		return c.oid() != pgtype.NumericOID || modifier(c) < 0 || modifier(c) != modifier(columns[0])
	})
}

// chooseSpellings asks Postgres which of a query's values are equal, and returns the spelling to use for each of the others.
// It takes the shortest, and then the first by bytes, whatever the order of the rows.
// The query's second column is a scope, such as a group, within which it chooses. Each key begins with the text of that scope, in quotes unless it is null.
func chooseSpellings(ctx context.Context, tx pgx.Tx, values string) (map[string][]byte, error) {
	query := `SELECT prefix || spelling, chosen FROM (
		SELECT prefix, spelling, first_value(spelling) OVER (PARTITION BY scope, id ORDER BY length(spelling), spelling) AS chosen
		FROM (SELECT DISTINCT id, scope, format('%s', id) COLLATE "C" AS spelling, ` + scopePrefix("scope") + ` COLLATE "C" AS prefix
			FROM (` + values + `) AS ids (id, scope)) AS spellings
		WHERE spelling <> '') AS choices WHERE spelling <> chosen`
	chosen := map[string][]byte{}
	return chosen, pg.EachRow(ctx, tx, query, nil, func(values [][]byte) error {
		chosen[string(values[0])] = slices.Clone(values[1])
		return nil
	})
}

func scopePrefix(scope string) string { return "coalesce(quote_literal(" + scope + "), '')" }

// An idReader turns the raw values of one column into the ids of its space.
type idReader struct {
	*pg.IDColumn
	chosen map[string][]byte
	text   []byte
}

func (s *idSpace) reader(c column) *idReader {
	return &idReader{IDColumn: pg.NewIDColumn(c.oid()), chosen: s.chosen}
}

// id returns the id in raw, which is valid until the next call.
func (r *idReader) id(raw []byte) (id engine.ID) {
	r.read(raw, &id)
	return id
}

// read is id for the loop over the edges, where each copy of an id costs time.
func (r *idReader) read(raw []byte, id *engine.ID) {
	*id = r.ID(raw)
	if len(r.chosen) > 0 {
		r.text = id.Append(r.text[:0])
		if chosen, found := r.chosen[string(r.text)]; found {
			*id = engine.TextID(chosen)
		}
	}
}
