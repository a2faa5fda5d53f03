package labelfile

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/labelmap"
	"maba/internal/parquetfile"
	"maba/internal/table"
)

// Labels are the rows of a file.
type Labels struct {
	// Nodes has each row's index in the graph, or -1 if the graph has no such node.
	Nodes []int32
	// Columns have each row's label: the community, and then each level.
	Columns [][]int32
	// State is the one inside the file, if there is any.
	State State
	// Renamed is a warning that some community ids could not be kept, or "".
	Renamed string
	// Warnings say what was guessed.
	Warnings []string
}

type reader struct {
	Labels
	graph *engine.Graph
	codes labelmap.Map
}

// Read reads a file of labels: one that Write wrote, with its ids escaped or
// not, or any table of nodes and their groups.
func Read(ctx context.Context, path string, g *engine.Graph) (*Labels, error) {
	r := newReader(g)
	if err := r.readFile(ctx, path); err != nil {
		return nil, table.InFile(path, err)
	}
	return r.finish(path), nil
}

func newReader(g *engine.Graph) *reader {
	return &reader{graph: g, Labels: Labels{Columns: [][]int32{nil}}}
}

func (r *reader) readFile(ctx context.Context, path string) error {
	if parquetfile.Is(path) {
		return r.readParquet(ctx, path)
	}
	text, err := table.OpenText(ctx, path, "")
	if err != nil {
		return err
	}
	defer text.Close()
	return r.readText(text)
}

func (r *reader) readText(text io.Reader) error {
	buffered := bufio.NewReaderSize(text, 64<<10)
	head, err := buffered.Peek(buffered.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if bytes.HasPrefix(bytes.Join(bytes.Fields(head[:min(len(head), 64)]), nil), []byte(`{"`)) {
		return r.readJSON(buffered, head)
	}
	return r.readTable(buffered)
}

func (r *reader) finish(path string) *Labels {
	if r.Renamed = r.codes.Resolve(r.Columns...); r.Renamed != "" {
		r.Renamed = path + ": " + r.Renamed
	}
	for i, warning := range r.Warnings {
		r.Warnings[i] = path + ": " + warning
	}
	return &r.Labels
}

func (r *reader) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// index finds a node, also where a data frame has saved its number as a float.
func (r *reader) index(id []byte) int {
	if node, found := r.graph.Index(engine.TextID(id)); found {
		return node
	}
	if n, exact, _ := table.WholeFloat(id); exact {
		if node, found := r.graph.Index(engine.IntID(n)); found {
			return node
		}
	}
	return -1
}

// add takes a row's node, state, community and levels.
func (r *reader) add(cells [][]byte) {
	if len(cells[1]) > 0 && r.State == (State{}) {
		r.State = parseState(string(cells[1]))
	}
	labels := cells[2:min(len(cells), 2+maxColumns)]
	for len(r.Columns) < len(labels) {
		r.Columns = append(r.Columns, slices.Repeat([]int32{engine.None}, len(r.Nodes)))
	}
	r.Nodes = append(r.Nodes, int32(r.index(cells[0])))
	for i := range r.Columns {
		r.Columns[i] = append(r.Columns[i], r.codes.Code(table.Cell(labels, i)))
	}
}

// maxColumns holds the community, and enough levels for the engine to see that there are too many.
const maxColumns = engine.LevelLimit + 2

func (r *reader) tableColumns(t *table.Reader) (columns, error) {
	if t.Header == nil {
		if len(t.Sample) == 0 {
			return columns{}, nil
		}
		first := t.Sample[0]
		headerless := columns{node: 0, community: 1, state: -1}
		if len(first.Cells) == 2 && r.index([]byte(first.Cells[0])) >= 0 {
			return headerless, nil
		}
		if len(first.Cells) == 2 && table.IsNumber(first.Cells[0]) && slices.ContainsFunc(t.Sample, func(row table.Row) bool { return r.index([]byte(row.Cells[0])) >= 0 }) {
			return headerless, nil // whose first node has left
		}
		if r.index([]byte(first.Cells[0])) >= 0 {
			return columns{}, errNoHeader(first)
		}
		if err := t.TakeHeader(); err != nil {
			return columns{}, err
		}
	}
	header := t.Header
	if t.HasRowNames() || len(header) == 1 && len(t.Sample) > 0 && len(t.Sample[0].Cells) == 2 {
		header = append([]string{""}, header...)
	}
	c, ok := r.findColumns(header, t.SampleColumn)
	if !ok {
		return c, errNoHeader(table.Row{Line: t.Line(), Cells: t.Header})
	}
	return c, nil
}

func errNoHeader(row table.Row) error {
	return fmt.Errorf("line %d (%.80s) is neither the header node,community nor a node and its label", row.Line, strings.Join(row.Cells, ", "))
}

func (r *reader) readTable(text io.Reader) error {
	t, err := table.NewReader(text, table.Options{IsHeader: func(cells []string) bool { return byName(cells).complete() }})
	if err != nil {
		return err
	}
	c, err := r.tableColumns(t)
	if err != nil {
		return err
	}
	// Whether a leading apostrophe is an escape is known only at the end: it is not if any formula stands bare.
	var deferred [][][]byte
	raw, balance, at := false, 0, c.picks()
	picked := make([][]byte, len(at))
	for {
		cells, err := t.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for i, column := range at {
			picked[i] = table.Cell(cells, column)
		}
		if id := picked[0]; len(id) > 0 && id[0] == '\'' && looksLikeFormula(bytes.TrimLeft(id, "'")) {
			row := slices.Clone(picked)
			for i := range row {
				row[i] = bytes.Clone(row[i])
			}
			deferred = append(deferred, row)
			continue
		}
		raw = raw || looksLikeFormula(picked[0])
		r.add(picked)
	}
	// Failing that, the reading that finds more nodes is the right one.
	for _, row := range deferred {
		if r.index(row[0]) >= 0 {
			balance++
		}
		if r.index(row[0][1:]) >= 0 {
			balance--
		}
	}
	for _, row := range deferred {
		if !raw && balance <= 0 {
			row[0] = row[0][1:]
		}
		r.add(row)
	}
	return nil
}
