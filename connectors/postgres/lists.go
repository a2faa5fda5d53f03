package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
)

// findLists finds the ids of each list of nodes. Where no setting names their column,
// a foreign key of the edges does, and failing that the column's usual name.
func (s *source) findLists(ctx context.Context, tx pgx.Tx, relations []*relation, sets []openSet, warn warner) (lists []openList, err error) {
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
			if list.at, err = feed.NodeColumn(r.name, r.columns, wanted); err != nil {
				return nil, err
			}
			if other := namesake(list.column, ends); wanted == "" && other != "" {
				warn("the ids of %s were taken from its column %q, but the edges seem to name its %q; set --node-column %s", r.name, r.columns[list.at], other,
					strings.TrimPrefix(given.Kind+"=", "=")+other)
			}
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

// namesake returns another column of the list whose name one of the ends has, as sku or product_sku have that of sku.
func namesake(list column, ends []column) string {
	names := func(name string) bool {
		return slices.ContainsFunc(ends, func(end column) bool { return strings.HasSuffix("_"+end.columns[end.at], "_"+name) })
	}
	if at := slices.IndexFunc(list.columns, names); at >= 0 && !names(list.columns[list.at]) {
		return list.columns[at]
	}
	return ""
}

func readNodes(ctx context.Context, tx pgx.Tx, f *feed.Feed, list openList, ids *idReader, by *grouping) error {
	if err := f.SetKinds(list.kind, list.kind); err != nil {
		return err
	}
	var selected selection
	selected.add(list.at, ids.Format())
	groups := by.addTo(&selected, list.relation)
	query := list.selecting(selected.columns...) + " WHERE " + by.condition(list.relation)
	var row feed.Row
	number := 0
	return f.ReadNodes(list.name, list.key, list.kind, len(list.columns), func() error {
		return pg.EachRow(ctx, tx, query, selected.formats, func(values [][]byte) error {
			number++
			row.SetNode(list.kind, ids.id(values[0]))
			groups.read(values, &row)
			if err := f.Add(&row); err != nil {
				return f.Refuse(err, "row %d", number)
			}
			return nil
		})
	})
}
