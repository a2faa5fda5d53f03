package parquetfile

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// The limits keep a corrupt size from taking the machine's memory.
const (
	maxFooterBytes = 64 << 20
	maxHeaderBytes = 16 << 20 // of a page, which may hold its smallest and largest values
	maxPageBytes   = 256 << 20
	maxPageValues  = 64 << 20
)

// What the library and this package take in memory: so many copies of the bytes of a page or a footer,
// and so many bytes for each value of a page, and for each record in the lists of a footer.
const copies, valueBytes, recordBytes = 3, 8, 600

var errMemory = errors.New("needs more memory than the limit")

// checkMemory refuses a declared size before it is allocated, since one allocation cannot be interrupted.
// The limit is that of Go's runtime, which the command sets from --max-memory.
func checkMemory(bytes int64) error {
	if limit := debug.SetMemoryLimit(-1); bytes > limit {
		return fmt.Errorf("%w: about %d MiB, where --max-memory leaves %d MiB", errMemory, bytes>>20, limit>>20)
	}
	return nil
}
