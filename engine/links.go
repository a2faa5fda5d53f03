package engine

import (
	"context"

	"maba/engine/internal/graph"
	"maba/engine/internal/measure"
)

// A Link is the weight between two communities of a level. Source is the smaller id.
type Link struct {
	Source, Target int32
	Weight         float64
}

// Links returns the links among the communities of the best level, in order.
func (r *Result) Links(ctx context.Context) (links []Link, err error) {
	w, release := r.Graph.newPool(ctx, r.threads)
	defer release()
	defer w.Finish(&err)
	g := r.Graph
	level := r.Best()
	count := len(level.Communities)
	p := graph.Partition{Label: make([]int32, g.Nodes()), Count: count + 1} // the last is the nodes with no label
	for v, id := range level.Labels {
		c, found := level.Community(id)
		p.Label[v] = int32(c)
		if !found {
			p.Label[v] = int32(count)
		}
	}
	between := measure.Links(w, g.edges, p, count)
	links = make([]Link, len(between))
	for i, l := range between {
		links[i] = Link{level.Communities[l.Source].ID, level.Communities[l.Target].ID, l.Weight}
	}
	return links, nil
}
