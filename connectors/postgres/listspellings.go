package postgres

import (
	"context"
	"fmt"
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
	relations, err := openAll(ctx, tx, s.nodeInputs(), quiet)
	if err != nil {
		return err
	}
	lists, err := s.findLists(ctx, tx, feed.WithoutTarget(s.Rules), relations, sets)
	if err != nil {
		return err
	}
	spaces, err := newIDSpaces(ctx, tx, sets, lists, quiet)
	if err != nil {
		return err
	}
	for kind, space := range spaces {
		isOfKind := func(row connectors.ListRow) bool { return row.Kind == kind || len(spaces) == 1 }
		var ids []string
		for _, row := range rows {
			if isOfKind(row) {
				ids = append(ids, row.Node.String())
			}
		}
		spelt, err := space.spell(ctx, tx, ids)
		if err != nil {
			return err
		}
		for i, row := range rows {
			if id, found := spelt[row.Node.String()]; found && isOfKind(row) {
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
	groups, err := s.findGrouping(ctx, tx, relations, quiet)
	if err != nil {
		return err
	}
	var given []string
	for _, row := range rows {
		given = append(given, row.Group)
	}
	spelt, err := groups.spell(ctx, tx, given)
	for i, row := range rows {
		if group, found := spelt[row.Group]; found {
			rows[i].Group = group
		}
	}
	return err
}

// spell returns how a read spells each of the given ids that the space has. It returns nothing if each id has one spelling.
func (s *idSpace) spell(ctx context.Context, tx pgx.Tx, given []string) (map[string]string, error) {
	if s.spellings == "" || !s.Loose || len(given) == 0 {
		return nil, nil
	}
	query := fmt.Sprintf(`SELECT DISTINCT ON (given) given, format('%%s', id) FROM unnest(%s) AS given JOIN (%s) AS ids (id) ON id = given::%s`,
		pg.TextArray(slices.Compact(slices.Sorted(slices.Values(given)))), s.spellings, s.SQL())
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
