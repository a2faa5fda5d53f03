// Package parallel shares work among threads in a way that never changes its result, and stops it on request.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// A Pool shares work among threads and stops it when its context ends.
//
// Stopping unwinds the stack with a private panic, which finish turns into the
// context's error, so no step of the search has to handle a half-built result.
type Pool struct {
	Ctx     context.Context
	Threads int
}

type stopped struct{}

func New(ctx context.Context, threads int) *Pool {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > 4*cores {
		threads = cores
	}
	return &Pool{ctx, threads}
}

// Share returns the pool that each of so many tasks at once may use.
func (w *Pool) Share(tasks int) *Pool { return &Pool{w.Ctx, max(1, w.Threads/tasks)} }

func (w *Pool) Checkpoint() {
	if w.Ctx.Err() != nil {
		panic(stopped{})
	}
}

// Tick is a checkpoint cheap enough for step i of any loop.
func (w *Pool) Tick(i int) {
	if i&(1<<12-1) == 0 {
		w.Checkpoint()
	}
}

// Finish must be deferred by whoever made the pool.
func (w *Pool) Finish(err *error) {
	switch r := recover(); r {
	case nil:
	case stopped{}:
		*err = context.Cause(w.Ctx)
	default:
		panic(r)
	}
}

// Each runs the tasks 0 to n-1, starting them in order. No two tasks with the
// same worker, a number below w.threads, run at once.
func (w *Pool) Each(n int, run func(worker, task int)) {
	var next atomic.Int64
	work := func(worker int) {
		defer w.Finish(new(error))
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			w.Checkpoint()
			run(worker, task)
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < min(w.Threads, n); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	w.Checkpoint()
}

// RangeWidth does not depend on the threads, so neither do sums made by range.
const RangeWidth = 2048

func RangeCount(n int) int { return (n + RangeWidth - 1) / RangeWidth }

// Ranges covers the indices 0 to n-1 with tasks of rangeWidth.
func (w *Pool) Ranges(n int, run func(worker, lo, hi int)) {
	w.Each(RangeCount(n), func(worker, task int) {
		run(worker, task*RangeWidth, min(n, (task+1)*RangeWidth))
	})
}
