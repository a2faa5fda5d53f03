//go:build !linux && !darwin

package atomicfile

func setNote(string, string) {}

// Note returns "", since this system has no extended attributes that maba uses.
func Note(string) string { return "" }
