package engine

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// A pool shares work among threads and stops it when its context ends.
//
// Stopping unwinds the stack with a private panic, which finish turns into the
// context's error, so no step of the search has to handle a half-built result.
type pool struct {
	ctx     context.Context
	threads int
}

type stopped struct{}

func newPool(ctx context.Context, threads int) *pool {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > 4*cores {
		threads = cores
	}
	return &pool{ctx, threads}
}

// share returns the pool that each of so many tasks at once may use.
func (w *pool) share(tasks int) *pool { return &pool{w.ctx, max(1, w.threads/tasks)} }

func (w *pool) checkpoint() {
	if w.ctx.Err() != nil {
		panic(stopped{})
	}
}

// tick is a checkpoint cheap enough for step i of any loop.
func (w *pool) tick(i int) {
	if i&(1<<12-1) == 0 {
		w.checkpoint()
	}
}

// finish must be deferred by whoever made the pool.
func (w *pool) finish(err *error) {
	switch r := recover(); r {
	case nil:
	case stopped{}:
		*err = context.Cause(w.ctx)
	default:
		panic(r)
	}
}

// each runs the tasks 0 to n-1, starting them in order. No two tasks with the
// same worker, a number below w.threads, run at once.
func (w *pool) each(n int, run func(worker, task int)) {
	var next atomic.Int64
	work := func(worker int) {
		defer w.finish(new(error))
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			w.checkpoint()
			run(worker, task)
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < min(w.threads, n); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	w.checkpoint()
}

// rangeWidth does not depend on the threads, so neither do sums made by range.
const rangeWidth = 2048

func rangeCount(n int) int { return (n + rangeWidth - 1) / rangeWidth }

// ranges covers the indices 0 to n-1 with tasks of rangeWidth.
func (w *pool) ranges(n int, run func(worker, lo, hi int)) {
	w.each(rangeCount(n), func(worker, task int) {
		run(worker, task*rangeWidth, min(n, (task+1)*rangeWidth))
	})
}
