package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/poll"
	"maba/internal/db/pg"
)

// findLists finds the ids of each list of nodes. Where no setting names their column,
// a foreign key of the edges does, and failing that the names of the edges' columns, or the column's usual name.
func (s *source) findLists(ctx context.Context, tx pgx.Tx, f *feed.Feed, relations []*relation, sets []openSet) (lists []openList, err error) {
	for i, r := range relations {
		given := s.Nodes[i]
		list := openList{column: column{r, -1}, kind: cmp.Or(given.Kind, s.Edges[0].SourceKind), key: fmt.Sprintln(given.Kind, given.From)}
		wanted := cmp.Or(given.Column, s.NodeColumn)
		ends := endsOf(sets, list.kind)
		if wanted == "" {
			if list.at, err = referenced(ctx, tx, r, ends); err != nil {
				return nil, err
			}
		}
		if list.at < 0 {
			if list.at, err = findByName(f, r, wanted, ends); err != nil {
				return nil, err
			}
		}
		if kinds := s.Edges[0].kinds().Names; given.Kind == "" && s.hasSeveralKinds() {
			f.TakeForSources(r.name, r.table, kinds)
		}
		lists = append(lists, list)
	}
	return lists, nil
}

// endsOf returns the columns of the edges that hold ids of one kind.
func endsOf(sets []openSet, kind string) (ends []column) {
	for _, set := range sets {
		if set.SourceKind == kind && set.SourceKindColumn == "" {
			ends = append(ends, set.source())
		}
		if set.TargetKind == kind && set.TargetKindColumn == "" {
			ends = append(ends, set.target())
		}
	}
	return ends
}

// referenced returns the position of the list's column that a foreign key of one of the ends refers to, or -1.
func referenced(ctx context.Context, tx pgx.Tx, list *relation, ends []column) (int, error) {
	for _, end := range ends {
		field, err := origin(ctx, tx, end.fields[end.at])
		if err != nil {
			return 0, err
		}
		var table uint32
		var number int16
		err = tx.QueryRow(ctx, `SELECT confrelid, confkey[1] FROM pg_constraint
			WHERE conrelid = $1 AND contype = 'f' AND conkey = ARRAY[$2::smallint] ORDER BY oid LIMIT 1`,
			field.TableOID, int16(field.TableAttributeNumber)).Scan(&table, &number)
		if errors.Is(err, pgx.ErrNoRows) {
			continue
		} else if err != nil {
			return 0, err
		}
		for at := range list.fields {
			if field, err = origin(ctx, tx, list.fields[at]); err != nil || field.TableOID == table && int16(field.TableAttributeNumber) == number {
				return at, err
			}
		}
	}
	return -1, nil
}

// findByName returns the position of a list's ids, where no key says which they are.
func findByName(f *feed.Feed, list *relation, wanted string, ends []column) (int, error) {
	usual, err := feed.NodeColumn(list.name, list.columns, wanted)
	if wanted != "" {
		return usual, err
	}
	var names []string
	for _, end := range ends {
		names = append(names, end.columns[end.at])
	}
	if at := f.Namesake(list.name, list.columns, usual, names); at >= 0 {
		return at, nil
	}
	return -1, err
}

func readNodes(ctx context.Context, tx pgx.Tx, f *feed.Feed, list openList, in *reading, mirror *poll.Mirror) error {
	if err := f.SetKinds(list.kind, list.kind); err != nil {
		return err
	}
	ids := in.spaces[list.kind].reader(list.column)
	var selected selection
	selected.add(list.sql(), ids.Format())
	groups := in.groups.addTo(&selected, list.relation)
	query, note := selected.mirrored(in.useOf(nil, &list), mirror)
	query += " WHERE " + in.groups.condition(list.relation)
	var row feed.Row
	number := 0
	return f.ReadNodes(list.name, list.key, list.kind, len(list.columns), func() error {
		return pg.EachRow(ctx, tx, query, selected.formats, func(values [][]byte) error {
			number++
			row.SetNode(list.kind, ids.id(values[0]))
			groups.read(values, &row)
			note(&row, values)
			if err := f.Add(&row); err != nil {
				return f.Refuse(err, "row %d", number)
			}
			return nil
		})
	})
}
