// Package testgraph gives tests graphs, and an independent judge of results.
package testgraph

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"maba/engine"
	"maba/internal/generate"
)

// An Edge is one row of an edge list.
type Edge struct {
	Source, Target string
	Weight         float64
}

// Must returns value, and panics on an error in setting up a test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Data returns the path of a public file, or skips the test if there are none.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("MABA_TEST_DATA")
	if dir == "" {
		t.Skip("set MABA_TEST_DATA to the folder of public graphs to run this test")
	}
	return filepath.Join(dir, name)
}

// Public returns the edges of a public graph.
func Public(t testing.TB, name string) []Edge { return read(t, "graphs/"+name) }

// Log returns the events of a public log, in order. The weight of each is its time.
func Log(t testing.TB, name string) []Edge { return read(t, "nights/"+name) }

func read(t testing.TB, name string) (edges []Edge) {
	t.Helper()
	f := Must(os.Open(Data(t, name+".tsv.gz")))
	defer f.Close()
	lines := bufio.NewScanner(Must(gzip.NewReader(f)))
	lines.Scan() // the header
	for lines.Scan() {
		cells := append(strings.Split(lines.Text(), "\t"), "1")
		edges = append(edges, Edge{cells[0], cells[1], Must(strconv.ParseFloat(cells[2], 64))})
	}
	if err := lines.Err(); err != nil {
		t.Fatal(err)
	}
	return edges
}

// Generated returns the edges of a generated graph.
func Generated(g generate.Graph) (edges []Edge) {
	for u, v := range g.Edges {
		edges = append(edges, edge(int(u), int(v)))
	}
	return edges
}

// Build returns the graph of the edges.
func Build(t testing.TB, edges []Edge) *engine.Graph {
	t.Helper()
	b := engine.NewBuilder(engine.BuilderOptions{})
	for _, e := range edges {
		if err := b.AddEdge(engine.TextID([]byte(e.Source)), engine.TextID([]byte(e.Target)), e.Weight); err != nil {
			t.Fatal(err)
		}
	}
	return Must(b.Build(t.Context()))
}

// Detect returns the communities of g.
func Detect(t testing.TB, g *engine.Graph, opts engine.Options) *engine.Result {
	t.Helper()
	r, err := engine.Detect(t.Context(), g, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Carry returns r as the previous result of g.
func Carry(r *engine.Result, g *engine.Graph) *engine.Previous {
	p := engine.NewPrevious(g)
	p.State = r.State
	for v := range r.Graph.Nodes() {
		node, found := g.Kind(r.Graph.KindOf(v).Name).Index(r.Graph.ID(v))
		if !found {
			node = -1
		}
		p.Add(node, r.Best().Labels[v], r.AppendLabels(nil, v))
	}
	return p
}

// Churn returns the edges with a share of them changed: half removed, and half
// added between ends of random edges.
func Churn(edges []Edge, share float64, seed uint64) []Edge {
	random, edges := rand.New(rand.NewPCG(seed, 0)), slices.Clone(edges)
	for range int(share * float64(len(edges)) / 2) {
		a, b := edges[random.IntN(len(edges))], edges[random.IntN(len(edges))]
		if a.Source != b.Target {
			edges[random.IntN(len(edges))] = Edge{a.Source, b.Target, 1}
		}
	}
	return edges
}

// Modularity computes Q from the rows alone, by its definition.
func Modularity(edges []Edge, community func(id string) string, resolution float64) float64 {
	var m, inside, expected float64
	totals := map[string]float64{}
	for _, e := range edges {
		a, b := community(e.Source), community(e.Target)
		m += e.Weight
		totals[a] += e.Weight
		totals[b] += e.Weight
		if a == b {
			inside += e.Weight
		}
	}
	for _, total := range totals {
		expected += (total / (2 * m)) * (total / (2 * m))
	}
	return inside/m - cmp.Or(resolution, 1)*expected
}
