package job

import (
	"cmp"
	"runtime"
	"sync"
)

var cores = runtime.GOMAXPROCS(0)

func (j *Job) threads() int { return cmp.Or(j.Detect.Threads, cores) }

var spare struct {
	sync.Mutex
	users int
}

// spareThread lets one more thread run than there are cores, for a write beside a search. While all its threads
// compute, Go looks at the network only every 10 ms, and the write would wait that long for each of the server's answers.
func spareThread() (release func()) {
	count := func(change int) {
		spare.Lock()
		defer spare.Unlock()
		spare.users += change
		runtime.GOMAXPROCS(cores + min(spare.users, 1))
	}
	count(1)
	return func() { count(-1) }
}
