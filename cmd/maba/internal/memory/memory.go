// Package memory keeps the process inside its memory, so that it stops with a message instead of being killed.
package memory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"maba/internal/fault"
)

// Available returns the least of what the machine, the container and the process's limits allow.
var Available = sync.OnceValue(func() int64 {
	least := addressSpace()
	for _, find := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if limit, err := find(); err == nil && limit > 0 {
			least = min(least, limit)
		}
	}
	return int64(min(least, math.MaxInt64/2))
})

// Tune makes the collector run early once Guard finds the heap large. It is then a few large
// arrays without pointers, so a collection costs next to nothing, and waiting doubles the peak.
func Tune() {
	mayTuneGC = os.Getenv("GOGC") == ""
	tuningPending.Store(mayTuneGC)
}

var (
	mayTuneGC     bool
	tuningPending atomic.Bool // until Guard has done it
)

// Small suspends that while the work is many small graphs. Their heap is full of pointers, and is soon garbage.
func Small(on bool) {
	tuningPending.Store(mayTuneGC && !on)
	if mayTuneGC && on {
		debug.SetGCPercent(100)
	}
}

const gcPercent, largeHeap = 12, 24 << 20

// ErrExceeded is the cause with which Guard ends a context.
var ErrExceeded = errors.New("the run needs more memory than the limit")

// Guard returns a context that ends if the process comes close to limit bytes. Its cause has the advice.
func Guard(ctx context.Context, limit int64, advice string) (_ context.Context, stop func()) {
	// The margin is for the program's code, and for what is allocated between two looks.
	ceiling := limit - limit/16 - 12<<20
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(ceiling-ceiling/8, 1))
	}
	ctx, cancel := context.WithCancelCause(ctx)
	// Thousands of jobs fill the heap with pointers before any graph is read, and collecting those early is dear.
	hasFewPointers := metric("/gc/scan/heap:bytes") < largeHeap/2
	stopLooking := fault.Every(ctx, 10*time.Millisecond, func(context.Context) {
		used := inUse()
		if hasFewPointers && used > largeHeap && tuningPending.Swap(false) {
			debug.SetGCPercent(gcPercent)
		}
		if used <= ceiling {
			return
		}
		debug.FreeOSMemory()
		if inUse() > ceiling {
			cancel(fmt.Errorf("%w of %d MiB; %s", ErrExceeded, limit>>20, advice))
		}
	})
	return ctx, func() {
		stopLooking()
		cancel(nil)
	}
}

// collectedAt is how many bytes had been allocated in all when Collect last ran.
var collectedAt atomic.Int64

// Collect frees the garbage of one phase for the next. The system gets it back only from a heap of over
// 128 MiB: its arrays may not fit in the gaps, and for a smaller one, fetching the pages again would cost more.
// After a phase that was small beside the heap, as each of many small jobs is, it does nothing.
func Collect() {
	used := inUse()
	total := metric("/gc/heap/allocs:bytes")
	if total-collectedAt.Load() < used/8 {
		return
	}
	collectedAt.Store(total)
	if used > 128<<20 {
		debug.FreeOSMemory()
	} else {
		runtime.GC()
	}
}

// Advice says what to do about a graph that does not fit, given whether keeping its edges on disk could help.
func Advice(scratch bool) string {
	if scratch {
		return "raise --max-memory, keep the edges on disk with --scratch, or use a larger machine; maba check estimates what the graph needs"
	}
	return "raise --max-memory, or use a larger machine; maba check estimates what the graph needs"
}

func metric(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

func inUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
