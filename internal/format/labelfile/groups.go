package labelfile

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"maps"
	"slices"
	"strconv"

	"maba/engine"
	"maba/internal/format/parquetfile"
	"maba/internal/spool"
)

const groupName = "group_id"

// ErrNoGroups is the error for a file of labels that has no column of groups.
var ErrNoGroups = errors.New("it has no column " + groupName + ", so it is not the result of a job with --by")

// Groups are the rows of a file that has a graph for each group_id. They are kept mostly on disk, as a reader's picks.
type Groups struct {
	rows     spool.Spool
	groups   map[string]*group
	record   []byte
	hasKinds bool // whether any row has one
	// Of the file that was read: the plain names of its columns, how many of them are levels, and the state in its metadata.
	header       []string
	levelColumns int
	state        State
}

type group struct {
	spool.Part
	edges  int64
	levels int
	idType engine.IDType // that holds its ids; "" if only they can tell
}

// firstLevelCell follows the picks that have names.
const firstLevelCell = communityCell + 1

// NewGroups returns an empty set, whose temporary file goes to a folder, or to the system's.
func NewGroups(folder string) *Groups {
	return &Groups{rows: spool.Spool{Folder: folder}, groups: map[string]*group{}}
}

// Read adds the rows of a file, whose groups are in group_id or else in the column by. Raw says that nothing in it is escaped.
func (g *Groups) Read(ctx context.Context, path, by string, raw bool) error {
	r := &reader{groups: g, by: by, raw: raw}
	return r.read(ctx, path)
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

// addRead adds a row of a file. It leaves out the empty levels at the end, which are those of groups that have more.
func (g *Groups) addRead(cells [][]byte) error {
	for len(cells) > firstLevelCell && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	node, idType := engine.TextID(cells[nodeCell]), engine.Text
	if engine.Int64.Holds(node) {
		idType = engine.Int64
	} else if engine.UUID.Holds(node) {
		idType = engine.UUID
	}
	to := g.groups[string(cells[groupCell])]
	if to == nil {
		to = &group{idType: idType}
		g.groups[string(cells[groupCell])] = to
	}
	to.idType = parquetfile.CommonType(to.idType, idType)
	return g.add(to, cells)
}

// setIDType gives all groups the type that their file declares, if it does.
func (g *Groups) setIDType(t engine.IDType) {
	for _, each := range g.groups {
		each.idType = cmp.Or(t, each.idType)
	}
}

func (g *Groups) add(to *group, cells [][]byte) error {
	if len(cells[stateCell]) > 0 {
		to.edges = parseState(string(cells[stateCell])).Edges
	}
	g.hasKinds = g.hasKinds || len(cells[kindCell]) > 0
	to.levels = max(to.levels, len(cells)-firstLevelCell)
	g.record = binary.AppendUvarint(g.record[:0], uint64(len(cells)-nodeCell))
	for _, cell := range cells[nodeCell:] {
		g.record = append(binary.AppendUvarint(g.record, uint64(len(cell))), cell...)
	}
	return g.rows.Add(&to.Part, g.record)
}

// each visits the cells of a group's rows, which are valid during the call.
func (g *Groups) each(id string, visit func(cells [][]byte) error) error {
	cells := [][]byte{groupCell: []byte(id)}
	return g.rows.Each(&cmp.Or(g.groups[id], new(group)).Part, func(records []byte) error {
		for len(records) > 0 {
			count, size := binary.Uvarint(records)
			records = records[size:]
			cells = cells[:nodeCell]
			for range count {
				length, size := binary.Uvarint(records)
				cells = append(cells, records[size:][:length])
				records = records[size:][length:]
			}
			if err := visit(cells); err != nil {
				return err
			}
		}
		return nil
	})
}

// Labels is Read for one group. It may be called from several goroutines.
func (g *Groups) Labels(id, path string, graph *engine.Graph) (*Labels, error) {
	r := newReader(graph)
	err := g.each(id, func(cells [][]byte) error {
		if !graph.HasKinds() && graph.Kinds()[0].Name == "" {
			cells[kindCell] = nil
		}
		if len(cells[insideShareCell]) > 0 {
			share, _ := strconv.ParseFloat(string(cells[insideShareCell]), 64) // a damaged one differs from the result's all the same
			r.Measures = append(r.Measures, engine.NodeMeasures{InsideShare: share, SecondCommunity: parseLabel(cells[secondCommunityCell])})
		}
		r.add(cells)
		return nil
	})
	if len(r.Measures) != len(r.Nodes) {
		r.Measures = nil
	}
	return r.finish(path), err
}

// Set replaces the rows of a group.
func (g *Groups) Set(id string, r *engine.Result, communityNames bool) error {
	s := sheetOf(r, Options{NodeNames: true, CommunityNames: communityNames, GivenNames: true, WithState: true}, true, true)
	to := &group{idType: s.idType}
	g.groups[id] = to
	cells, places := make([][]byte, firstLevelCell+s.levels), s.extraCells()
	return s.each(func(next *row) error {
		cells[nodeCell] = next.id.Append(cells[nodeCell][:0])
		for i, text := range next.extras {
			cells[places[i]] = append(cells[places[i]][:0], text...)
		}
		for i, label := range next.labels {
			cells[communityCell+i] = appendLabel(cells[communityCell+i][:0], label, "")
		}
		return g.add(to, cells)
	})
}

// extraCells returns the position among a reader's picks of each of the extras.
func (s *sheet) extraCells() (places []int) {
	for _, column := range s.extras {
		places = append(places, slices.Index(cellNames, column.name))
	}
	return places
}

// WriteGroups is Write for all the groups of some sets, in the order of their ids. Where several sets have a group, the last prevails.
func WriteGroups(ctx context.Context, w *bufio.Writer, path string, sets []*Groups, opts Options, measures, kinds bool) (escaped int, err error) {
	for _, set := range lastToHave(sets) {
		kinds = kinds || set != sets[len(sets)-1] && set.hasKinds
	}
	opts.WithState = opts.WithState || extension(path) == ".parquet" // whose metadata has room for only one
	s := sheetOfGroups(sets)
	s.extras = extrasOf(opts, measures, kinds, true)
	return s.write(ctx, w, path, opts.Raw)
}

// lastToHave returns for each group the set whose rows of it count.
func lastToHave(sets []*Groups) map[string]*Groups {
	from := map[string]*Groups{}
	for _, set := range sets {
		for id := range set.groups {
			from[id] = set
		}
	}
	return from
}

// sheetOfGroups returns one whose extras are yet to be set.
func sheetOfGroups(sets []*Groups) *sheet {
	from := lastToHave(sets)
	ids := slices.SortedFunc(maps.Keys(from), compareIDs)
	s := new(sheet)
	for i, id := range ids {
		each := from[id].groups[id]
		if i == 0 {
			s.idType = each.idType
		}
		s.idType = parquetfile.CommonType(s.idType, each.idType)
		s.levels = max(s.levels, each.levels)
	}
	s.each = func(visit func(*row) error) error {
		toRow := s.rowsFromCells(visit)
		for _, id := range ids {
			if err := from[id].each(id, toRow); err != nil {
				return err
			}
		}
		return nil
	}
	return s
}

// rowsFromCells returns what turns a reader's picks into rows of the sheet.
func (s *sheet) rowsFromCells(visit func(*row) error) func(cells [][]byte) error {
	next := &row{extras: make([]string, len(s.extras)), isNumber: isInteger(s.idType)}
	places := s.extraCells()
	return func(cells [][]byte) error {
		next.id = engine.TextID(cells[nodeCell])
		next.labels = next.labels[:0]
		for _, cell := range cells[communityCell:] {
			next.labels = append(next.labels, parseLabel(cell))
		}
		for i, at := range places {
			if next.extras[i] != string(cells[at]) {
				next.extras[i] = string(cells[at])
			}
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
	switch {
	case aIsInt && !bIsInt:
		return -1
	case bIsInt && !aIsInt:
		return 1
	}
	return cmp.Or(cmp.Compare(m, n), cmp.Compare(a, b))
}
