package generate

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/cespare/xxhash/v2"

	"maba/internal/atomicfile"
	"maba/internal/format/table"
)

// A file is one that is to be written, unless its path is "".
type file struct {
	path string
	content
}

// writeFiles checks all the files before it writes any.
func writeFiles(ctx context.Context, overwrite bool, files ...file) error {
	files = slices.DeleteFunc(files, func(f file) bool { return f.path == "" })
	for _, f := range files {
		if err := atomicfile.Check(f.path); err != nil {
			return err
		}
		if !overwrite && !f.isReplaceable(ctx) {
			return fmt.Errorf("%s holds something that maba generate did not write, and was left as it is; choose another name, or set --overwrite", f.path)
		}
	}
	for _, f := range files {
		if err := f.write(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (f file) write(ctx context.Context) error {
	sum := xxhash.New()
	err := atomicfile.Write(f.path, "", func(w *bufio.Writer) error { return f.content(ctx, io.MultiWriter(w, sum), delimiterOf(f.path)) })
	if err == nil && f.path != atomicfile.Stdout {
		atomicfile.SetChecksum(f.path, fmt.Sprint(sum.Sum64()))
	}
	return err
}

// isReplaceable reports whether nothing would be lost with the file that is there. A benchmark graph looks
// like anybody's list of edges, so the file must match generated data to the byte: what was written to it
// last, what is about to be, or one of the demo's files.
func (f file) isReplaceable(ctx context.Context) bool {
	if !atomicfile.HasContent(f.path) {
		return true
	}
	has, err := checksum(func(w io.Writer) error {
		text, err := table.OpenText(ctx, f.path, "")
		if err != nil {
			return err
		}
		defer text.Close()
		_, err = io.Copy(w, text)
		return err
	})
	if err != nil {
		return false
	} else if has == atomicfile.Checksum(f.path) {
		return true
	}
	first, second := Social{}, Social{SecondNight: true}
	for _, known := range []content{rowsOf(first.edgeRows), rowsOf(first.peopleRows), rowsOf(second.edgeRows), rowsOf(second.peopleRows), f.content} {
		sum, err := checksum(func(w io.Writer) error { return known(ctx, w, delimiterOf(f.path)) })
		if err == nil && sum == has {
			return true
		}
	}
	return false
}

func checksum(write func(io.Writer) error) (string, error) {
	sum := xxhash.New()
	err := write(sum)
	return fmt.Sprint(sum.Sum64()), err
}
