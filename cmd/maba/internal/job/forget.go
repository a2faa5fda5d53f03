package job

import (
	"context"
	"log/slog"
	"slices"

	"maba/connectors"
	"maba/engine"
	"maba/internal/format/table"
	"maba/writeback"
)

// Forget takes some nodes out of all that the job has stored, or out of what it has for --group. An empty kind stands for any.
func (j *Job) Forget(ctx context.Context, kind string, ids []string) (all writeback.Erased, err error) {
	groups := j.From.Group
	if len(groups) == 0 {
		groups = []string{""}
	}
	for _, group := range groups {
		erased, err := j.stores.Sink.Forget(ctx, writeback.Erasure{Group: group, Kind: kind, IDs: ids})
		if err != nil {
			return all, j.named(err)
		}
		all.IDs = sortedSet(append(all.IDs, erased.IDs...))
		all.GivenNames = sortedSet(append(all.GivenNames, erased.GivenNames...))
	}
	if j.failures != nil { // whose errors may quote an id
		if _, err := j.failures.Forget(ctx, writeback.Erasure{IDs: ids}); err != nil {
			return all, j.named(err)
		}
	}
	return all, nil
}

// Remains are the ids of forgotten nodes that a job would read again.
type Remains struct{ InSource, Pinned []string }

// Remains reads the job's pins and its graph, as a run would.
func (j *Job) Remains(ctx context.Context, kind string, ids []string) (found Remains, err error) {
	if err := j.stores.AddSource(); err != nil {
		return found, err
	}
	ctx, stop := j.limitMemory(ctx)
	defer stop()
	r := j.newRun()
	r.Follow = false
	r.checkOnly = true
	r.log = slog.New(slog.DiscardHandler) // a run's warnings are beside the point
	if r.lists, err = r.readLists(ctx); err != nil {
		return found, err
	}
	found.Pinned = r.pinnedAmong(kind, ids)
	if r.hasGroups() {
		r.spool = connectors.NewSpool(r.builderOptions())
		defer r.spool.Reset()
	}
	groups, err := r.read(ctx)
	if err != nil {
		return found, err
	}
	for _, group := range groups {
		g := r.newGraph(group.ID)
		if err := r.build(ctx, g, r.threads()); err != nil {
			return found, err
		}
		found.InSource = sortedSet(append(found.InSource, nodesAmong(g.Graph.Graph, kind, ids)...))
	}
	return found, nil
}

func nodesAmong(g *engine.Graph, kind string, ids []string) (found []string) {
	for _, each := range g.Kinds() {
		for _, id := range ids {
			if _, has := table.FindID(each.Index, []byte(id)); has && (kind == "" || each.Name == kind || !g.HasKinds() && each.Name == "") {
				found = append(found, id)
			}
		}
	}
	return found
}

func (r *run) pinnedAmong(kind string, ids []string) (found []string) {
	for group, pins := range r.lists.pins {
		if len(r.From.Group) > 0 && !slices.Contains(r.From.Group, group) {
			continue
		}
		for _, pin := range pins.All() {
			if slices.Contains(ids, pin.Node) && (kind == "" || pin.Kind == "" || pin.Kind == kind) {
				found = append(found, pin.Node)
			}
		}
	}
	return sortedSet(found)
}
