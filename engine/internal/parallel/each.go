package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// Each runs the tasks 0 to n-1, starting them in order. No two tasks with the
// same worker, a number below w.Threads, run at once. If a task panics,
// no further one starts, and Each panics once the others have ended.
func (w *Pool) Each(n int, run func(worker, task int)) {
	switch {
	case n > 1 && Observe != nil:
		Observe(w.Threads, n, run)
	case n > 1 && w.Threads > 1:
		j := &job{pool: w, tasks: int64(n), run: run, finished: make(chan struct{})}
		w.team.offer(j, min(w.Threads, n)-1)
		j.work(0)
		if !spin(func() bool { return j.done.Load() == j.tasks }) {
			<-j.finished
		}
		w.team.latest.CompareAndSwap(j, nil)
		if cause := j.cause.Load(); cause != nil {
			panic(*cause)
		}
	default:
		for task := range n {
			w.Checkpoint()
			run(0, task)
		}
	}
	w.Checkpoint()
}

// Observe, if a benchmark sets it, runs the tasks of Each in its place.
var Observe func(threads, n int, run func(worker, task int))

// A job is one call of Each.
type job struct {
	pool                *Pool
	tasks               int64
	run                 func(worker, task int)
	next, done, helpers atomic.Int64
	finished            chan struct{}
	cause               atomic.Pointer[string] // of the first panic, with its stack
}

func (j *job) work(worker int) {
	taken := int64(0)
	for task := j.next.Add(1) - 1; task < j.tasks; task = j.next.Add(1) - 1 {
		j.runTask(worker, int(task))
		taken++
	}
	if taken > 0 && j.done.Add(taken) == j.tasks {
		close(j.finished)
	}
}

func (j *job) runTask(worker, task int) {
	defer func() {
		if cause := recover(); cause != nil {
			j.cause.CompareAndSwap(nil, new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
		}
	}()
	defer j.pool.Finish(new(error))
	j.pool.Checkpoint()
	if j.cause.Load() == nil {
		j.run(worker, task)
	}
}

// A team is the goroutines that help with a pool's jobs. Many jobs take less time than waking a thread
// does, so a helper waits a moment for the next one before it ends.
type team struct {
	latest atomic.Pointer[job]
	mu     sync.Mutex
	size   int
}

func (t *team) offer(j *job, helpers int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.latest.Store(j); t.size < helpers; t.size++ {
		go t.help()
	}
}

func (t *team) help() {
	var j *job
	arrived := func() bool {
		latest := t.latest.Load()
		if latest == nil || latest == j {
			return false
		}
		j = latest
		return true
	}
	for spin(arrived) || !t.leaveUnless(arrived) {
		if worker := int(j.helpers.Add(1)); worker < j.pool.Threads {
			j.work(worker)
		}
	}
}

func (t *team) leaveUnless(arrived func() bool) (left bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	left = !arrived()
	if left {
		t.size--
	}
	return left
}

// patience is about what it costs to let a thread sleep and wake it again.
const patience = 200 * time.Microsecond

// spin reports whether something came about within that time.
func spin(happened func() bool) bool {
	for began := time.Now(); time.Since(began) < patience; runtime.Gosched() {
		for range 1 << 10 {
			if happened() {
				return true
			}
		}
	}
	return false
}
