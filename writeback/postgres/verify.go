package postgres

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// Verify takes one scan of the graph's nodes. It compares their number with the run's, and a sum
// of hashes of their labels with the one that the sizes of the communities give.
func (w *writer) Verify(ctx context.Context, graphs ...*writeback.Graph) error {
	g := graphs[0]
	return w.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		var nodes, sum int64
		var best, levels int
		err := tx.QueryRow(ctx, w.sql(`SELECT nodes, best_level, (SELECT count(*) FROM @schema@.levels WHERE run_id = r.run_id),
				(SELECT coalesce(sum(size::bigint * hashint4(community # (level << 27))), 0) FROM @schema@.communities WHERE run_id = r.run_id)
			FROM @schema@.runs r, CAST($2 AS text) AS g WHERE job = $1 AND is_current AND `+w.isOfGroup("g")), w.config.Job, g.Group).Scan(&nodes, &best, &levels, &sum)
		if errors.Is(err, pgx.ErrNoRows) {
			return fmt.Errorf("%w: the current run was deleted", engine.ErrOutOfStep)
		}
		if err != nil {
			return err
		}
		all, err := w.inspectAll(ctx, tx, w.schemaAt(0), kindsOf(g))
		if err != nil {
			return err
		}
		for _, t := range all {
			rows, hashes, err := t.sumLabels(ctx, tx, g.Group, best, levels)
			if err != nil {
				return err
			}
			nodes -= rows
			sum -= hashes
		}
		if nodes != 0 || sum != 0 {
			return fmt.Errorf("%w: the rows of %s no longer agree with their run and its communities", engine.ErrOutOfStep, all[0].name(tableSuffix))
		}
		return nil
	})
}

// sumLabels counts a graph's rows, and sums the hashes of their labels. A row that is wrong in itself spoils the sum.
func (t *tables) sumLabels(ctx context.Context, tx pgx.Tx, group string, best, levels int) (rows, sum int64, err error) {
	if !t.exists {
		return 0, 0, nil
	}
	sums := fmt.Sprintf("count(*) FILTER (WHERE community IS DISTINCT FROM levels[%d] OR cardinality(levels) <> %d)", best, levels)
	for level := 1; level <= levels; level++ {
		sums += fmt.Sprintf(" + coalesce(sum(hashint4(levels[%d] # %d)), 0)", level, level<<27)
	}
	from := t.sql(" FROM @nodes@")
	var args []any
	if t.grouped {
		from = t.ofGroups()
		args = append(args, []string{group})
	}
	err = tx.QueryRow(ctx, "SELECT count(*), "+sums+from, args...).Scan(&rows, &sum)
	return rows, sum, err
}
