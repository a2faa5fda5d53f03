// Package atomicfile replaces a file so that readers see the old one or the new one, whole.
package atomicfile

import (
	"bufio"
	"compress/gzip"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/term"

	"maba/internal/printable"
)

// Stdout is the path that means standard output.
const Stdout = "-"

// Write calls write with a temporary file, and renames that to path. The file
// is gzipped if its name ends in .gz, and keeps the permissions of the one it
// replaces. Standard output, pipes and devices are written directly.
// A note, if given, is attached to the file where the file system allows.
func Write(path, note string, write func(*bufio.Writer) error) error {
	if path == Stdout && term.IsTerminal(int(os.Stdout.Fd())) {
		return encode(printable.Writer(os.Stdout), path, write)
	} else if path == Stdout {
		return encode(os.Stdout, path, write)
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(encode(f, path, write), f.Close())
	}
	target := resolve(path)
	f, err := createBeside(target)
	if err != nil {
		return err
	}
	defer os.Remove(f.Name()) // fails harmlessly after the rename
	if note != "" {
		setAttribute(f.Name(), noteAttribute, note)
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if err = encode(f, path, write); err == nil {
		err = f.Sync()
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	removeLeftovers(target)
	return os.Rename(f.Name(), target)
}

// Check reports whether Write could create the file.
func Check(path string) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return fmt.Errorf("%s is a folder; name a file", path)
	case path == Stdout || err == nil && !info.Mode().IsRegular():
		return nil
	}
	f, err := createBeside(resolve(path))
	if err != nil {
		return err
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

// HasContent reports whether Write would replace anything.
func HasContent(path string) bool {
	info, err := os.Stat(path)
	return err == nil && path != Stdout && info.Mode().IsRegular() && info.Size() > 0
}

// resolve follows links, so that the file is replaced and not the link to it.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func temporaryPrefix(path string) string {
	return fmt.Sprintf(".%.100s.maba-", filepath.Base(path))
}

func createBeside(path string) (*os.File, error) {
	f, err := os.OpenFile(filepath.Join(filepath.Dir(path), temporaryPrefix(path)+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	return f, nil
}

// removeLeftovers deletes the temporary files of writers that were killed.
func removeLeftovers(path string) {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), temporaryPrefix(path)) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(filepath.Dir(path), entry.Name()))
		}
	}
}

func encode(to io.Writer, path string, write func(*bufio.Writer) error) error {
	finish := func() error { return nil }
	if strings.HasSuffix(strings.ToLower(path), ".gz") {
		packed := gzip.NewWriter(to)
		to, finish = packed, packed.Close
	}
	w := bufio.NewWriterSize(to, 256<<10)
	if err := write(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return finish()
}
