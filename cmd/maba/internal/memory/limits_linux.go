package memory

import (
	"fmt"
	"math"
	"os"
	"syscall"
)

// addressSpace returns the memory that ulimit -v and -d leave. The runtime
// reserves address space in large steps and never returns it, so only part of the rest counts.
func addressSpace() uint64 {
	var mapped, data uint64
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		var skip uint64
		_, _ = fmt.Sscan(string(text), &mapped, &skip, &skip, &skip, &skip, &data)
	}
	least := uint64(math.MaxUint64)
	for resource, pages := range map[int]uint64{syscall.RLIMIT_AS: mapped, syscall.RLIMIT_DATA: data} {
		var limit syscall.Rlimit
		if err := syscall.Getrlimit(resource, &limit); err == nil && limit.Cur < math.MaxInt64 {
			least = min(least, (limit.Cur-min(limit.Cur, pages*uint64(os.Getpagesize())))/2+32<<20)
		}
	}
	return least
}
