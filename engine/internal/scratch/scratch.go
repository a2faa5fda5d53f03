// Package scratch owns the arrays that are kept on disk. Each is a mapped file that has lost
// its name, so the system removes it however the process ends.
package scratch

import (
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// A Disk is the arrays of one build or search. A nil Disk keeps them in memory.
type Disk struct {
	dir    string
	window int
	parent *Disk

	mu       sync.Mutex
	arrays   [][]byte
	failure  atomic.Pointer[error]
	lastLook atomic.Int64
	baseline int // the bytes of other files that the process had mapped
}

// New returns a Disk in the folder, of whose arrays about window bytes are in memory at a time.
func New(dir string, window int) *Disk {
	return &Disk{dir: dir, window: window, baseline: residentFileBytes()}
}

// Check reports whether the folder can take arrays, and returns its free bytes.
func Check(dir string) (free int64, err error) {
	d := New(dir, 0)
	Make[byte](d, 1)
	d.Release(0)
	if d.Err() != nil {
		return 0, d.Err()
	}
	return freeBytes(dir)
}

// Child returns a Disk for work that reads d's arrays, and makes its own.
func (d *Disk) Child() *Disk {
	if d == nil {
		return nil
	}
	return &Disk{dir: d.dir, window: d.window, parent: d, baseline: d.baseline}
}

// Window returns the bytes that a step may copy into memory.
func (d *Disk) Window() int { return d.window }

// Err returns why an array could not be made, if one could not.
func (d *Disk) Err() error {
	if d == nil || d.failure.Load() == nil {
		return nil
	}
	return *d.failure.Load()
}

// Make returns n zeros. If the disk has no room for them, it returns nil and Err says so.
func Make[T byte | int32 | float32 | float64 | [2]uint32](d *Disk, n int) []T {
	if d == nil || n == 0 {
		return make([]T, n)
	}
	array, err := d.create(n * int(unsafe.Sizeof(*new(T))))
	if err != nil {
		d.failure.CompareAndSwap(nil, new(fmt.Errorf("the scratch folder %s cannot take %d MiB more: %w", d.dir, n*int(unsafe.Sizeof(*new(T)))>>20+1, err)))
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.arrays = append(d.arrays, array)
	return unsafe.Slice((*T)(unsafe.Pointer(&array[0])), n)
}

func (d *Disk) create(size int) ([]byte, error) {
	f, err := os.CreateTemp(d.dir, ".maba-scratch-")
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if err := os.Remove(f.Name()); err != nil {
		return nil, err
	}
	return mapFile(f, size)
}

// Mark returns the number of arrays made so far.
func (d *Disk) Mark() int {
	if d == nil {
		return 0
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.arrays)
}

// Release frees the arrays made since the mark. Nothing may use them afterwards.
func (d *Disk) Release(mark int) { d.ReleaseBetween(mark, d.Mark()) }

// ReleaseBetween frees the arrays made between two marks.
func (d *Disk) ReleaseBetween(from, to int) {
	if d == nil {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for i := from; i < to; i++ {
		if d.arrays[i] != nil {
			unmap(d.arrays[i])
			d.arrays[i] = nil
		}
	}
}

// Trim hands the arrays' pages back to the system if more than the window is in memory.
// They are read again when they are needed. It is cheap to call often.
func (d *Disk) Trim() {
	if d == nil {
		return
	}
	now := time.Now().UnixNano()
	last := d.lastLook.Load()
	if now-last < int64(300*time.Microsecond) || !d.lastLook.CompareAndSwap(last, now) || residentFileBytes()-d.baseline <= d.window {
		return
	}
	for ; d != nil; d = d.parent {
		d.mu.Lock()
		for _, array := range d.arrays {
			if array != nil {
				evict(array)
			}
		}
		d.mu.Unlock()
	}
}
