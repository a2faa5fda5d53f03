package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// A removal is what Clean lists, and how it removes each item.
type removal struct {
	items []string
	steps []func(context.Context, pgx.Tx) error
}

func (r *removal) add(item, statement string, args ...any) {
	r.items = append(r.items, item)
	r.steps = append(r.steps, func(ctx context.Context, tx pgx.Tx) error {
		_, err := tx.Exec(ctx, statement, args...)
		return err
	})
}

// addRows adds those of a table that the end of a statement names, if there are any.
func (r *removal) addRows(ctx context.Context, tx pgx.Tx, table, from string, args ...any) error {
	var count int64
	err := tx.QueryRow(ctx, "SELECT count(*) "+from, args...).Scan(&count)
	if count > 0 {
		r.add(fmt.Sprintf("rows of %s: %d", table, count), "DELETE "+from, args...)
	}
	return err
}

// Clean removes the job's tables and views and its rows in the shared tables, if confirm agrees to the list of them.
// It leaves the schema, and it fails rather than drop a view that someone has built on them.
// With groups it removes only their rows, their history included.
func (s *Sink) Clean(ctx context.Context, confirm func(items []string) bool, groups ...string) error {
	if err := s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error { return pg.CheckWritable(ctx, tx, "--to") }); err != nil {
		return err
	}
	lock, err := s.lock(ctx, nil)
	if err != nil {
		return err
	}
	defer lock.Release()

	var plan removal
	err = s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		plan = removal{}
		return s.planRemoval(ctx, tx, &plan, append([]string{}, groups...))
	})
	if err != nil || !confirm(plan.items) {
		return err
	}
	err = s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, "SET LOCAL lock_timeout = '1s'")
		for _, step := range plan.steps {
			if err == nil {
				err = step(ctx, tx)
			}
		}
		return err
	})
	if pg.HasCode(err, pg.DependentObjects) {
		return fmt.Errorf("nothing was removed; first drop the views or keys that others have built on the job's table: %w", err)
	}
	return err
}

func (s *Sink) planRemoval(ctx context.Context, tx pgx.Tx, plan *removal, groups []string) error {
	sc, err := s.readSchema(ctx, tx)
	if err != nil || !sc.exists() {
		return err
	}
	kinds, err := s.storedKinds(ctx, tx, sc, nil)
	if err != nil {
		return err
	}
	all, err := s.inspectAll(ctx, tx, sc, kinds)
	if len(kinds) == 0 { // the job has not published, or its runs were deleted by hand
		all, err = s.inspectAll(ctx, tx, sc, s.config.Kinds)
		if errors.Is(err, errTaken) {
			err = nil
		}
	}
	if err != nil {
		return err
	}
	members, err := s.findMembers(ctx, tx)
	if members.isOwn && len(groups) == 0 {
		plan.add("the view "+s.config.Schema+"."+s.config.Job+membersSuffix, "DROP VIEW IF EXISTS "+s.membersName())
	}
	for _, t := range all {
		if len(groups) == 0 {
			t.planDrop(plan)
		} else if err == nil && t.exists {
			err = t.planDelete(ctx, tx, plan, groups)
		}
	}
	if err != nil {
		return err
	}
	if len(groups) > 0 && sc.runsHave("group_id") {
		plan.steps = append(plan.steps, func(ctx context.Context, tx pgx.Tx) error {
			_, err := tx.Exec(ctx, s.sql(keepKinds), s.config.Job, groups)
			return err
		})
	}
	for _, shared := range slices.Concat(historyTables, []string{"withdrawn_labels", "levels", "runs"}) {
		if !sc.hasTable(shared) {
			continue
		}
		rows := sc.sql("FROM @schema@." + shared + " WHERE run_id IN (SELECT run_id FROM @runs@ r WHERE job = $1 AND ($2::text[] = '{}' OR group_id = ANY ($2)))")
		if err := plan.addRows(ctx, tx, s.config.Schema+"."+shared, rows, s.config.Job, groups); err != nil {
			return err
		}
	}
	return nil
}

// keepKinds comes before the runs of some groups are deleted. They may be the only record
// that a kind's tables are the job's, so its last published run takes their kinds.
const keepKinds = `
	UPDATE @schema@.runs SET kinds = (SELECT array_agg(DISTINCT kind) FROM @schema@.runs r, unnest(r.kinds) AS kind
		WHERE r.job = $1 AND (r.group_id = ANY ($2) OR r.run_id = runs.run_id))
	WHERE run_id = (SELECT max(run_id) FROM @schema@.runs WHERE job = $1 AND group_id IS NULL AND status = 'published')`

func (t *tables) planDrop(plan *removal) {
	if t.hasView {
		plan.add("the view "+t.name(viewSuffix), t.sql("DROP VIEW IF EXISTS @memberships@"))
	}
	if t.hasMoves { // whose policy may read the nodes
		plan.add("the table "+t.name(movesSuffix), t.sql("DROP TABLE IF EXISTS @moves@"))
	}
	if t.hasHistory {
		plan.add("the table "+t.name(historySuffix), t.sql("DROP TABLE IF EXISTS @history@"))
	}
	if t.exists {
		plan.add("the table "+t.name(tableSuffix), t.sql("DROP TABLE IF EXISTS @nodes@"))
	}
}

// planDelete adds the nodes, the moves and the history of some groups.
func (t *tables) planDelete(ctx context.Context, tx pgx.Tx, plan *removal, groups []string) error {
	if !t.grouped {
		return fmt.Errorf("%s holds the result of a job without --by, so it has no group to remove", t.name(tableSuffix))
	}
	if t.hasMoves {
		if err := plan.addRows(ctx, tx, t.name(movesSuffix), t.movesOfGroups(), t.job, groups); err != nil {
			return err
		}
	}
	if t.hasHistory {
		if err := plan.addRows(ctx, tx, t.name(historySuffix), t.ofGroups("@history@"), t.heldGroups(groups)); err != nil {
			return err
		}
	}
	var count int64
	if err := tx.QueryRow(ctx, "SELECT count(*)"+t.ofGroups("@nodes@"), t.heldGroups(groups)).Scan(&count); err != nil || count == 0 {
		return err
	}
	plan.items = append(plan.items, fmt.Sprintf("rows of %s: %d", t.name(tableSuffix), count))
	plan.steps = append(plan.steps, func(ctx context.Context, tx pgx.Tx) error {
		_, err := t.deleteGroups(ctx, tx, groups)
		return err
	})
	return nil
}
