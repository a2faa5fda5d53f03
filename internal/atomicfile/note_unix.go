//go:build linux || darwin

package atomicfile

import "golang.org/x/sys/unix"

func setAttribute(path, name, value string) { _ = unix.Setxattr(path, name, []byte(value), 0) }

func attribute(path, name string) string {
	buf := make([]byte, 4096)
	n, err := unix.Getxattr(path, name, buf)
	if err != nil {
		return ""
	}
	return string(buf[:n])
}
