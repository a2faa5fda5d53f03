package postgres

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/db/pg"
)

// respellList spells the ids and groups of some rows as a read does, where their type holds several spellings equal, as citext does.
func (s *source) respellList(ctx context.Context, tx pgx.Tx, rows []connectors.ListRow, sets []openSet) error {
	if len(rows) == 0 || len(sets) == 0 {
		return nil
	}
	f := feed.WithoutTarget(s.Rules)
	relations, err := openAll(ctx, tx, s.nodeInputs(), f.Warn)
	if err != nil {
		return err
	}
	lists, err := s.findLists(ctx, tx, f, relations, sets)
	if err != nil {
		return err
	}
	spaces, err := newIDSpaces(ctx, tx, f, sets, lists)
	if err != nil {
		return err
	}
	for kind, space := range spaces {
		isOfKind := func(row connectors.ListRow) bool { return row.Kind == kind || len(spaces) == 1 }
		spelt, err := space.spell(ctx, tx, rows, func(row connectors.ListRow) string { return row.Node.String() })
		if err != nil {
			return err
		}
		for i := 0; i < len(rows) && len(spelt) > 0; i++ {
			if id, found := spelt[rows[i].Node.String()]; found && isOfKind(rows[i]) {
				rows[i].Node = engine.TextID([]byte(id))
			}
		}
	}
	if s.By == "" {
		return nil
	}
	for _, set := range sets {
		relations = append(relations, set.relation)
	}
	groups, err := s.findGrouping(ctx, tx, relations, f.Warn)
	if err != nil {
		return err
	}
	spelt, err := groups.spell(ctx, tx, rows, func(row connectors.ListRow) string { return row.Group })
	for i, row := range rows {
		if group, found := spelt[row.Group]; found {
			rows[i].Group = group
		}
	}
	return err
}

// spell returns how a read spells each of the rows' texts that the space has. It returns nothing if each id has one spelling.
func (s *idSpace) spell(ctx context.Context, tx pgx.Tx, rows []connectors.ListRow, text func(connectors.ListRow) string) (map[string]string, error) {
	if s.spellings == "" || !s.Loose {
		return nil, nil
	}
	given := map[string]bool{}
	for _, row := range rows {
		given[text(row)] = true
	}
	query := fmt.Sprintf(`SELECT DISTINCT ON (given) given, format('%%s', id) FROM unnest(%s) AS given JOIN (%s) AS ids (id) ON id = given::%s`,
		pg.TextArray(slices.Collect(maps.Keys(given))), s.spellings, s.SQL())
	spelt := map[string]string{}
	return spelt, pg.EachRow(ctx, tx, query, nil, func(values [][]byte) error {
		id := values[1]
		if chosen, found := s.chosen[string(id)]; found {
			id = chosen
		}
		spelt[string(values[0])] = string(id)
		return nil
	})
}
