package postgres

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"maba/writeback"
)

// writeMoves lists the nodes that came, went or changed their community.
func (t *tables) writeMoves(ctx context.Context, p *pipeline, all []*difference) error {
	if !t.hasMoves {
		return nil
	}
	moves := t.nodeTable()
	moves.name = t.sql("@moves@")
	moves.guarded = t.movesGuarded
	moves.key = slices.Insert(moves.key, 0, runColumn[*writeback.Node]())
	moves.values = []nodeColumn{
		{"old_community", "integer", func(e encoder, c *change, n *writeback.Node) { putLabel(e, c.oldCommunity(n)) }},
		{"new_community", "integer", func(e encoder, _ *change, n *writeback.Node) { putLabel(e, n.Community) }},
	}
	if err := moves.add(ctx, p, movedBy(writeback.OpNewRun, all)); err != nil {
		return err
	}
	// An amendment keeps each node's first old community of the run and its last new one, even if they are the same:
	// that row tells a listener that the node is back. It replaces the row, since the policies of this table allow no update.
	key := list("", namesOf(moves.key))
	return inArrays(ctx, p, moves.columns(), movedBy(writeback.OpAmend, all), func(given string, arrays []any, _ int) {
		p.queue(fmt.Sprintf(`WITH moved AS (%[1]s), earlier AS (DELETE FROM %[2]s WHERE %[3]s RETURNING %[4]s, old_community AS first, true AS found)
			INSERT INTO %[2]s (%[4]s, old_community, new_community)
			SELECT %[4]s, CASE WHEN found THEN first ELSE old_community END, new_community FROM moved LEFT JOIN earlier USING (%[4]s)`, given, moves.name, moves.hasKeyIn("TABLE moved"), key), arrays...)
	})
}

func movedBy(op writeback.Op, all []*difference) iter.Seq2[*change, *writeback.Node] {
	return nodesIn(all, func(d *difference) []nodeRef {
		if d.change.Op != op {
			return nil
		}
		return d.moved
	})
}
