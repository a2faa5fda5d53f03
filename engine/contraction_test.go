package engine_test

import (
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// contraction gives the nodes that it names their sizes, and every other the size 10.
func contraction(t *testing.T, edges []tg.Edge, sizes map[string]int32, unchanged bool) *engine.Graph {
	t.Helper()
	g := tg.Build(t, edges)
	c := engine.Contraction{Edges: 1000, Unchanged: unchanged}
	for node := range g.Nodes() {
		size, named := sizes[g.ID(node).String()]
		if !named {
			size = 10
		}
		c.Sizes = append(c.Sizes, size)
	}
	g, err := g.AsContraction(c)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestAContractionCountsTheNodesThatItStandsFor(t *testing.T) {
	before := append(ringOfCliques("a", 8, 6), edge("x", "a0.2", 1), edge("x", "a0.3", 1))
	after := append(ringOfCliques("a", 8, 6), edge("x", "a0.2", 0.1), edge("x", "a4.2", 3), edge("x", "a4.3", 3))
	for size, moves := range map[int32]bool{1: true, 40: false} { // the budget is 24 nodes, or 26
		sizes := map[string]int32{"x": size, "a5.0": 11}
		first := tg.Detect(t, contraction(t, before, sizes, false), engine.Options{})
		if largest := int(max(61, 60+size)); first.Best().Measures.SizeMax != largest {
			t.Errorf("x of %d: the largest community has %d nodes, want %d", size, first.Best().Measures.SizeMax, largest)
		}
		g := contraction(t, after, sizes, false)
		r := tg.Detect(t, g, engine.Options{Previous: tg.Carry(first, g), MaxChange: new(0.05)})
		if moved := labelOf(r, "x") == labelOf(r, "a4.2"); moved != moves {
			t.Errorf("x of %d: moved is %t, want %t", size, moved, moves)
		}
		if want := 481 + int(size); r.Best().Change.Continuing != want {
			t.Errorf("x of %d: %d nodes continue, want %d", size, r.Best().Change.Continuing, want)
		}

		g = contraction(t, after, sizes, true)
		if r := tg.Detect(t, g, engine.Options{Previous: tg.Carry(first, g)}); *r.Kept != 1 {
			t.Errorf("x of %d: a graph that is said to be unchanged kept %v", size, *r.Kept)
		}
	}
}

func TestAContractionRefusesWhatItCannotKeepTo(t *testing.T) {
	edges := ringOfCliques("a", 2, 3)
	if _, err := engine.Detect(t.Context(), contraction(t, edges, nil, false), engine.Options{MinSize: 2}); err == nil {
		t.Error("it took a least size")
	}
	for want, sizes := range map[string][]int32{"each of its 6": {1, 1}, "a size of 1": {1, 1, 1, 1, 1, 0}, "the limit is": {1, 1, 1, 1, 1e9, 1e9}} {
		if _, err := tg.Build(t, edges).AsContraction(engine.Contraction{Sizes: sizes}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("sizes %v: %v, want %q", sizes, err, want)
		}
	}
}
