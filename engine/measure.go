package engine

import (
	"context"
	"fmt"

	"maba/engine/internal/graph"
	"maba/engine/internal/measure"
)

// Measure returns the measures of any labelling of g's nodes, by node index.
// A node with the label None is a community of its own that is not counted.
func Measure(ctx context.Context, g *Graph, labels []int32, resolution float64) (m Measures, err error) {
	if len(labels) != g.Nodes() {
		return m, fmt.Errorf("there are %d labels for %d nodes", len(labels), g.Nodes())
	}
	w, release := g.newPool(ctx, 0)
	defer release()
	defer w.Finish(&err)
	p, ids := graph.PartitionOf(labels)
	all := measure.Describe(w, g.edges, graph.Hierarchy{p}, resolution)[0]
	labelled := make([]bool, len(ids))
	for c, id := range ids {
		labelled[c] = id != None
	}
	return Measures(measure.Summarise(g.edges, all, labelled)), nil
}
