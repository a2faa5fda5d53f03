package neo4j

import (
	"context"
	"fmt"
	"slices"

	"maba/internal/db/bolt"
)

// checkWrite fails if the group would write over what is not the job's, or lose what users have added to its communities.
func (b *groupBatch) checkWrite(w groupWrite) error {
	l := w.stored
	if err := b.checkForeign(l.loaded, w.Result); err != nil || len(l.annotated) == 0 {
		return err
	}
	if !b.config.CommunityNodes && !b.config.Overwrite {
		return fmt.Errorf(wouldDelete, len(l.annotated), "this run would delete them", "add --community-nodes")
	}
	return b.place(l.loaded, w.Result, w.renumbered())
}

func (w groupWrite) renumbered() bool {
	return w.stored.StartsOver(w.Result) || w.stored.history.best != w.Result.BestLevel
}

// dropGone takes the nodes that were deleted or changed their group since Load for absent. A group that has lost most of them fails.
func (b *groupBatch) dropGone(tx *bolt.Tx, all []groupWrite) error {
	var rows, groups []any
	for i, w := range all {
		groups = append(groups, bolt.Spellings([]string{w.ID}))
		for node, n := range w.stored.loaded.nodes {
			if n.internal != absent {
				rows = append(rows, []any{n.internal, keyValue(w.Graph.ID(node)), i})
			}
		}
	}
	if len(rows) == 0 {
		return nil
	}
	found, err := tx.Row("UNWIND $rows AS row "+b.stillThere()+"AND coalesce(n."+bolt.Quote(b.by)+" IN $groups[row[2]], false) RETURN collect(row[0])",
		bolt.Params{"rows": rows, "groups": groups})
	if err != nil {
		return err
	}
	var ids []int64
	for _, internal := range found[0].([]any) {
		ids = append(ids, internal.(int64))
	}
	present := newIDSet(ids)
	for _, w := range all {
		w.keepOnly(present)
	}
	return nil
}

func (w groupWrite) keepOnly(present idSet) {
	l, gone := w.stored.loaded, 0
	had := len(l.nodes) - l.Missing
	for node, n := range l.nodes {
		if n.internal != absent && !present.has(n.internal) {
			l.nodes[node].internal = absent
			gone++
		}
	}
	if l.Missing += gone; 2*gone > had {
		w.Err = fmt.Errorf("%d of its %d nodes were deleted or changed their group during the run; run again when loading is over", gone, had)
	}
}

// disownFor marks the results that some groups write over, and notes their jobs for Finish.
func (s *groupSession) disownFor(ctx context.Context, all []groupWrite) error {
	for _, w := range all {
		for job := range w.stored.overwritten {
			if slices.Contains(s.overwritten, job) {
				continue
			} else if err := s.disown(ctx, job); err != nil {
				return err
			}
			s.overwritten = append(s.overwritten, job)
		}
	}
	return nil
}
