// Package memory keeps the process inside its memory, so that it stops with a message instead of being killed.
package memory

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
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

// Tune makes the collector run early. The heap is a few large arrays without
// pointers, so a collection costs next to nothing, and waiting doubles the peak.
func Tune() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
}

const gcPercent = 12

// Guard returns a context that ends if the process comes close to limit bytes.
func Guard(ctx context.Context, limit int64) (_ context.Context, stop func()) {
	// The margin is for the program's code, and for what is allocated between two looks.
	ceiling := limit - limit/16 - 12<<20
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(ceiling-ceiling/8, 1))
	}
	ctx, cancel := context.WithCancelCause(ctx)
	stopLooking := fault.Every(ctx, 10*time.Millisecond, func(context.Context) {
		if inUse() <= ceiling {
			return
		}
		if debug.FreeOSMemory(); inUse() > ceiling {
			cancel(fmt.Errorf("the run needs more memory than the limit of %d MiB; %s", limit>>20, Advice))
		}
	})
	return ctx, func() {
		stopLooking()
		cancel(nil)
	}
}

// Advice is what to do about a graph that does not fit.
const Advice = "raise --max-memory, keep the edges on disk with --scratch, or use a larger machine; maba check estimates what the graph needs"

func inUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
