// Package parallel shares work among threads in a way that never changes its result, and stops it on request.
package parallel

import (
	"cmp"
	"context"
	"runtime"

	"maba/engine/internal/scratch"
)

// A Pool shares work among threads and stops it when its context ends.
//
// Stopping unwinds the stack with a private panic, which Finish turns into the
// context's error, so no step of the search has to handle a half-built result.
type Pool struct {
	Ctx     context.Context
	Threads int
	// Disk, if set, takes the large arrays. A failure there stops the work too.
	Disk *scratch.Disk

	team team
}

type stopped struct{}

// New returns a pool of so many threads, or for 0 of one for each core.
func New(ctx context.Context, threads int) *Pool {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > 4*cores {
		threads = cores
	}
	return &Pool{Ctx: ctx, Threads: threads}
}

// Share returns the pool that each of so many tasks at once may use. Only a single task gets the disk.
func (w *Pool) Share(tasks int) *Pool {
	if tasks == 1 {
		return w
	}
	return &Pool{Ctx: w.Ctx, Threads: max(1, w.Threads/tasks)}
}

// AtMost returns a pool like w with no more than so many threads.
func (w *Pool) AtMost(threads int) *Pool {
	if threads >= w.Threads {
		return w
	}
	return &Pool{Ctx: w.Ctx, Threads: threads, Disk: w.Disk}
}

// Checkpoint stops the work if it should stop, and bounds the memory that the disk's arrays take.
func (w *Pool) Checkpoint() {
	w.Disk.Trim()
	if w.Ctx.Err() != nil || w.Disk.Err() != nil {
		panic(stopped{})
	}
}

// Tick is a checkpoint cheap enough for step i of any loop.
func (w *Pool) Tick(i int) {
	if i&(1<<10-1) == 0 {
		w.Checkpoint()
	}
}

// Finish must be deferred by whoever made the pool.
func (w *Pool) Finish(err *error) {
	switch r := recover(); r {
	case nil:
	case stopped{}:
		*err = cmp.Or(w.Disk.Err(), context.Cause(w.Ctx))
	default:
		panic(r)
	}
}

// RangeWidth does not depend on the threads, so neither do sums made by range.
const RangeWidth = 2048

// RangeCount returns the number of tasks that Ranges makes.
func RangeCount(n int) int { return (n + RangeWidth - 1) / RangeWidth }

// Ranges covers the indices 0 to n-1 with tasks of RangeWidth.
func (w *Pool) Ranges(n int, run func(worker, lo, hi int)) {
	w.Each(RangeCount(n), func(worker, task int) {
		run(worker, task*RangeWidth, min(n, (task+1)*RangeWidth))
	})
}
