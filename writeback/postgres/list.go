package postgres

import (
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/writeback"
)

// List leaves a job without groups to Load, so that its run never needs a third connection.
func (w *writer) List(ctx context.Context) (contents writeback.Contents, err error) {
	if !w.grouped {
		return contents, nil
	}
	defer w.reading.Close()
	err = w.reading.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		contents = writeback.Contents{Join: w.runID, Edges: map[string]int64{}}
		b, err := w.newBatch(ctx, tx, w.config.Kinds, nil)
		if err != nil || !b.schema.exists() {
			return err
		}
		rows, _ := tx.Query(ctx, b.schema.sql(`SELECT group_id, coalesce(edges, 0), CASE WHEN group_id IS NULL THEN coalesce(state, '') ELSE '' END
			FROM @runs@ r WHERE job = $1 AND is_current`), w.config.Job)
		var group *string
		var edges int64
		var state string
		_, err = pgx.ForEachRow(rows, []any{&group, &edges, &state}, func() error {
			if group == nil {
				contents.State = state
			} else {
				contents.Edges[*group] = edges
			}
			return nil
		})
		for _, t := range b.tables {
			if err == nil && t.exists {
				err = t.addUnknownGroups(ctx, tx, contents.Edges)
			}
		}
		return err
	})
	return contents, err
}

// addUnknownGroups adds those that have rows and no run. It skips from group to group in the index.
// The server compares them, since it may hold different spellings equal.
func (t *tables) addUnknownGroups(ctx context.Context, tx pgx.Tx, edges map[string]int64) error {
	rows, _ := tx.Query(ctx, t.sql(`WITH RECURSIVE stored (id) AS (
			(SELECT group_id FROM @nodes@ ORDER BY 1 LIMIT 1)
			UNION ALL SELECT (SELECT group_id FROM @nodes@ WHERE group_id > stored.id ORDER BY 1 LIMIT 1) FROM stored WHERE id IS NOT NULL)
		SELECT concat(id) FROM (SELECT id FROM stored WHERE id IS NOT NULL EXCEPT SELECT unnest($1::text[])::`)+t.group.stored.Name+`) AS unknown`,
		t.heldGroups(slices.Collect(maps.Keys(edges))))
	unknown, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, group := range unknown {
		edges[group] += 0
	}
	return err
}

// heldGroups leaves out the groups that the type of group_id cannot hold.
func (t *tables) heldGroups(groups []string) []string {
	return slices.DeleteFunc(slices.Clone(groups), func(group string) bool { return !t.holdsGroup(group) })
}
