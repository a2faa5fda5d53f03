//go:build linux || darwin

package atomicfile

import "golang.org/x/sys/unix"

// The note is an extended attribute, so it is renamed with its file and leaves no second one.
const noteAttribute = "user.maba"

func setNote(path, note string) { _ = unix.Setxattr(path, noteAttribute, []byte(note), 0) }

// Note returns the note that Write attached to a file, or "".
func Note(path string) string {
	buf := make([]byte, 4096)
	n, err := unix.Getxattr(path, noteAttribute, buf)
	if err != nil {
		return ""
	}
	return string(buf[:n])
}
