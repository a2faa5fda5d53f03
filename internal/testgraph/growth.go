package testgraph

import (
	"math"
	"runtime"
	"testing"
	"time"
)

// Growth is a benchmark of what ten times the input costs. It reports the ratios of the time and of the memory
// allocated, which are near 10 for work that grows in step. Prepare returns the work for an input of size n.
func Growth(b *testing.B, n int, prepare func(n int) (work func())) {
	works := [2]func(){prepare(n), prepare(10 * n)}
	seconds := [2]float64{math.Inf(1), math.Inf(1)}
	var bytes [2]float64
	for b.Loop() {
		for i, work := range works {
			var before, after runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&before)
			start := time.Now()
			work()
			seconds[i] = min(seconds[i], time.Since(start).Seconds()) // the least disturbed
			runtime.ReadMemStats(&after)
			bytes[i] = float64(after.TotalAlloc - before.TotalAlloc)
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1000*seconds[1], "ms")
	b.ReportMetric(seconds[1]/seconds[0], "x-time")
	b.ReportMetric(bytes[1]/bytes[0], "x-bytes")
}
