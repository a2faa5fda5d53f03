package engine

import (
	"context"
	"iter"
	"runtime"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
	"maba/engine/internal/scratch"
)

// A Graph is an immutable graph. Its nodes have the indices 0 to Nodes()-1, in
// the order of their kinds and then of their ids: integers by value, then text by bytes.
type Graph struct {
	edges     *graph.Graph
	kinds     []*Kind
	maxDegree int
	holds     []int32       // by node, the ends of rows of weight 0; nil without BuilderOptions.Live
	disk      *scratch.Disk // nil if the edges are in memory
	rows      rowWeights

	contraction *contraction // nil unless it stands for a larger graph
}

// OnDisk reports whether the edges are kept in BuilderOptions.Scratch.
func (g *Graph) OnDisk() bool { return g.disk != nil }

// newPool returns a pool for work on g, and the function that frees what the work put on disk.
func (g *Graph) newPool(ctx context.Context, threads int) (_ *parallel.Pool, release func()) {
	w := parallel.New(ctx, threads)
	w.Disk = g.disk.Child()
	return w, func() {
		w.Disk.Release(0)
		runtime.KeepAlive(g) // whose arrays go when it does
	}
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return g.edges.Vertices() }

// Edges returns the number of distinct pairs, self-loops included. The pairs are ordered if the graph is directed.
func (g *Graph) Edges() int64 { return g.edges.Edges }

// Directed reports whether the edges kept their direction. The modularity is then Leicht and Newman's.
func (g *Graph) Directed() bool { return g.edges.Out != nil }

// TwoSided reports whether the graph is undirected, and all its edges join the
// kinds of one side to those of the other. The modularity is then Barber's.
func (g *Graph) TwoSided() bool { return g.edges.Skew != nil && !g.Directed() }

// ID returns the id of the node with the given index.
func (g *Graph) ID(node int) ID { return g.KindOf(node).id(node) }

// Index returns the index of the node with the given id, if there is just one.
// In a graph with kinds, use Kind.Index.
func (g *Graph) Index(id ID) (node int, found bool) {
	for _, kind := range g.kinds {
		if at, ok := kind.Index(id); ok && found {
			return 0, false
		} else if ok {
			node = at
			found = true
		}
	}
	return node, found
}

// Neighbours yields the index of each neighbour of a node and the weight of
// the edge to it, in order. Both directions add up, and a self-loop is left out.
func (g *Graph) Neighbours(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		defer runtime.KeepAlive(g)
		for i := g.edges.Start[node]; i < g.edges.Start[node+1]; i++ {
			if !yield(int(g.edges.To[i]), g.edges.Unscaled(g.edges.ExactAt(i))) {
				return
			}
		}
	}
}

// keys gives the nodes from first on numbers that depend on nothing but their kinds and ids.
// A State relies on them, so they must not change.
func (g *Graph) keys(first int, keys []uint64) {
	for len(keys) > 0 {
		kind := g.KindOf(first)
		count := min(len(keys), kind.First+kind.Nodes-first)
		kind.ids.Hash(first-kind.First, hash(kind.Name), keys[:count])
		first += count
		keys = keys[count:]
	}
}
