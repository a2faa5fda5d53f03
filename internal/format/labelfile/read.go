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
	"time"

	"maba/engine"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
	"maba/internal/labelmap"
)

// Labels are the rows of a file.
type Labels struct {
	// Nodes has each row's index in the graph, or -1 if the graph has no such node.
	Nodes []int32
	// Columns have each row's label: the community, and then each level.
	Columns [][]int32
	// Measures have each row's, if the file has groups and any.
	Measures []engine.NodeMeasures
	// State is the one inside the file, if there is any.
	State State
	// Renamed is a warning that some community ids could not be kept, or "".
	Renamed string
	// Names are those of the communities in the first column.
	Names Names
	// Ambiguous says that rows were not matched because they need a kind, or is "".
	Ambiguous string
	// Warnings say what was guessed.
	Warnings []string
}

// A reader finds the rows of a file in a graph. If it has groups instead, it hands the rows to those.
type reader struct {
	Labels
	graph  *engine.Graph
	groups *Groups
	by     string // the column that has the groups if there is no group_id
	raw    bool   // whether nothing is escaped
	codes  labelmap.Map
	names  nameTally
	asOf   asOfCache
	period time.Time // of the rows so far
	// ambiguous rows have no kind and an id of several kinds, and foreign ones a kind that the graph lacks.
	ambiguous, foreign tally
	hasGroups          bool // whether the file has a column group_id
	states             int  // the rows that have a state, as the first of each group does
}

// A tally counts rows, and keeps a cell of the first.
type tally struct {
	rows  int
	first string
}

func (t *tally) add(cell []byte) {
	t.rows++
	if t.rows == 1 {
		t.first = string(cell)
	}
}

// Read reads a file of labels: one that Write wrote, with its ids escaped or
// not, or any table of nodes and their groups.
func Read(ctx context.Context, path string, g *engine.Graph) (*Labels, error) {
	r := newReader(g)
	if err := r.read(ctx, path); err != nil {
		return nil, err
	}
	if r.hasGroups && r.states > 1 {
		return nil, table.InFile(path, errors.New("it has the labels of several groups; set --by, or keep the rows of one group_id"))
	} else if r.isLong() {
		return nil, table.InFile(path, errors.New("most nodes have several rows with different labels, as if there were a row for each level; "+
			"keep the rows of one level, or give each node one row with the columns level_1, level_2 and so on"))
	}
	return r.finish(path), nil
}

// isLong reports whether several nodes, and over a third of them, have rows that disagree.
func (r *reader) isLong() bool {
	firstRow, disagree := make([]int32, r.graph.Nodes()), map[int32]bool{}
	nodes := 0
	for row, node := range r.Nodes {
		switch {
		case node < 0:
		case firstRow[node] == 0:
			firstRow[node] = int32(row + 1)
			nodes++
		case r.Columns[0][row] != r.Columns[0][firstRow[node]-1]:
			disagree[node] = true
		}
	}
	return len(disagree) > 1 && 3*len(disagree) > nodes
}

func newReader(g *engine.Graph) *reader {
	return &reader{graph: g, Labels: Labels{Columns: [][]int32{nil}}}
}

// read names the file in its error.
func (r *reader) read(ctx context.Context, path string) error {
	err := r.readFile(ctx, path)
	if errors.Is(err, table.ErrEncoding) { // whose advice is for a source
		err = errors.New(strings.Replace(err.Error(), table.ErrEncoding.Error(), "is not UTF-8; save the file as UTF-8", 1))
	}
	return table.InFile(path, err)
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
	if renamed := r.codes.Resolve(r.Columns...); renamed != "" {
		r.Renamed = path + ": " + renamed
	}
	r.Names = r.names.resolve(r.State, func(_ int32, row int) int32 { return r.Columns[0][row] })
	if r.Names.OfPeople {
		r.warn("the column %s was passed over, since the rows of one community have many values in it", givenName)
	}
	for _, name := range r.Names.Ignored {
		r.warn("the name %q is dropped, since other rows of its community have another new name", name)
	}
	var kinds []string
	for _, kind := range r.graph.Kinds() {
		kinds = append(kinds, kind.Name)
	}
	if r.ambiguous.rows > 0 {
		r.Ambiguous = fmt.Sprintf("%s: rows with no kind, whose id belongs to nodes of several kinds: %d (the first is %.40q); add a column kind that says which of %s each is",
			path, r.ambiguous.rows, r.ambiguous.first, strings.Join(kinds, ", "))
	}
	if r.foreign.rows > 0 {
		r.warn("rows of a kind that the graph lacks were not matched: %d (the first is %.40q, and the graph has %s)", r.foreign.rows, r.foreign.first, strings.Join(kinds, ", "))
	}
	for i, warning := range r.Warnings {
		r.Warnings[i] = path + ": " + warning
	}
	return &r.Labels
}

func (r *reader) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// knows reports whether a node of any kind has the id.
func (r *reader) knows(id []byte) bool {
	return r.graph != nil && slices.ContainsFunc(r.graph.Kinds(), func(kind *engine.Kind) bool {
		_, found := table.FindID(kind.Index, id)
		return found
	})
}

// index finds a node, or returns -1. With no kind, only an id that one node has will do.
func (r *reader) index(id, kindName []byte) int {
	index := r.graph.Index
	if len(kindName) > 0 {
		kind := r.graph.Kind(string(kindName))
		if kind == nil {
			r.foreign.add(kindName)
			return -1
		}
		index = kind.Index
	}
	if node, found := table.FindID(index, id); found {
		return node
	} else if len(kindName) == 0 && r.graph.HasKinds() && r.knows(id) {
		r.ambiguous.add(id)
	}
	return -1
}

// take hands a row's picks to where they belong.
func (r *reader) take(cells [][]byte) error {
	if !slices.ContainsFunc(cells, func(cell []byte) bool { return len(cell) > 0 }) { // as a spreadsheet leaves a row that was cleared
		return nil
	}
	if r.groups != nil {
		return r.groups.addRead(cells)
	}
	r.add(cells)
	return nil
}

// add finds a row's node in the graph. Of a file with periods, it keeps the last.
func (r *reader) add(cells [][]byte) {
	if asOf := r.asOf.parse(cells[asOfCell]); asOf.Before(r.period) {
		return
	} else if asOf.After(r.period) {
		*r = reader{Labels: Labels{Columns: [][]int32{nil}, Warnings: r.Warnings}, graph: r.graph, raw: r.raw, hasGroups: r.hasGroups, period: asOf}
	}
	if len(cells[stateCell]) > 0 {
		r.states++
		if r.State == (State{}) {
			r.State = parseState(string(cells[stateCell]))
		}
	}
	labels := cells[communityCell:min(len(cells), communityCell+maxColumns)]
	r.names.add(len(r.Nodes), r.codes.Code(labels[0]), cells)
	for len(r.Columns) < len(labels) {
		r.Columns = append(r.Columns, slices.Repeat([]int32{engine.None}, len(r.Nodes)))
	}
	r.Nodes = append(r.Nodes, int32(r.index(cells[nodeCell], cells[kindCell])))
	for i := range r.Columns {
		r.Columns[i] = append(r.Columns[i], r.codes.Code(table.Cell(labels, i)))
	}
}

// maxColumns holds the community, and enough levels for the engine to see that there are too many.
const maxColumns = engine.LevelLimit + 2
