//go:build !linux

package scratch

import (
	"errors"
	"os"
)

var errUnsupported = errors.New("keeping edges on disk needs Linux")

func mapFile(*os.File, int) ([]byte, error) { return nil, errUnsupported }
func freeBytes(string) (int64, error)       { return 0, errUnsupported }
func unmap([]byte)                          {}
func evict([]byte)                          {}
func residentFileBytes() int                { return 0 }
