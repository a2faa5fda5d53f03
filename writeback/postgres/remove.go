package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// removeGroups takes away the labels of some groups, and counts their nodes.
func (w *writer) removeGroups(ctx context.Context, p *pipeline, all changes) (int64, error) {
	if len(all) == 0 {
		return 0, nil
	}
	kinds, err := w.earlierKinds(ctx, p.Tx, w.schema, all.groups())
	if err != nil {
		return 0, err
	}
	stored, err := w.inspectAll(ctx, p.Tx, w.schema, union(kinds, w.config.Kinds))
	if err != nil {
		return 0, err
	}
	var removed, expected int64
	var hidden error
	for _, t := range slices.DeleteFunc(stored, func(t *tables) bool { return !t.exists }) {
		deleted, err := t.deleteGroups(ctx, p.Tx, all.groups())
		if err != nil {
			return 0, fmt.Errorf("removing the groups that are gone: %w", err)
		}
		removed += deleted
		if t.guarded {
			hidden = t.errHidden("read")
		}
	}
	for _, c := range all {
		expected += c.current.nodes
	}
	if removed < expected && hidden != nil {
		return 0, hidden
	}
	p.queue(w.sql(`DELETE FROM @schema@.runs WHERE job = $1 AND group_id = ANY ($2)`), w.config.Job, all.groups())
	// Those runs may have been the only record that a kind's tables are the job's.
	p.queue(w.sql(`UPDATE @schema@.runs SET kinds = nullif(array_remove($2::text[], ''), '{}') WHERE run_id = $1`), w.runID, kinds)
	return removed, nil
}

// ofGroups returns the end of a statement for the nodes of the groups in $1, which heldGroups must have returned.
func (t *tables) ofGroups() string {
	return t.sql(" FROM @nodes@ WHERE group_id = ANY ($1::text[]::") + t.group.stored.Name + "[])"
}

// deleteGroups deletes their nodes of one kind, and counts them.
func (t *tables) deleteGroups(ctx context.Context, tx pgx.Tx, groups []string) (int64, error) {
	groups = t.heldGroups(groups)
	deleted, err := tx.Exec(ctx, "DELETE"+t.ofGroups(), groups)
	var left bool
	if err == nil && t.guarded {
		err = tx.QueryRow(ctx, "SELECT EXISTS (SELECT"+t.ofGroups()+")", groups).Scan(&left)
	}
	if left {
		err = t.errHidden("delete")
	}
	return deleted.RowsAffected(), err
}
