package labelfile

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"maps"
	"slices"
	"strconv"

	"maba/engine"
	"maba/internal/format/parquetfile"
	"maba/internal/spool"
)

// Groups are the rows of a file that has a graph for each group_id. They are kept mostly on disk.
type Groups struct {
	rows     spool.Spool
	groups   map[string]*group
	record   []byte
	hasKinds bool // whether any row has one
}

type group struct {
	spool.Part
	edges  int64
	levels int
	idType engine.IDType // that holds its ids; "" if only they can tell
}

const groupName = "group_id"

// A kept row has these cells, and then one for each level. The first are the picks of a reader.
var keptCells = []string{"node", stateName, "kind", "community_name", "community", "name", "inside_share", "second_community"}

// NewGroups returns an empty set, whose temporary file goes to a folder, or to the system's.
func NewGroups(folder string) *Groups {
	return &Groups{rows: spool.Spool{Folder: folder}, groups: map[string]*group{}}
}

// Close removes the temporary file.
func (g *Groups) Close() { g.rows.Close() }

// Edges returns the number behind each group's labels, or 0 where the file does not tell.
func (g *Groups) Edges() map[string]int64 {
	edges := map[string]int64{}
	for id, each := range g.groups {
		edges[id] = each.edges
	}
	return edges
}

// Remove forgets a group.
func (g *Groups) Remove(id string) { delete(g.groups, id) }

func (g *Groups) add(id string, cells [][]byte) error {
	to := g.groups[id]
	if to == nil {
		to = new(group)
		g.groups[id] = to
	}
	if len(cells[stateCell]) > 0 {
		to.edges = parseState(string(cells[stateCell])).Edges
	}
	g.hasKinds = g.hasKinds || len(cells[kindCell]) > 0
	to.levels = max(to.levels, len(cells)-len(keptCells))
	g.record = binary.AppendUvarint(g.record[:0], uint64(len(cells)))
	for _, cell := range cells {
		g.record = append(binary.AppendUvarint(g.record, uint64(len(cell))), cell...)
	}
	return g.rows.Add(&to.Part, g.record)
}

// each visits the cells of a group's rows, which are valid during the call.
func (g *Groups) each(id string, visit func(cells [][]byte) error) error {
	var cells [][]byte
	return g.rows.Each(&cmp.Or(g.groups[id], new(group)).Part, func(records []byte) (err error) {
		for len(records) > 0 && err == nil {
			count, size := binary.Uvarint(records)
			for cells, records = cells[:0], records[size:]; count > 0; count-- {
				length, size := binary.Uvarint(records)
				cells, records = append(cells, records[size:][:length]), records[size:][length:]
			}
			err = visit(cells)
		}
		return err
	})
}

// Labels is Read for one group. It may be called from several goroutines.
func (g *Groups) Labels(id, path string, graph *engine.Graph) (*Labels, error) {
	r := newReader(graph)
	var picks [][]byte
	err := g.each(id, func(cells [][]byte) error {
		picks = append(append(picks[:0], cells[:communityCell+1]...), cells[len(keptCells):]...)
		if !graph.HasKinds() && graph.Kinds()[0].Name == "" {
			picks[kindCell] = nil
		}
		r.add(picks)
		return nil
	})
	return r.finish(path), err
}

// Set replaces the rows of a group.
func (g *Groups) Set(id string, r *engine.Result) error {
	var extras []extra
	for _, name := range keptCells {
		extras = append(extras, extra{name, map[string]valueType{"inside_share": shareValue, "second_community": labelValue}[name]})
	}
	s := sheetOf(r, extras)
	g.groups[id] = &group{idType: s.idType}
	cells := make([][]byte, len(keptCells)+s.levels)
	return s.each(func(next *row) error {
		for i, text := range next.extras {
			cells[i] = append(cells[i][:0], text...)
		}
		cells[nodeCell], cells[communityCell] = next.id.Append(cells[nodeCell]), appendLabel(cells[communityCell], next.labels[0], "")
		for i, label := range next.labels[1:] {
			cells[len(keptCells)+i] = appendLabel(cells[len(keptCells)+i][:0], label, "")
		}
		return g.add(id, cells)
	})
}

// Write is that of the package for these groups, and for those of others that they lack, of which the later prevail. The groups are in the order of their ids.
func (g *Groups) Write(ctx context.Context, w *bufio.Writer, path string, others []*Groups, opts Options, measures, kinds bool) (escaped int, err error) {
	from := map[string]*Groups{}
	for _, set := range append(others, g) {
		for id := range set.groups {
			from[id] = set
		}
	}
	ids := slices.SortedFunc(maps.Keys(from), compareIDs)
	opts.WithState = true
	kinds = kinds || slices.ContainsFunc(ids, func(id string) bool { return from[id] != g && from[id].hasKinds })
	s := sheet{extras: append(extrasOf(opts, measures, kinds), extra{groupName, textValue})}
	for i, id := range ids {
		each := from[id].groups[id]
		if s.levels = max(s.levels, each.levels); i == 0 {
			s.idType = each.idType
		}
		s.idType = parquetfile.CommonType(s.idType, each.idType)
	}
	s.each = func(visit func(*row) error) (err error) {
		for i := 0; i < len(ids) && err == nil; i++ {
			err = from[ids[i]].each(ids[i], s.rowsOf(ids[i], visit))
		}
		return err
	}
	return s.write(ctx, w, path, opts.Raw)
}

// rowsOf returns what turns the kept cells of a group into rows of the sheet.
func (s *sheet) rowsOf(id string, visit func(*row) error) func(cells [][]byte) error {
	next := &row{extras: make([]string, len(s.extras)), isNumber: isInteger(s.idType)}
	next.extras[len(s.extras)-1] = id
	return func(cells [][]byte) error {
		next.id, next.labels = engine.TextID(cells[nodeCell]), append(next.labels[:0], parseLabel(cells[communityCell]))
		for _, cell := range cells[len(keptCells):] {
			next.labels = append(next.labels, parseLabel(cell))
		}
		for i, column := range s.extras[:len(s.extras)-1] {
			next.extras[i] = string(cells[slices.Index(keptCells, column.name)])
		}
		return visit(next)
	}
}

func parseLabel(cell []byte) int32 {
	if n, err := strconv.ParseUint(string(cell), 10, 31); err == nil {
		return int32(n)
	}
	return engine.None
}

// compareIDs has the order of a graph's: integers by value, and then text by bytes.
func compareIDs(a, b string) int {
	m, aIsInt := engine.TextID([]byte(a)).Int()
	n, bIsInt := engine.TextID([]byte(b)).Int()
	if aIsInt != bIsInt {
		return map[bool]int{true: -1, false: 1}[aIsInt]
	}
	return cmp.Or(cmp.Compare(m, n), cmp.Compare(a, b))
}
