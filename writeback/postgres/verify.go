package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// A checksum is what a graph's current run says of its nodes: their number, and the sum of the hashes
// of their labels that the sizes of its communities give. Both are 0 once the stored nodes are taken off.
type checksum struct {
	Group         string
	Run, Updates  int64
	Best, Levels  int32
	Nodes, Hashes int64
}

// Verify takes one pass over the graphs' nodes, and a few statements however many graphs there are.
func (w *writer) Verify(ctx context.Context, graphs ...*writeback.Graph) error {
	var groups []string
	damage := writeback.Damage{}
	for _, g := range graphs {
		groups = append(groups, g.Group)
		damage[g.Group] = fmt.Errorf("%w: the current run was deleted", engine.ErrOutOfStep)
	}
	var sums []*checksum
	err := w.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) (err error) {
		sums, err = w.readChecksums(ctx, tx, groups)
		return err
	})
	if err != nil {
		return err
	}
	for _, sum := range sums {
		switch {
		case sum.Nodes != 0 || sum.Hashes != 0:
			damage[sum.Group] = fmt.Errorf("%w: the stored nodes no longer agree with their run and its communities", engine.ErrOutOfStep)
		case w.isAhead(sum.Group, writeback.Version{Run: sum.Run, Updates: sum.Updates}):
			damage[sum.Group] = errChangedMeanwhile
		default:
			delete(damage, sum.Group)
		}
	}
	if len(damage) > 0 {
		return damage
	}
	return nil
}

func (w *writer) readChecksums(ctx context.Context, tx pgx.Tx, groups []string) ([]*checksum, error) {
	if err := w.preferIndexes(ctx, tx); err != nil {
		return nil, err
	}
	rows, _ := tx.Query(ctx, w.sql(`SELECT coalesce(group_id, ''), run_id, updates, best_level, (SELECT count(*) FROM @schema@.levels WHERE run_id = r.run_id), nodes,
			(SELECT coalesce(sum(size::bigint * hashint4(community # (level << 27))), 0) FROM @schema@.communities WHERE run_id = r.run_id)
		FROM @schema@.runs r WHERE is_current AND `+w.isOfGroups()), w.config.Job, groups)
	sums, err := pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[checksum])
	if err != nil {
		return nil, err
	}
	var kinds []string
	for _, t := range w.loadedTables() {
		kinds = append(kinds, t.kind)
	}
	all, err := w.inspectAll(ctx, tx, w.schemaAt(0), kinds)
	for _, t := range all {
		if err == nil && t.exists {
			err = t.subtractNodes(ctx, tx, sums)
		}
	}
	return sums, err
}

// subtractNodes takes the table's rows off the checksums. A row that is wrong in itself spoils the sum.
func (t *tables) subtractNodes(ctx context.Context, tx pgx.Tx, sums []*checksum) error {
	sums = slices.DeleteFunc(slices.Clone(sums), func(sum *checksum) bool { return !t.holdsGroup(sum.Group) })
	var groups []string
	var best, levels []int32
	for _, sum := range sums {
		groups = append(groups, sum.Group)
		best = append(best, sum.Best)
		levels = append(levels, sum.Levels)
	}
	query := "SELECT count(*), count(*) FILTER (WHERE community IS DISTINCT FROM n.levels[g.best] OR cardinality(n.levels) <> g.levels)"
	for level := range slices.Max(append(levels, 0)) {
		query += fmt.Sprintf(" + coalesce(sum(hashint4(n.levels[%d] # %d)), 0)", level+1, (level+1)<<27)
	}
	query += t.sql(" FROM @nodes@ n") + t.whereGroupIs("g.id")
	rows, _ := tx.Query(ctx, `SELECT g.number, found.* FROM unnest($1::text[], $2::integer[], $3::integer[]) WITH ORDINALITY AS g (id, best, levels, number),
		LATERAL (`+query+`) AS found`, groups, best, levels)
	var number, nodes, hashes int64
	_, err := pgx.ForEachRow(rows, []any{&number, &nodes, &hashes}, func() error {
		sums[number-1].Nodes -= nodes
		sums[number-1].Hashes -= hashes
		return nil
	})
	return err
}

// expect notes the latest version that a followed graph can have, unless somebody else changes it.
func (w *writer) expect(group string, v writeback.Version) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.follow {
		w.expected[group] = v
	}
}

// isAhead reports whether somebody else has amended the run that the writer follows.
func (w *writer) isAhead(group string, stored writeback.Version) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return stored.Run == w.expected[group].Run && stored.Updates > w.expected[group].Updates
}
