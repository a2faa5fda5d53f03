// Package parquetfile reads chosen columns of a Parquet file, or of a folder of parts, as rows of text.
package parquetfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"maba/engine"
	"maba/internal/format/table"
)

const magic = "PAR1"

// Is reports whether path is a folder, or a file that starts as Parquet does. It opens no pipe.
func Is(path string) bool {
	info, err := os.Stat(path)
	if path == table.Stdin || err != nil {
		return false
	} else if !info.Mode().IsRegular() {
		return info.IsDir()
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var head [5]byte
	if n, _ := f.ReadAt(head[:], 0); n < len(head) {
		return strings.EqualFold(filepath.Ext(path), ".parquet")
	}
	// Text may start with PAR1 too, which is a gene, so a control byte must follow. PARE is an encrypted file.
	start := string(head[:4])
	return start == magic && head[4] < ' ' && !unicode.IsSpace(rune(head[4])) || start == "PARE" && endsWith(f, info.Size(), start)
}

func endsWith(f io.ReaderAt, size int64, text string) bool {
	tail := make([]byte, len(text))
	_, err := f.ReadAt(tail, size-int64(len(tail)))
	return err == nil && string(tail) == text
}

// A Table is the parts of one table.
type Table struct {
	// Names are the columns of the first part, and then the keys of its folders, such as day in day=2024-05-01.
	Names []string
	// Numbers are those of the names whose columns have a type of number.
	Numbers []string
	// Metadata is that of the first part.
	Metadata map[string]string

	root    string
	parts   []string // relative to root; "" if root is the one file
	types   []engine.IDType
	cursors []*cursor // of the part being read
	part    string
	row     int64
}

// Open lists the parts, and reads the first one's footer.
func Open(path string) (t *Table, err error) {
	t = &Table{root: path, parts: []string{""}, Metadata: map[string]string{}}
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if info.IsDir() {
		if t.parts, err = ListParts(os.DirFS(path)); err != nil {
			return nil, err
		}
	}
	return t, t.withPart(t.parts[0], func(p *part) error {
		for _, column := range p.Root().Columns() {
			t.Names = append(t.Names, column.Name())
			if c, err := p.cursor(column.Name(), nil, valueRole); err == nil && c.isNumber && column.Leaf() {
				t.Numbers = append(t.Numbers, column.Name())
			}
		}
		for _, key := range folderKeys(t.part) {
			if !slices.Contains(t.Names, key[0]) {
				t.Names = append(t.Names, key[0])
			}
		}
		for _, pair := range p.Metadata().KeyValueMetadata {
			t.Metadata[pair.Key], _ = p.Lookup(pair.Key)
		}
		return nil
	})
}

// notPlain are the entries which show that a folder's parts are not its table's rows.
var notPlain = map[string]string{
	"_temporary": "a job is still writing it, or has failed",
	"_delta_log": "it is a Delta Lake table, whose parts include deleted rows; export it as plain Parquet",
	".hoodie":    "it is a Hudi table, whose parts include deleted rows; export it as plain Parquet",
}

// ListParts takes every file for a part, except those that Spark and Arrow also pass over.
func ListParts(folder fs.FS) (parts []string, err error) {
	err = fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		name := entry.Name()
		hidden := name[0] == '.' || name[0] == '_' && !strings.Contains(name, "=") || strings.HasSuffix(name, "_$folder$")
		switch {
		case notPlain[name] != "":
			return fmt.Errorf("the folder holds %s: %s", path, notPlain[name])
		case hidden && entry.IsDir():
			return fs.SkipDir
		case !hidden && !entry.IsDir():
			parts = append(parts, path)
		}
		return nil
	})
	if err == nil && len(parts) == 0 {
		err = errors.New("the folder holds no Parquet file")
	}
	return parts, err
}

// folderKeys returns the name and the value of each folder like day=2024-05-01 above a part.
func folderKeys(part string) (keys [][2]string) {
	folders := strings.Split(part, "/")
	for _, folder := range folders[:len(folders)-1] {
		if name, value, ok := strings.Cut(folder, "="); ok {
			if value == "__HIVE_DEFAULT_PARTITION__" {
				value = ""
			} else if plain, err := url.PathUnescape(value); err == nil {
				value = plain
			}
			keys = append(keys, [2]string{name, value})
		}
	}
	return keys
}

func (t *Table) withPart(name string, use func(*part) error) (err error) {
	t.part = name
	t.row = 0
	defer func() {
		if err != nil && name != "" && !errors.As(err, new(visitError)) {
			err = fmt.Errorf("%s: %w", name, err)
		}
	}()
	path := filepath.Join(t.root, name)
	info, err := os.Stat(path)
	if err != nil {
		return err
	} else if !info.Mode().IsRegular() {
		return errors.New("it is not a Parquet file")
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	p, err := openPart(f, info.Size())
	if err != nil {
		return err
	}
	return use(p)
}

// A visitError comes from the caller of Scan, who has named its place.
type visitError struct{ error }

func (e visitError) Unwrap() error { return e.error }

// Scan visits each row with the cells of the given columns, which are positions
// in Names. A null is an empty cell, as is every cell of the column -1. The
// cells are valid during the visit. An error from visit ends the scan.
func (t *Table) Scan(ctx context.Context, columns []int, visit func(cells [][]byte) error) error {
	return t.scan(ctx, columns, len(columns), plainRole, visit)
}

// ScanTimed is Scan with two last columns that may also hold dates or timestamps, as ISO text.
func (t *Table) ScanTimed(ctx context.Context, columns []int, visit func(cells [][]byte) error) error {
	return t.scan(ctx, columns, len(columns)-2, timeRole, visit)
}

// IsPlain reports whether Scan can read a column.
func (t *Table) IsPlain(ctx context.Context, column int) bool {
	err := t.Scan(ctx, []int{column}, func([][]byte) error { return io.EOF })
	return err == nil || errors.Is(err, io.EOF)
}

// Separator divides the elements of a list in a cell.
const Separator = 0

// ScanValues is Scan for a column of ids, followed by columns that may also hold booleans, dates and lists.
func (t *Table) ScanValues(ctx context.Context, ids int, columns []int, visit func(cells [][]byte) error) error {
	return t.scan(ctx, append([]int{ids}, columns...), 1, valueRole, visit)
}

// IsNumber reports whether the i-th cell that ScanValues is visiting has a type of number.
func (t *Table) IsNumber(i int) bool { return t.cursors[i].isNumber }

// scan gives a role to the columns after the first few, which are plain.
func (t *Table) scan(ctx context.Context, columns []int, plain int, rest role, visit func(cells [][]byte) error) error {
	t.types = make([]engine.IDType, len(columns))
	typed := false
	for _, name := range t.parts {
		err := t.withPart(name, func(p *part) (err error) {
			cursors := make([]*cursor, len(columns))
			for i, at := range columns {
				r := plainRole
				if i >= plain {
					r = rest
				}
				cursors[i] = new(cursor)
				if at >= 0 {
					if cursors[i], err = p.cursor(t.Names[at], folderKeys(name), r); err != nil {
						return err
					}
				}
				if !typed {
					t.types[i] = cursors[i].idType
				} else if p.NumRows() > 0 {
					t.types[i] = CommonType(t.types[i], cursors[i].idType)
				}
			}
			typed = typed || p.NumRows() > 0
			t.cursors = cursors
			return p.scan(ctx, cursors, &t.row, visit)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Place names the row that is being visited.
func (t *Table) Place() (part string, row int64) { return t.part, t.row }

// IDType returns the type that the i-th column of the last Scan has as ids, or "" if only its values can tell.
func (t *Table) IDType(i int) engine.IDType { return t.types[i] }

// CommonType returns the type that holds the ids of both, or "" if only the values can tell.
func CommonType(a, b engine.IDType) engine.IDType {
	integers := []engine.IDType{engine.Int16, engine.Int32, engine.Int64}
	switch i, j := slices.Index(integers, a), slices.Index(integers, b); {
	case a == b:
		return a
	case i >= 0 && j >= 0:
		return integers[max(i, j)]
	case a == engine.Text || b == engine.Text:
		return engine.Text
	}
	return ""
}
