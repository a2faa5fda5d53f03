package engine

import (
	"cmp"
	"context"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/measure"
)

// A Hub is a node with very many neighbours.
type Hub struct{ Node, Neighbours int }

// LeftOut returns the nodes that have more neighbours than BuilderOptions.MaxDegree, the largest first.
// They are in the graph with no edge, and get no label.
func (g *Graph) LeftOut() []Hub { return largestFirst(g.edges.LeftOut) }

// Hubs returns each node that alone holds a big community of the best level together, the largest first.
func (r *Result) Hubs(ctx context.Context) (hubs []Hub, err error) {
	if r.Graph.contraction != nil {
		return nil, nil
	}
	w, release := r.Graph.newPool(ctx, r.threads)
	defer release()
	defer w.Finish(&err)
	p, _ := graph.PartitionOf(r.Best().Labels)
	return largestFirst(measure.Hubs(w, r.Graph.edges, p)), nil
}

func largestFirst(found []graph.Hub) (hubs []Hub) {
	for _, hub := range found {
		hubs = append(hubs, Hub(hub))
	}
	slices.SortStableFunc(hubs, func(a, b Hub) int { return cmp.Compare(b.Neighbours, a.Neighbours) })
	return hubs
}
