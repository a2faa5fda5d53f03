//go:build !linux && !darwin

package atomicfile

// This system has no extended attributes that maba uses.

func setAttribute(_, _, _ string) {}

func attribute(_, _ string) string { return "" }
