package engine_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// risingPath returns a path on which each edge is heavier than the one before, so that each node prefers the next.
func risingPath(edges int) *engine.Graph {
	b := engine.NewBuilder(engine.BuilderOptions{})
	for v := range int64(edges) {
		_ = b.AddEdge(engine.IntID(v), engine.IntID(v+1), float64(v+1))
	}
	return tg.Must(b.Build(context.Background()))
}

// Ten times the edges should leave the time for each edge about the same.
func BenchmarkAPathWithRisingWeights(b *testing.B) {
	for _, mode := range []engine.Mode{engine.Fast, engine.Standard} {
		for _, edges := range []int{10_000, 100_000, 1_000_000} {
			b.Run(fmt.Sprint(mode, "/", edges), func(b *testing.B) {
				g := risingPath(edges)
				for b.Loop() {
					tg.Detect(b, g, engine.Options{Mode: mode, Threads: 1})
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*edges), "ns/edge")
			})
		}
	}
}

// The trace has a step for each layer, so it shows the work without a clock.
func TestAPathWithRisingWeightsTakesFewLayers(t *testing.T) {
	for _, mode := range []engine.Mode{engine.Fast, engine.Standard} {
		r := tg.Detect(t, risingPath(50_000), engine.Options{Mode: mode, MaxLevels: 1})
		deepest := slices.MaxFunc(r.Trace, func(a, b engine.Step) int { return a.Layer - b.Layer })
		if deepest.Layer > 16 || q(r) < 0.99 {
			t.Errorf("%s: %d layers, for Q %v", mode, deepest.Layer, q(r))
		}
	}
}
