package postgres

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/writeback"
)

// Growth adds up the flows of a published run, and of the graph's earlier runs that were published within a period before now.
// It goes back no further than the start of the ids, or than the flows are stored.
func (s *Sink) Growth(ctx context.Context, run int64, period time.Duration) (g writeback.Growth, err error) {
	err = s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		g = writeback.Growth{Flows: map[int32]writeback.Flows{}}
		var runs []int64
		err := tx.QueryRow(ctx, s.sql(`
			WITH earlier AS (
				SELECT r.* FROM @schema@.runs last JOIN @schema@.runs r ON r.job = last.job AND r.run_id BETWEEN last.ids_since AND last.run_id
				WHERE last.run_id = $1 AND r.ids_since = last.ids_since AND r.status = 'published')
			SELECT array(SELECT run_id FROM earlier WHERE run_id > r.run_id), coalesce(r.updated_at, r.published_at), r.nodes - l.unlabelled_nodes
			FROM earlier r JOIN @schema@.levels l ON (l.run_id, l.level) = (r.run_id, r.best_level)
			WHERE r.run_id = r.ids_since OR r.published_at <= now() - $2::interval OR NOT EXISTS (
				SELECT FROM @schema@.communities c WHERE (c.run_id, c.level) = (r.run_id, r.best_level) AND c.nodes_joined IS NOT NULL)
			ORDER BY r.run_id DESC LIMIT 1`), run, period).Scan(&runs, &g.Since, &g.Before)
		if errors.Is(err, pgx.ErrNoRows) { // the earlier runs were deleted by hand
			return nil
		}
		if err != nil {
			return err
		}
		g.Runs = len(runs)
		rows, _ := tx.Query(ctx, s.sql(`
			SELECT c.community, coalesce(sum(c.nodes_joined), 0), coalesce(sum(c.nodes_left), 0), coalesce(sum(c.moved_in), 0), coalesce(sum(c.moved_out), 0)
			FROM @schema@.runs r JOIN @schema@.communities c ON (c.run_id, c.level) = (r.run_id, r.best_level)
			WHERE r.run_id = ANY ($1) GROUP BY c.community`), runs)
		var id int32
		var f writeback.Flows
		_, err = pgx.ForEachRow(rows, []any{&id, &f.Joined, &f.Left, &f.MovedIn, &f.MovedOut}, func() error {
			g.Flows[id] = f
			return nil
		})
		return err
	})
	return g, err
}
