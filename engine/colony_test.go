package engine

import (
	"context"
	"flag"
	"math"
	"reflect"
	"testing"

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
func drawGraph(t *rapid.T) ([]row, *search, float64) {
	n := rapid.IntRange(2, 30).Draw(t, "nodes")
	node := rapid.IntRange(0, n-1)
	rows := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) row {
		return row{node.Draw(t, "u"), node.Draw(t, "v"), float64(rapid.IntRange(1, 80).Draw(t, "w")) / 8}
	}), 1, 100).Draw(t, "rows")
	g := build(t.Context(), n, rows)
	resolution := rapid.Float64Range(0.1, 4).Draw(t, "resolution")
	return rows, newSearch(newPool(t.Context(), 1), g, searchOptions{Resolution: resolution}), resolution
}

func drawPartition(t *rapid.T, n int) partition {
	return compacted(rapid.SliceOfN(rapid.Int32Range(0, int32(n-1)), n, n).Draw(t, "labels"))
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
		l, c := &s.g.layer, s.colony(0, s.pool, 1)
		c.enter(l, drawPartition(t, l.vertices()).label)
		for range 50 {
			v, before := int32(c.random.below(l.vertices())), modularityFromRows(rows, c.label, resolution)
			var gain float64
			if temperature := float64(c.random.below(3)); c.random.below(2) == 0 {
				_, gain = c.crawl(v, temperature)
			} else if pick, g := c.choose(v, temperature); pick != c.label[v] {
				c.move(v, pick)
				gain = g
			}
			if change := modularityFromRows(rows, c.label, resolution) - before; math.Abs(change-2*gain/s.volume) > 1e-12 {
				t.Fatalf("Q changed by %v, and the move claimed %v", change, 2*gain/s.volume)
			}
		}
	})
}

func TestALayerHasTheModularityOfTheGraph(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, s, resolution := drawGraph(t)
		l, nodes := &s.g.layer, singletons(s.g.vertices())
		for range 3 {
			p := drawPartition(t, l.vertices())
			nodes = nodes.then(p)
			want := modularityFromRows(rows, nodes.label, resolution)
			below := s.modularity(s.pool, l, p)
			l = l.contract(s.pool, p)
			if above := s.modularityOfSingletons(l); math.Abs(below-want) > 1e-12 || math.Abs(above-want) > 1e-12 {
				t.Fatalf("Q is %v on the graph, %v on the layer and %v once contracted", want, below, above)
			}
		}
	})
}

func TestTwoScansContractAsOneDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, s, _ := drawGraph(t)
		p := drawPartition(t, s.g.vertices())
		if one, two := s.g.contractIn(s.pool, p, false), s.g.contractIn(s.pool, p, true); !reflect.DeepEqual(one, two) {
			t.Fatalf("one scan gives %v, and two give %v", one, two)
		}
	})
}

func TestAClimbKnowsItsModularity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, s, resolution := drawGraph(t)
		found := s.colony(0, s.pool, 1).climb(&s.g.layer, drawPartition(t, s.g.vertices()).label, efforts["best"].firstPlan)
		if want := modularityFromRows(rows, found.label, resolution); math.Abs(found.q-want) > 1e-9 {
			t.Fatalf("Q is %v, and the climb says %v", want, found.q)
		}
	})
}

func TestOnlyVerticesWithNoGainAreSkipped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, s, _ := drawGraph(t)
		l, c := &s.g.layer, s.colony(0, s.pool, 1)
		c.enter(l, drawPartition(t, l.vertices()).label)
		for v := range int32(l.vertices()) {
			if _, gain := c.choose(v, 0); c.cannotGain(v) && gain > 1e-9 {
				t.Fatalf("vertex %d would be skipped as content, and can gain %v", v, gain)
			}
		}
	})
}

func build(ctx context.Context, n int, rows []row) *network {
	var list edgeList
	for _, r := range rows {
		*list.add(r.w) = [2]uint32{uint32(min(r.u, r.v)), uint32(max(r.u, r.v))}
	}
	return list.assemble(newPool(ctx, 1), n, false, func([][2]uint32) {})
}

func TestSweepsAllocateNothing(t *testing.T) {
	ring := make([]row, 2*fetchFrom)
	for v := range ring {
		ring[v] = row{v, (v + 1) % len(ring), 1}
	}
	g := build(t.Context(), len(ring), ring)
	s := newSearch(newPool(t.Context(), 1), g, searchOptions{Resolution: 1})
	c, label := s.colony(0, s.pool, 1), singletons(g.vertices()).label
	allocations := testing.AllocsPerRun(2, func() {
		c.enter(&g.layer, label)
		c.shuffle()
		c.anneal(schedule{start: 0.3, hot: 2})
		c.settle(g.vertices(), untilSettled)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
