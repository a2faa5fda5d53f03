package search

import (
	"context"
	"flag"
	"math"
	"reflect"
	"testing"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"

	"go.uber.org/goleak"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	// These are defaults; the flags of the same names still override them.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "400")
	_ = flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

type row struct {
	u, v int
	w    float64
}

// drawGraph returns rows with repeats and self-loops, and a search on their graph.
// The weights are eighths, so that float32 sums are exact.
func drawGraph(t *rapid.T) ([]row, *Search, float64) {
	n := rapid.IntRange(2, 30).Draw(t, "nodes")
	node := rapid.IntRange(0, n-1)
	rows := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) row {
		return row{node.Draw(t, "u"), node.Draw(t, "v"), float64(rapid.IntRange(1, 80).Draw(t, "w")) / 8}
	}), 1, 100).Draw(t, "rows")
	g := build(t.Context(), n, rows)
	resolution := rapid.Float64Range(0.1, 4).Draw(t, "resolution")
	return rows, New(parallel.New(t.Context(), 1), g, Options{Resolution: resolution}), resolution
}

func drawPartition(t *rapid.T, n int) graph.Partition {
	return graph.Compacted(rapid.SliceOfN(rapid.Int32Range(0, int32(n-1)), n, n).Draw(t, "labels"))
}

func modularityFromRows(rows []row, label []int32, resolution float64) float64 {
	var m, q float64
	total := make([]float64, len(label))
	for _, r := range rows {
		m += r.w
		total[label[r.u]] += r.w
		total[label[r.v]] += r.w
		if label[r.u] == label[r.v] {
			q += r.w
		}
	}
	for _, k := range total {
		q -= resolution * k * k / (4 * m)
	}
	return q / m
}

func TestEachMoveGainsWhatItChangesInQ(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, s, resolution := drawGraph(t)
		l, c := &s.Graph.Layer, s.colony(0, s.Pool, 1)
		c.enter(l, drawPartition(t, l.Vertices()).Label)
		for range 50 {
			v, before := int32(c.random.below(l.Vertices())), modularityFromRows(rows, c.label, resolution)
			var gain float64
			if temperature := float64(c.random.below(3)); c.random.below(2) == 0 {
				_, gain = c.crawl(v, temperature)
			} else if pick, g := c.choose(v, temperature); pick != c.label[v] {
				c.move(v, pick)
				gain = g
			}
			if change := modularityFromRows(rows, c.label, resolution) - before; math.Abs(change-s.Rise(gain)) > 1e-12 {
				t.Fatalf("Q changed by %v, and the move claimed %v", change, s.Rise(gain))
			}
		}
	})
}

func TestALayerHasTheModularityOfTheGraph(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, s, resolution := drawGraph(t)
		l, nodes := &s.Graph.Layer, graph.Singletons(s.Graph.Vertices())
		for range 3 {
			p := drawPartition(t, l.Vertices())
			nodes = nodes.Then(p)
			want := modularityFromRows(rows, nodes.Label, resolution)
			below := s.Modularity(s.Pool, l, p)
			l = l.Contract(s.Pool, p)
			if above := s.ModularityOfSingletons(l); math.Abs(below-want) > 1e-12 || math.Abs(above-want) > 1e-12 {
				t.Fatalf("Q is %v on the graph, %v on the layer and %v once contracted", want, below, above)
			}
		}
	})
}

func TestTwoScansContractAsOneDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, s, _ := drawGraph(t)
		p := drawPartition(t, s.Graph.Vertices())
		if one, two := s.Graph.Contract(s.Pool, p), s.Graph.Contract(s.Pool, p); !reflect.DeepEqual(one, two) {
			t.Fatalf("one scan gives %v, and two give %v", one, two)
		}
	})
}

func TestAClimbKnowsItsModularity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, s, resolution := drawGraph(t)
		found := s.colony(0, s.Pool, 1).climb(&s.Graph.Layer, drawPartition(t, s.Graph.Vertices()).Label, efforts["best"].firstPlan)
		if want := modularityFromRows(rows, found.Label, resolution); math.Abs(found.Q-want) > 1e-9 {
			t.Fatalf("Q is %v, and the climb says %v", want, found.Q)
		}
	})
}

func TestOnlyVerticesWithNoGainAreSkipped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, s, _ := drawGraph(t)
		l, c := &s.Graph.Layer, s.colony(0, s.Pool, 1)
		c.enter(l, drawPartition(t, l.Vertices()).Label)
		for v := range int32(l.Vertices()) {
			if _, gain := c.choose(v, 0); c.cannotGain(v) && gain > 1e-9 {
				t.Fatalf("vertex %d would be skipped as content, and can gain %v", v, gain)
			}
		}
	})
}

func build(ctx context.Context, n int, rows []row) *graph.Graph {
	var list graph.EdgeList
	for _, r := range rows {
		*list.Add(r.w) = [2]uint32{uint32(r.u), uint32(r.v)}
	}
	return list.Assemble(parallel.New(ctx, 1), n, graph.Shape{})
}

func TestSweepsAllocateNothing(t *testing.T) {
	ring := make([]row, 2*graph.FetchFrom)
	for v := range ring {
		ring[v] = row{v, (v + 1) % len(ring), 1}
	}
	g := build(t.Context(), len(ring), ring)
	s := New(parallel.New(t.Context(), 1), g, Options{Resolution: 1})
	c, label := s.colony(0, s.Pool, 1), graph.Singletons(g.Vertices()).Label
	allocations := testing.AllocsPerRun(2, func() {
		c.enter(&g.Layer, label)
		c.shuffle()
		c.anneal(schedule{start: 0.3, hot: 2})
		c.settle(g.Vertices(), UntilSettled)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
