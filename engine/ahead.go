package engine

import (
	"context"

	"maba/engine/internal/search"
)

// Ahead is the part of a search that needs no earlier result, which is most of it. A series of graphs can
// have that done side by side, though each Detect must wait for the one before.
type Ahead struct {
	graph    *Graph
	options  uint64
	explored *search.Explored
}

// SearchAhead returns the Options.Ahead for a Detect of g with the same options. It looks at neither Previous nor the pins.
func SearchAhead(ctx context.Context, g *Graph, opts Options) (a *Ahead, err error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	o := opts.withDefaults()
	w, release := g.newPool(ctx, o.Threads)
	defer release()
	defer w.Finish(&err)
	var explored *search.Explored
	if o.Mode != Paper && g.edges.Volume > 0 {
		explored = search.New(w, g.edges, o.searchOptions(o.constraints(g))).Explore()
	}
	return &Ahead{g, o.aheadFingerprint(), explored}, nil
}

func (a *Ahead) serves(g *Graph, opts Options) bool {
	return a.graph == g && a.options == opts.withDefaults().aheadFingerprint()
}

func (o Options) aheadFingerprint() uint64 {
	return hash(o.Mode, o.Seed, o.Resolution, o.MaxSize, o.TimeLimit)
}
