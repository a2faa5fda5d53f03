package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// withdraw moves the labels of groups that have left the source to withdrawn_labels.
// Their last runs stop being current, and are marked so that Load finds them. Rows that have no run are just deleted.
func (w *writer) withdraw(ctx context.Context, p *pipeline, all changes) error {
	if len(all) == 0 {
		return nil
	}
	stored, err := w.storedTables(ctx, p.Tx, all.groups())
	if err != nil {
		return err
	}
	current := slices.DeleteFunc(slices.Clone(all), func(c *change) bool { return !c.current.isShown() })
	var removed, expected int64
	var hidden error
	for _, t := range stored {
		if err := t.keepLabels(ctx, p.Tx, current); err != nil {
			return err
		}
		deleted, err := t.deleteGroups(ctx, p.Tx, all.groups())
		if err != nil {
			return err
		}
		removed += deleted
		if t.guarded {
			hidden = t.errHidden("read")
		}
	}
	for _, c := range current {
		expected += c.current.nodes
	}
	if removed < expected && hidden != nil {
		return hidden
	}
	p.queue(w.sql(`UPDATE @schema@.runs SET is_current = false, withdrawn_in = $2 WHERE run_id = ANY ($1)`), current.currentRuns(), w.runID)
	return nil
}

// storedTables returns the tables of nodes that may have rows of some groups.
func (w *writer) storedTables(ctx context.Context, tx pgx.Tx, groups []string) ([]*tables, error) {
	kinds, err := w.earlierKinds(ctx, tx, w.schema, groups)
	if err != nil {
		return nil, err
	}
	all, err := w.inspectAll(ctx, tx, w.schema, union(kinds, w.config.Kinds))
	return slices.DeleteFunc(all, func(t *tables) bool { return !t.exists }), err
}

// keepLabels copies those of some graphs to withdrawn_labels.
func (t *tables) keepLabels(ctx context.Context, tx pgx.Tx, all changes) error {
	all = slices.DeleteFunc(slices.Clone(all), func(c *change) bool { return !t.holdsGroup(c.Graph.Group) })
	_, err := tx.Exec(ctx, t.sql(`INSERT INTO @schema@.withdrawn_labels (run_id, kind, node_id, community, levels, taken_from, group_id)
		SELECT g.run_id, $3, concat(node_id), community, levels, tableoid, g.id FROM unnest($1::text[], $2::bigint[]) AS g (id, run_id),
			LATERAL (SELECT node_id, community, levels, tableoid FROM @nodes@`)+t.whereGroupIs("g.id")+` OFFSET 0) AS n`,
		all.groups(), all.currentRuns(), t.kind)
	return err
}

// whereGroupIs returns the clause for the rows of the group that some SQL gives as text, if the table has groups.
func (t *tables) whereGroupIs(group string) string {
	if !t.grouped {
		return ""
	}
	return " WHERE group_id = " + group + "::" + t.group.stored.Name
}

// ofGroups returns the end of a statement for a table's rows of the groups in $1, which heldGroups must have returned.
func (t *tables) ofGroups(table string) string {
	return t.sql(" FROM "+table+" WHERE group_id = ANY ($1::text[]::") + t.group.stored.Name + "[])"
}

// movesOfGroups returns the end of a statement for the moves of the job $1 and the groups $2.
// To delete their runs is not enough, since the trigger on those does not reach a table of another role's.
func (t *tables) movesOfGroups() string {
	return t.sql("FROM @moves@ WHERE run_id = ANY (array(SELECT run_id FROM @schema@.runs WHERE job = $1 AND group_id = ANY ($2)))")
}

// deleteGroups deletes their nodes of one kind, and counts them.
func (t *tables) deleteGroups(ctx context.Context, tx pgx.Tx, groups []string) (int64, error) {
	groups = t.heldGroups(groups)
	deleted, err := tx.Exec(ctx, "DELETE"+t.ofGroups("@nodes@"), groups)
	var left bool
	if err == nil && t.guarded {
		err = tx.QueryRow(ctx, "SELECT EXISTS (SELECT"+t.ofGroups("@nodes@")+")", groups).Scan(&left)
	}
	if left {
		err = t.errHidden("delete")
	}
	return deleted.RowsAffected(), err
}

// eraseWithdrawn deletes all that is left of the groups that have stayed away for KeepRuns complete runs.
func (w *writer) eraseWithdrawn(ctx context.Context, p *pipeline) error {
	var groups []string
	p.scan(&groups, w.sql(`SELECT array(SELECT group_id FROM @schema@.runs WHERE job = $1 AND withdrawn_in < (
		SELECT run_id FROM @schema@.runs WHERE job = $1 AND group_id IS NULL AND state IS NOT NULL ORDER BY run_id DESC OFFSET $2 LIMIT 1))`),
		w.config.Job, w.config.KeepRuns-1)
	if err := p.flush(ctx); err != nil || len(groups) == 0 {
		return err
	}
	stored, err := w.storedTables(ctx, p.Tx, groups)
	if err != nil {
		return err
	}
	for _, t := range stored {
		if t.hasMoves {
			p.queue("DELETE "+t.movesOfGroups(), w.config.Job, groups)
		}
	}
	p.queue(w.sql(keepKinds), w.config.Job, groups)
	p.queue(w.sql(`DELETE FROM @schema@.runs WHERE job = $1 AND group_id = ANY ($2)`), w.config.Job, groups)
	if err := p.flush(ctx); err != nil {
		return fmt.Errorf("erasing the groups that have left the source: %w", err)
	}
	return nil
}
