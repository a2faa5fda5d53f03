package postgres

import (
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/internal/db/pg"
	"maba/writeback"
)

// List leaves a job without groups to Load, and to what its start has read, so that its run never needs a third connection.
func (w *writer) List(ctx context.Context) (contents writeback.Contents, err error) {
	if !w.grouped && w.held != nil {
		return w.last, nil
	}
	defer w.rest(w.reading)
	err = w.reading.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		sc, err := w.readSchema(ctx, tx)
		if err != nil {
			return err
		}
		if contents, err = w.readLast(ctx, tx, sc); err != nil || !w.grouped {
			return err
		}
		contents.Join = w.runID
		contents.Edges = map[string]int64{}
		b, err := w.newBatch(ctx, tx, w.config.Kinds, nil)
		if err != nil || !sc.exists() {
			return err
		}
		rows, _ := tx.Query(ctx, sc.sql(`SELECT group_id, coalesce(edges, 0) FROM @runs@ r WHERE job = $1 AND is_current AND group_id IS NOT NULL`), w.config.Job)
		var group string
		var edges int64
		_, err = pgx.ForEachRow(rows, []any{&group, &edges}, func() error {
			contents.Edges[group] = edges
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

// readLast returns the State and the AsOf of the job's own current run.
func (s *Sink) readLast(ctx context.Context, tx pgx.Tx, sc schema) (last writeback.Contents, err error) {
	var asOf pgtype.Timestamptz
	if sc.exists() {
		err = tx.QueryRow(ctx, sc.sql(`SELECT coalesce(max(state), ''), max(as_of) FROM @runs@ r WHERE job = $1 AND is_current AND group_id IS NULL`), s.config.Job).Scan(&last.State, &asOf)
	}
	last.AsOf = asOf.Time
	return last, err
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
