package engine_test

import (
	"context"
	"fmt"
	"math/rand/v2"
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
		if deepest.Layer > 16 || q(r) < 0.985 {
			t.Errorf("%s: %d layers, for Q %v", mode, deepest.Layer, q(r))
		}
	}
}

// BenchmarkWords names communities from made-up texts of 300 bytes, whose words have the frequencies of a language.
// The time for each byte should be about the same for both scripts, and for ten times the text.
func BenchmarkWords(b *testing.B) {
	for _, script := range []struct {
		name, space       string
		first             rune
		letters, shortest int
	}{{"English", " ", 'a', 26, 4}, {"Chinese", "", '一', 3000, 1}} {
		random := rand.New(rand.NewPCG(1, 1))
		vocabulary := make([]string, 50_000)
		for i := range vocabulary {
			for range script.shortest + random.IntN(3) {
				vocabulary[i] += string(script.first + rune(random.IntN(script.letters)))
			}
		}
		zipf := rand.NewZipf(random, 1.05, 2, uint64(len(vocabulary)-1))
		for _, nodes := range []int{4_700, 47_000} {
			b.Run(fmt.Sprint(script.name, "/", nodes), func(b *testing.B) {
				g := tg.Build(b, lfr(nodes, 0.2, 1))
				texts := make([]string, g.Nodes())
				for v := range texts {
					for len(texts[v]) < 300 {
						texts[v] += vocabulary[zipf.Uint64()] + script.space
					}
				}
				b.SetBytes(300 * int64(nodes))
				b.ReportAllocs()
				for b.Loop() {
					a := engine.NewAttributes(g)
					for v, text := range texts {
						a.AddText(v, "text", text)
					}
					tg.Detect(b, g, engine.Options{Mode: engine.Fast, Threads: 1, Attributes: a})
				}
			})
		}
	}
}
