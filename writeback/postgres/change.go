package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"maba/writeback"
)

// A change is one on its way into the tables.
type change struct {
	*writeback.Change
	graph *graph // nil if it fails or removes a group
	// details works out those of a new run, once.
	details func() (details, error)
	// next is the version that it makes. A group's new run gets its id in each attempt.
	next writeback.Version
	// current is the graph's run before the change.
	current currentRun
	// broughtByChange is whether a follower makes a new run because the graph has changed.
	broughtByChange bool
	// isEmpty is whether it is a period with no edges that follows another.
	isEmpty bool
}

func (c *change) changedNodes() int64 {
	if c.Op == writeback.OpRemove && c.current.isShown() {
		return c.current.nodes
	}
	return int64(c.ChangedNodes)
}

// changes are those that one transaction writes.
type changes []*change

func (all changes) only(ops ...writeback.Op) changes {
	return slices.DeleteFunc(slices.Clone(all), func(c *change) bool { return !slices.Contains(ops, c.Op) })
}

func (all changes) groups() []string {
	groups := make([]string, len(all))
	for i, c := range all {
		groups[i] = c.Graph.Group
	}
	return groups
}

// accept refuses changes that the run cannot make now.
func (w *writer) accept(ctx context.Context, given []*writeback.Change) (all changes, err error) {
	if w.runID == 0 || w.published && !w.follow {
		return nil, writeback.ErrNotWritable
	}
	for _, one := range given {
		c := &change{Change: one}
		if c.Graph.Private {
			w.private.Store(true)
		}
		c.graph, _ = c.Graph.Detail.(*graph)
		switch {
		case c.Op == writeback.OpFail || c.Op == writeback.OpRemove:
			if !w.grouped || !w.schema.runsHave("group_id") || len(c.Graph.Group) > maxKeyBytes { // so only the job's own run can record it
				continue
			}
		case c.graph == nil:
			return nil, errors.New("a graph must be loaded before it is written")
		case c.Op == writeback.OpAmend && !w.follow, c.Op == writeback.OpNewRun && w.published && !w.grouped:
			return nil, writeback.ErrNotWritable
		case c.Op == writeback.OpAmend:
			c.next = writeback.Version{Run: c.Base.Run, Updates: c.Base.Updates + 1}
			w.expect(c.Graph.Group, c.next)
		case w.periodic && !c.AsOf.After(c.Graph.Stored.AsOf):
			return nil, fmt.Errorf("the result is as of %v, so a period that ends at %v cannot follow it; run maba clean first", c.Graph.Stored.AsOf, c.AsOf)
		default:
			c.details = sync.OnceValues(func() (details, error) { return detailsOf(ctx, one) })
			c.broughtByChange = c.Graph.Held || w.published
			c.isEmpty = w.periodic && c.NodeCount == 0 && c.Base.Run != 0
			if c.graph.idle {
				c.ChangedNodes = c.NodeCount
			}
			if !w.grouped {
				c.next.Run = w.runID
			}
		}
		all = append(all, c)
	}
	return all, nil
}

func (all changes) currentRuns() (ids []int64) {
	for _, c := range all {
		if c.current.Run != 0 {
			ids = append(ids, c.current.Run)
		}
	}
	return ids
}
