package parallel

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestEachTaskRunsOnceAndHasItsWorkerToItself(t *testing.T) {
	w := &Pool{Ctx: t.Context(), Threads: 5}
	var each func(tasks, depth int)
	each = func(tasks, depth int) {
		runs := make([]int, tasks)
		busy := make([]atomic.Bool, w.Threads)
		w.Each(tasks, func(worker, task int) {
			if busy[worker].Swap(true) {
				t.Errorf("worker %d has two tasks", worker)
			}
			runs[task]++
			if depth > 0 {
				each(task%7, depth-1)
			}
			busy[worker].Store(false)
		})
		for task, count := range runs {
			if count != 1 {
				t.Errorf("task %d of %d ran %d times", task, tasks, count)
			}
		}
	}
	for tasks := range 100 {
		each(tasks, tasks%3)
	}
}

func TestEachStopsWithItsContext(t *testing.T) {
	for _, threads := range []int{1, 4} {
		ctx, cancel := context.WithCancel(t.Context())
		w := &Pool{Ctx: ctx, Threads: threads}
		var ran atomic.Int64
		err := func() (err error) {
			defer w.Finish(&err)
			w.Each(1000, func(int, int) { cancel(); ran.Add(1) })
			return nil
		}()
		cancel()
		if !errors.Is(err, context.Canceled) || int(ran.Load()) > threads {
			t.Errorf("%d threads ran %d tasks: %v", threads, ran.Load(), err)
		}
	}
}

func TestAPanicOnAHelperReachesTheCaller(t *testing.T) {
	w := &Pool{Ctx: t.Context(), Threads: 2}
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "on a helper") || !strings.Contains(cause, "each_test.go") {
			t.Errorf("the caller got %q", cause)
		}
	}()
	helping := make(chan struct{})
	w.Each(2, func(worker, _ int) {
		if worker > 0 {
			close(helping)
			panic("on a helper")
		}
		<-helping
	})
}
