package postgres

import (
	"cmp"
	"context"
	"fmt"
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
