package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
)

// ReadList reads a table or query. It looks at the edges' tables only for their keys, and for how they spell their ids.
func (s *source) ReadList(ctx context.Context, list connectors.List) (rows []connectors.ListRow, report connectors.Report, err error) {
	inputs := append(s.edgeInputs(), tableOrQuery(list.From))
	err = s.server.Retry(ctx, func() error {
		f := feed.WithoutTarget(s.Rules)
		return s.inSnapshot(ctx, inputs, f.Warn, nil, func(tx pgx.Tx, relations []*relation) (err error) {
			if rows, err = s.readList(ctx, tx, list, relations); err != nil {
				return err
			}
			err = s.judgePolicies(ctx, tx, f)
			report = f.Report()
			return err
		})
	})
	return rows, report, err
}

// ReadList reads a table or query from a database that has no edges, such as that of the results.
func ReadList(ctx context.Context, c Config, list connectors.List) ([]connectors.ListRow, connectors.Report, error) {
	server, err := c.newServer()
	if err != nil {
		return nil, connectors.Report{}, err
	}
	return (&source{Config: c, server: server}).ReadList(ctx, list)
}

// readList takes the relations of the edges, and last that of the list.
func (s *source) readList(ctx context.Context, tx pgx.Tx, list connectors.List, relations []*relation) (rows []connectors.ListRow, err error) {
	r := relations[len(s.Edges)]
	sets, err := s.findSets(relations)
	if err != nil {
		return nil, err
	}
	var ends []column
	for _, set := range sets {
		ends = append(ends, set.source(), set.target())
	}
	if ofKind := endsOf(sets, list.Kind); len(ofKind) > 0 {
		ends = ofKind
	}
	keyed, err := keyedColumns(ctx, tx, r, ends)
	if err != nil {
		return nil, err
	}
	at, err := feed.FindListColumns(r.name, r.columns, list, s.By, keyed)
	if err != nil {
		return nil, err
	}
	var selected []string
	for _, position := range at.All() {
		switch {
		case position < 0:
			selected = append(selected, "NULL")
		case r.fields[position].DataTypeOID == pgtype.BPCharOID:
			selected = append(selected, r.quoted(position)+"::text") // which drops its padding
		default:
			selected = append(selected, r.quoted(position))
		}
	}
	err = pg.EachRow(ctx, tx, r.selecting(selected...), nil, func(cells [][]byte) error {
		row, err := at.ListRow(list, "row", int64(len(rows)+1), cells)
		rows = append(rows, row)
		return err
	})
	if err == nil {
		err = s.respellList(ctx, tx, rows, sets)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	return rows, nil
}

// keyedColumns returns the positions of a list's columns that hold keys of the same table as some end does.
func keyedColumns(ctx context.Context, tx pgx.Tx, list *relation, ends []column) (keyed []int, err error) {
	var tables []string
	for _, end := range ends {
		m, err := meaningOf(ctx, tx, end)
		if err != nil {
			return nil, err
		}
		tables = append(tables, m.tables...)
	}
	if len(tables) == 0 || len(list.columns) == 1 {
		return nil, nil
	}
	for at := range list.columns {
		m, err := meaningOf(ctx, tx, column{list, at})
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(m.tables, func(table string) bool { return slices.Contains(tables, table) }) {
			continue
		}
		if !m.foreign { // the list is the nodes' own table, whose other keys name other nodes
			return []int{at}, nil
		}
		keyed = append(keyed, at)
	}
	return keyed, nil
}
