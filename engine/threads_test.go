package engine_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"maba/engine"
	"maba/engine/internal/parallel"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

// A simulation runs parallel tasks one after another, and works out how long real cores would have taken.
type simulation struct {
	shared, saved time.Duration
}

func (s *simulation) each(threads, n int, run func(worker, task int)) {
	busy, before, began := make([]time.Duration, threads), *s, time.Now()
	for task := range n {
		saved, began := s.saved, time.Now()
		run(0, task)
		busy[slices.Index(busy, slices.Min(busy))] += time.Since(began) - (s.saved - saved)
	}
	if threads > 1 {
		*s = simulation{before.shared + time.Since(began), before.saved + time.Since(began) - slices.Max(busy)}
	}
}

// BenchmarkSerialShare gives the share of fast mode's time on 10 million edges that no threads share, and the gain that more
// cores would bring. That is an estimate: it knows the length of each task, but nothing of the limits of the memory.
func BenchmarkSerialShare(b *testing.B) {
	planted, builder := tg.Must(generate.PaperLFR(1_000_000, 20, 0.3, 1).Graph()), engine.NewBuilder(engine.BuilderOptions{})
	for u, v := range planted.Edges {
		if err := builder.AddEdge(engine.IntID(int64(u)), engine.IntID(int64(v)), 1); err != nil {
			b.Fatal(err)
		}
	}
	g := tg.Must(builder.Build(b.Context()))
	defer func() { parallel.Observe = nil }()
	for _, cores := range []int{2, 8, 32} {
		b.Run(fmt.Sprint("cores=", cores), func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			var s simulation
			parallel.Observe = s.each
			for b.Loop() {
				tg.Must(engine.Detect(b.Context(), g, engine.Options{Mode: engine.Fast, Threads: cores}))
			}
			b.ReportMetric(100-100*float64(s.shared)/float64(b.Elapsed()), "%serial")
			b.ReportMetric(float64(b.Elapsed())/float64(b.Elapsed()-s.saved), "x-estimated")
		})
	}
}
