package scratch

import (
	"errors"
	"fmt"
	"os"
	"syscall"
)

// mapFile reserves the blocks first, since a write to a mapping that finds the disk full would kill the process.
func mapFile(f *os.File, size int) ([]byte, error) {
	var err error = syscall.EINTR
	for errors.Is(err, syscall.EINTR) {
		err = syscall.Fallocate(int(f.Fd()), 0, 0, int64(size))
	}
	if err != nil {
		return nil, err
	}
	return syscall.Mmap(int(f.Fd()), 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
}

// These two fail only for memory that is not mapped.
func unmap(array []byte) { _ = syscall.Munmap(array) }
func evict(array []byte) { _ = syscall.Madvise(array, syscall.MADV_DONTNEED) }

// residentFileBytes returns how much of the process's memory is pages of files, or 0 if that is not known.
func residentFileBytes() int {
	var size, resident, shared int
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &size, &resident, &shared)
	return shared * os.Getpagesize()
}

func freeBytes(dir string) (int64, error) {
	var stat syscall.Statfs_t
	err := syscall.Statfs(dir, &stat)
	return int64(stat.Bavail) * int64(stat.Bsize), err //nolint:unconvert // the types differ by processor
}
