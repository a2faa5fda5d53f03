package engine

import (
	"fmt"
	"slices"
)

// A Contraction says that a graph is a smaller form of one that is too large for this machine. Each of its nodes stands for a
// connected set of the larger graph's, whose inner weight is its self-loop. A partition then has the same modularity in both.
type Contraction struct {
	// Sizes are the nodes in each set, by node index. The change budget, the ids and the sizes in Measures count those.
	// The measures that count edges inside a community mean nothing.
	Sizes []int32 `json:"sizes"`
	// Edges is the number of the larger graph's edges.
	Edges int64 `json:"edges"`
	// Unchanged says that the previous result came from that very graph, which its contraction cannot show.
	Unchanged bool `json:"unchanged"`
}

// AsContraction returns g as the contraction of a larger graph. It takes no limit on the size or the number of communities.
func (g *Graph) AsContraction(c Contraction) (*Graph, error) {
	if len(c.Sizes) != g.Nodes() || slices.ContainsFunc(c.Sizes, func(size int32) bool { return size < 1 }) {
		return nil, fmt.Errorf("a contraction needs a size of 1 or more for each of its %d nodes", g.Nodes())
	}
	var nodes int64
	for _, size := range c.Sizes {
		nodes += int64(size)
	}
	if nodes > MaxNodes {
		return nil, fmt.Errorf("the graph has %d nodes, and the limit is %d", nodes, MaxNodes)
	}
	edges := *g.edges
	edges.Size = c.Sizes
	edges.Edges = c.Edges
	contracted := *g
	contracted.edges = &edges
	contracted.contraction = &contraction{g, c.Unchanged}
	return &contracted, nil
}

type contraction struct {
	of        *Graph // whose arrays on disk go when it does
	unchanged bool
}
