package postgres

import (
	"context"
	"slices"

	"maba/internal/db/pg"
	"maba/writeback"
)

// isRewritten reports whether the changed rows are deleted and copied in again, which for many rows is far cheaper than an upsert.
func (t *tables) isRewritten(all []*difference) bool {
	rows := 0
	for _, d := range all {
		if d.change.Op != writeback.OpNewRun {
			return false
		}
		rows += len(d.changed)
	}
	return rows > batchRows && t.bare
}

// deleteChanged deletes the changed rows, which then count as added.
func (t *tables) deleteChanged(ctx context.Context, p *pipeline, all []*difference) (err error) {
	d := all[0]
	if !t.grouped && !d.graph.Held && d.nodes.Nodes-len(d.changed)-len(d.added) <= batchRows {
		// One pass over the table is cheaper than looking up nearly every row.
		p.queue(t.sql(`DELETE FROM @nodes@ WHERE node_id NOT IN (SELECT unnest($1::text[]::`)+t.id.stored.Name+`[]))`, d.unchangedIDs())
		d.gone = nil
	} else {
		err = t.nodeTable().delete(ctx, p, nodesIn(all, changed), nil)
	}
	for _, d := range all {
		d.added = append(d.changed, d.added...)
		d.changed = nil
	}
	return err
}

func (d *difference) unchangedIDs() []string {
	written := make([]bool, d.nodes.Nodes)
	for _, refs := range [][]nodeRef{d.changed, d.added} {
		for _, ref := range refs {
			written[int(ref.index)-d.nodes.First] = true
		}
	}
	ids := []string{}
	for i, isWritten := range written {
		if !isWritten {
			ids = append(ids, d.graph.ID(d.nodes.First+i).String())
		}
	}
	return ids
}

// sortForCopy puts the added members of each community side by side, so that they are read from few pages and their
// indexes build sooner. It is for integer ids without groups: sorting others for the key would cost more than that saves.
func (t *tables) sortForCopy(all []*difference) {
	d := all[0]
	if t.grouped || d.graph.Held || pg.IntBytes(t.id.stored.IDType()) == 0 || len(d.added) == 0 {
		return
	}
	order, sorted := d.added, slices.Clone(d.added)
	next := make([]int32, len(order)+1)
	for _, level := range d.change.Result.Levels {
		// A stable counting sort. Ids carried over from a file can be huge, so they wrap around.
		bucket := func(ref nodeRef) uint32 { return uint32(level.Labels[ref.index]) % uint32(len(order)) }
		clear(next)
		for _, ref := range order {
			next[bucket(ref)+1]++
		}
		for i := range order {
			next[i+1] += next[i]
		}
		for _, ref := range order {
			at := &next[bucket(ref)]
			sorted[*at] = ref
			*at++
		}
		order, sorted = sorted, order
	}
	d.added = order
}
