package labelfile

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// ErrNoGroups is the error for a file of labels that has no column of groups.
var ErrNoGroups = errors.New("it has no column " + groupName + ", so it is not the result of a job with --by")

// Read adds the rows of a file, whose groups are in group_id or else in the column by. Raw says that nothing in it is escaped.
func (g *Groups) Read(ctx context.Context, path, by string, raw bool) error {
	in := &groupReader{Groups: g, by: by, raw: raw}
	return table.InFile(path, in.readFile(ctx, path))
}

type groupReader struct {
	*Groups
	by    string
	raw   bool
	cells [][]byte
}

// picks returns the positions of the group, of the keptCells and of the levels.
func (r *groupReader) picks(header []string) ([]int, error) {
	names := table.PlainNames(header)
	at := slices.Index(names, table.PlainName(groupName))
	if at < 0 {
		at = slices.Index(names, table.PlainName(r.by))
	}
	if at < 0 {
		return nil, ErrNoGroups
	}
	c := byName(slices.Replace(slices.Clone(header), at, at+1, ""))
	if !c.complete() {
		return nil, fmt.Errorf("it lacks the columns node and community (it has %s)", strings.Join(header, ", "))
	}
	picks := []int{at, c.node, c.state, slices.Index(names, "kind"), c.communityName, c.community}
	for _, name := range keptCells[communityCell+1:] {
		picks = append(picks, slices.Index(names, table.PlainName(name)))
	}
	return append(picks, c.levels...), nil
}

// take leaves out the empty levels at the end, which are those of groups that have more.
func (r *groupReader) take(picked [][]byte) error {
	id, cells := string(picked[0]), picked[1:]
	for len(cells) > len(keptCells) && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	node, idType := engine.TextID(cells[nodeCell]), engine.Text
	if engine.Int64.Holds(node) {
		idType = engine.Int64
	} else if engine.UUID.Holds(node) {
		idType = engine.UUID
	}
	if r.groups[id] == nil {
		r.groups[id] = &group{idType: idType}
	}
	r.groups[id].idType = parquetfile.CommonType(r.groups[id].idType, idType)
	return r.add(id, cells)
}

func (r *groupReader) readFile(ctx context.Context, path string) error {
	if parquetfile.Is(path) {
		return r.readParquet(ctx, path)
	}
	text, err := table.OpenText(ctx, path, "")
	if err != nil {
		return err
	}
	defer text.Close()
	buffered := bufio.NewReader(text)
	if first, _ := buffered.Peek(1); string(first) == "{" {
		return r.readLines(buffered)
	}
	return r.readTable(buffered)
}

func (r *groupReader) readParquet(ctx context.Context, path string) error {
	t, err := parquetfile.Open(path)
	if err != nil {
		return err
	}
	picks, err := r.picks(t.Names)
	if err == nil {
		err = t.Scan(ctx, picks, r.take)
	}
	for _, each := range r.groups {
		if err == nil && t.IDType(1) != "" {
			each.idType = t.IDType(1)
		}
	}
	return err
}

func (r *groupReader) readTable(text io.Reader) error {
	t, err := table.NewReader(text, table.Options{IsHeader: func(cells []string) bool { return byName(cells).complete() }})
	if err != nil || t.Header == nil && len(t.Sample) == 0 {
		return err
	}
	picks, err := r.picks(t.Header)
	for err == nil {
		var cells [][]byte
		if cells, err = t.Next(); err != nil {
			break
		}
		r.cells = r.cells[:0]
		for _, at := range picks {
			cell := table.Cell(cells, at)
			if !r.raw && isEscaped(cell) {
				cell = cell[1:]
			}
			r.cells = append(r.cells, cell)
		}
		err = r.take(r.cells)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (r *groupReader) readLines(text io.Reader) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, table.MaxLineBytes)
	var keys []string
	var picks []int
	for line := 1; lines.Scan(); line++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var o object
		var levels []json.RawMessage
		err := json.Unmarshal(lines.Bytes(), &o)
		if err == nil && o["levels"] != nil {
			err = json.Unmarshal(o["levels"], &levels)
		}
		if err == nil && picks == nil {
			keys = append(slices.Sorted(maps.Keys(o)), stateName) // which any line may have
			picks, err = r.picks(keys)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		r.cells = r.cells[:0]
		for _, at := range picks {
			if r.cells = append(r.cells, nil); at >= 0 {
				r.cells[len(r.cells)-1] = plain(o[keys[at]])
			}
		}
		for _, level := range levels {
			r.cells = append(r.cells, plain(level))
		}
		if err := r.take(r.cells); err != nil {
			return err
		}
	}
	return lines.Err()
}
