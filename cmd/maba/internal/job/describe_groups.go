package job

import (
	"context"
	"errors"
	"slices"
	"strings"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	"maba/engine"
)

// describeGroups reads the names and attributes of a whole batch at once, as those of one graph, and hands them out.
func (r *run) describeGroups(ctx context.Context, groups []*graph) (warnings []string, err error) {
	all, ids, err := r.joinNodes(ctx, groups)
	if err != nil {
		return nil, err
	}
	type place struct {
		to   *engine.Attributes
		node int
	}
	places := make([]place, all.Nodes())
	for _, g := range groups {
		g.attributes = engine.NewAttributes(g.Graph.Graph)
		for node := range g.Nodes() {
			at, _ := all.Kind(g.KindOf(node).Name).Index(connectors.GroupedID([]byte(g.Group), g.ID(node)))
			places[at] = place{g.attributes, node}
		}
	}
	found, warnings, err := r.attributes(ctx, all, ids)
	if err != nil {
		return nil, err
	}
	found.CopyTo(func(node int) (*engine.Attributes, int) { return places[node].to, places[node].node })
	return warnings, nil
}

// joinNodes returns a graph of all the groups' nodes, and the groups' ids.
func (r *run) joinNodes(ctx context.Context, groups []*graph) (_ *engine.Graph, ids []string, err error) {
	b := engine.NewBuilder(engine.BuilderOptions{Threads: r.threads()})
	for _, kind := range r.kinds {
		b.SetKindIDType(kind, engine.Text)
	}
	for _, g := range groups {
		ids = append(ids, g.Group)
		for node := 0; node < g.Nodes() && err == nil; node++ {
			kind := g.KindOf(node).Name
			if err = b.SetKinds(kind, kind); err == nil {
				err = b.AddNode(connectors.GroupedID([]byte(g.Group), g.ID(node)))
			}
		}
	}
	// A node of no group keeps each kind in the graph, so that KIND=COLUMN means the same in every batch.
	for _, kind := range r.namedKinds() {
		if err == nil {
			err = errors.Join(b.SetKinds(kind, kind), b.AddNode(connectors.GroupedID(nil, engine.IntID(0))))
		}
	}
	if err != nil {
		return nil, nil, err
	}
	all, err := b.Build(ctx)
	return all, ids, err
}

// namedKinds returns those that the rows or the settings have, if the job has several.
func (r *run) namedKinds() (kinds []string) {
	if !r.hasKinds() {
		return nil
	}
	named := slices.Concat(r.kinds, r.From.StatedKinds())
	for _, text := range slices.Concat(r.From.Name, r.From.Describe, r.From.Words) {
		if kind, _ := config.SplitKind(text); r.From.KindsByColumn() {
			named = append(named, kind)
		}
	}
	for _, kind := range named {
		if kind != "" && !slices.ContainsFunc(kinds, func(other string) bool { return strings.EqualFold(kind, other) }) {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}
