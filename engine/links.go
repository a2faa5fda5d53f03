package engine

import (
	"context"
)

// A Link is the weight between two communities of a level. Source is the smaller id.
type Link struct {
	Source, Target int32
	Weight         float64
}

// Links returns the links among the communities of the best level, in order.
func (r *Result) Links(ctx context.Context) (links []Link, err error) {
	w := newPool(ctx, r.threads)
	defer w.finish(&err)
	g, level := r.Graph, r.Best()
	count := len(level.Communities)
	p := partition{make([]int32, g.Nodes()), count + 1} // the last is the nodes with no label
	for v, id := range level.Labels {
		c, found := level.Community(id)
		if p.label[v] = int32(c); !found {
			p.label[v] = int32(count)
		}
	}
	between := linksOf(w, g.edges, p, count)
	links = make([]Link, len(between))
	for i, l := range between {
		links[i] = Link{level.Communities[l.source].ID, level.Communities[l.target].ID, l.weight}
	}
	return links, nil
}
