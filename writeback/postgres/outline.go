package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/writeback"
)

// Periods outlines a published period and the graph's earlier ones, oldest first. It goes back to the start of the ids,
// and reports whether there are periods before that.
func (s *Sink) Periods(ctx context.Context, run int64) (periods []writeback.Period, hasEarlier bool, err error) {
	err = s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		periods = nil
		hasEarlier = false
		rows, _ := tx.Query(ctx, s.sql(`
			SELECT r.ids_since = last.ids_since, r.as_of, r.nodes - l.unlabelled_nodes, l.communities,
				(SELECT json_agg(c ORDER BY size DESC, id) FROM (
					SELECT community AS id, size, name FROM @schema@.communities WHERE (run_id, level) = (r.run_id, r.best_level)
					ORDER BY size DESC, community LIMIT $2) AS c),
				(SELECT json_agg(m ORDER BY nodes DESC, "from", "to") FROM (
					SELECT old_community AS "from", new_community AS "to", nodes FROM @schema@.flows(r.job, ARRAY[r.run_id])
					ORDER BY 3 DESC, 1, 2 LIMIT $3) AS m)
			FROM @schema@.runs last
			JOIN @schema@.runs r ON r.job = last.job AND r.group_id IS NOT DISTINCT FROM last.group_id AND r.run_id <= last.run_id
			JOIN @schema@.levels l ON (l.run_id, l.level) = (r.run_id, r.best_level)
			WHERE last.run_id = $1 AND r.as_of IS NOT NULL ORDER BY r.run_id`), run, writeback.PeriodCommunities, writeback.PeriodMoves)
		defer rows.Close()
		for rows.Next() {
			var sameIDs bool
			var p writeback.Period
			if err := rows.Scan(&sameIDs, &p.AsOf, &p.Nodes, &p.Communities, &p.Largest, &p.Moves); err != nil {
				return err
			}
			if sameIDs {
				periods = append(periods, p)
			} else {
				hasEarlier = true
			}
		}
		return rows.Err()
	})
	return periods, hasEarlier, err
}
