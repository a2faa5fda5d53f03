// Package sample draws small graphs of every objective for the engine's tests, and scores them from their rows alone.
package sample

import (
	"context"
	"flag"
	"testing"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// Main runs a package's tests with a fixed seed. The flags of the same names still override these defaults.
func Main(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "400")
	_ = flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

// Pool returns one of so many threads that never stops.
func Pool(threads int) *parallel.Pool { return parallel.New(context.Background(), threads) }

// A Row is an edge as a source gives it.
type Row struct {
	From, To int
	Weight   float64
}

// A Shape says which modularity a graph has.
type Shape int

// In a TwoSided graph, every row runs from an even node to an odd one.
const (
	Undirected Shape = iota
	Directed
	TwoSided
)

// A Graph is rows, and what the engine makes of them.
type Graph struct {
	*graph.Graph
	Rows       []Row
	Shape      Shape
	Resolution float64
}

// Build returns the graph of the rows, at resolution 1.
func Build(nodes int, rows []Row, shape Shape) Graph {
	var list graph.EdgeList
	for _, r := range rows {
		*list.Add(r.Weight) = [2]uint32{uint32(r.From), uint32(r.To)}
	}
	g := list.Assemble(Pool(1), nodes, graph.Shape{Directed: shape == Directed})
	if shape == TwoSided {
		g.SetSides(func(v int) bool { return v%2 == 0 })
	}
	return Graph{g, rows, shape, 1}
}

// Draw returns a graph with repeats, and self-loops where its shape allows them.
// The weights are all 1 or all eighths, so that sums of float32 are exact.
func Draw(t *rapid.T) Graph {
	shape := rapid.SampledFrom([]Shape{Undirected, Directed, TwoSided}).Draw(t, "shape")
	nodes := 2 * rapid.IntRange(1, 15).Draw(t, "half the nodes")
	node := rapid.IntRange(0, nodes-1)
	eighths := rapid.SampledFrom([]*rapid.Generator[int]{rapid.Just(8), rapid.IntRange(1, 80)}).Draw(t, "weights")
	rows := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Row {
		r := Row{node.Draw(t, "from"), node.Draw(t, "to"), float64(eighths.Draw(t, "eighths")) / 8}
		if shape == TwoSided {
			r.From = r.From &^ 1
			r.To = r.To | 1
		}
		return r
	}), 1, 100).Draw(t, "rows")
	g := Build(nodes, rows, shape)
	g.Resolution = rapid.Float64Range(0.1, 4).Draw(t, "resolution")
	return g
}

// Partition draws one of n vertices.
func Partition(t *rapid.T, n int) graph.Partition {
	most := rapid.Int32Range(0, int32(n-1)).Draw(t, "highest label")
	return graph.Compacted(rapid.SliceOfN(rapid.Int32Range(0, most), n, n).Draw(t, "labels"))
}

// Score returns the modularity of the labels by its definition. An undirected row runs half each way.
func (g Graph) Score(label []int32) float64 {
	var total, q float64
	out, in := map[int32]float64{}, map[int32]float64{}
	for _, r := range g.Rows {
		from, to := label[r.From], label[r.To]
		back := 0.0
		if g.Shape == Undirected {
			back = r.Weight / 2
		}
		total += r.Weight
		out[from] += r.Weight - back
		in[to] += r.Weight - back
		out[to] += back
		in[from] += back
		if from == to {
			q += r.Weight
		}
	}
	for c, sent := range out {
		q -= g.Resolution * sent * in[c] / total
	}
	return q / total
}

// Rise returns what moving the vertices to a label adds to the score.
func (g Graph) Rise(label []int32, to int32, vertices ...int32) float64 {
	moved := append([]int32(nil), label...)
	for _, v := range vertices {
		moved[v] = to
	}
	return g.Score(moved) - g.Score(label)
}

// Cliques returns the rows of cliques of the given sizes, on consecutive nodes from first on.
func Cliques(first int, sizes ...int) (rows []Row) {
	for _, size := range sizes {
		for u := range size {
			for v := range u {
				rows = append(rows, Row{first + u, first + v, 1})
			}
		}
		first += size
	}
	return rows
}
