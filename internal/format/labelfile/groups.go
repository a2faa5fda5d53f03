package labelfile

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"strconv"
	"time"

	"maba/engine"
	"maba/internal/format/parquetfile"
	"maba/internal/spool"
)

const groupName = "group_id"

// ErrNoGroups is the error for a file of labels that has no column of groups.
var ErrNoGroups = errors.New("it has no column " + groupName + ", so it is not the result of a job with --by")

// Groups are the rows of a file that has a graph for each group_id, or for each of those and each as_of.
// They are kept mostly on disk, as a reader's picks.
type Groups struct {
	rows     spool.Spool
	groups   map[string]*Part // has each group's last period
	earlier  map[partKey]*Part
	record   []byte
	asOf     asOfCache
	hasKinds bool // whether any row has one
	// Of the file that was read: the plain names of its columns, how many of them are levels, and the state in its metadata.
	header       []string
	levelColumns int
	state        State
	progress     Progress
}

// A Part is the rows of one graph.
type Part struct {
	Group string
	// AsOf is the end of its period, or zero.
	AsOf time.Time
	// Edges is the number behind its labels, or 0 where the file does not tell.
	Edges int64

	owner  *Groups
	rows   *spool.Part
	levels int
	idType engine.IDType // that holds its ids; "" if only they can tell
}

// firstLevelCell follows the picks that have names.
const firstLevelCell = communityCell + 1

// NewGroups returns an empty set, whose temporary file goes to a folder, or to the system's.
func NewGroups(folder string) *Groups {
	return &Groups{rows: spool.Spool{Folder: folder}, groups: map[string]*Part{}, earlier: map[partKey]*Part{}}
}

// Read adds the rows of a file, whose groups are in group_id or else in the column by. Raw says that nothing in it is escaped.
// If by is empty, a file without groups is the group "".
func (g *Groups) Read(ctx context.Context, path, by string, raw bool) error {
	r := &reader{groups: g, by: by, raw: raw}
	return r.read(ctx, path)
}

// Close removes the temporary file.
func (g *Groups) Close() { g.rows.Close() }

// Last returns each group's last part. The caller must not change the map.
func (g *Groups) Last() map[string]*Part { return g.groups }

// Remove forgets a group that has no periods.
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
	id, asOf := string(cells[groupCell]), g.asOf.parse(cells[asOfCell])
	to := g.find(id, asOf)
	if to == nil {
		to = &Part{Group: id, AsOf: asOf, owner: g, rows: new(spool.Part), idType: idType}
		g.put(to)
	}
	to.idType = parquetfile.CommonType(to.idType, idType)
	return to.add(cells)
}

// setIDType gives all parts the type that their file declares, if it does.
func (g *Groups) setIDType(t engine.IDType) {
	for _, part := range g.Parts() {
		part.idType = cmp.Or(t, part.idType)
	}
}

func (p *Part) add(cells [][]byte) error {
	g := p.owner
	if len(cells[stateCell]) > 0 {
		state := parseState(string(cells[stateCell]))
		p.Edges = state.Edges
		g.progress = cmp.Or(state.progress, g.progress)
	}
	g.hasKinds = g.hasKinds || len(cells[kindCell]) > 0
	p.levels = max(p.levels, len(cells)-firstLevelCell)
	g.record = binary.AppendUvarint(g.record[:0], uint64(len(cells)-nodeCell))
	for _, cell := range cells[nodeCell:] {
		g.record = append(binary.AppendUvarint(g.record, uint64(len(cell))), cell...)
	}
	return g.rows.Add(p.rows, g.record)
}

// each visits the cells of the rows, which are valid during the call. A nil part has none.
func (p *Part) each(visit func(cells [][]byte) error) error {
	if p == nil {
		return nil
	}
	cells := [][]byte{groupCell: []byte(p.Group), asOfCell: nil}
	if !p.AsOf.IsZero() {
		cells[asOfCell] = p.AsOf.AppendFormat(nil, time.RFC3339)
	}
	return p.owner.rows.Each(p.rows, func(records []byte) error {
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

// Labels is Read for the last period of one group. It may be called from several goroutines.
func (g *Groups) Labels(id, path string, graph *engine.Graph) (*Labels, error) {
	r := newReader(graph)
	ignoresKinds := !graph.HasKinds() && (len(graph.Kinds()) == 0 || graph.Kinds()[0].Name == "")
	err := g.groups[id].each(func(cells [][]byte) error {
		if ignoresKinds {
			cells[kindCell] = nil
		}
		r.add(cells)
		if len(cells[insideShareCell]) > 0 {
			share, _ := strconv.ParseFloat(string(cells[insideShareCell]), 64) // a damaged one differs from the result's all the same
			r.Measures = append(r.Measures, engine.NodeMeasures{InsideShare: share, SecondCommunity: parseLabel(cells[secondCommunityCell])})
		}
		return nil
	})
	if len(r.Measures) != len(r.Nodes) {
		r.Measures = nil
	}
	return r.finish(path), err
}

// Set replaces the rows of a group, or with a time those of one of its periods.
func (g *Groups) Set(id string, asOf time.Time, r *engine.Result, communityNames bool) error {
	s := sheetOf(r, Options{NodeNames: true, CommunityNames: communityNames, GivenNames: true, WithState: true}, Shape{Measures: true, Kinds: true})
	to := &Part{Group: id, AsOf: asOf, owner: g, rows: new(spool.Part), idType: s.idType}
	g.put(to)
	cells, places := make([][]byte, firstLevelCell+s.levels), s.extraCells()
	return s.each(func(next *row) error {
		cells[nodeCell] = next.id.Append(cells[nodeCell][:0])
		for i, text := range next.extras {
			cells[places[i]] = append(cells[places[i]][:0], text...)
		}
		for i, label := range next.labels {
			cells[communityCell+i] = appendLabel(cells[communityCell+i][:0], label, "")
		}
		return to.add(cells)
	})
}

func parseLabel(cell []byte) int32 {
	if n, err := strconv.ParseUint(string(cell), 10, 31); err == nil {
		return int32(n)
	}
	return engine.None
}
