package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/doubt"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// A nodeTable is an open list of nodes, in text or in Parquet.
type nodeTable struct {
	header  []string // nil if it has none
	ids     int      // the column
	group   int      // and that of the groups, or -1
	doubted bool     // whether the first row is taken for a node, though it could be a header
	text    *table.Reader
	parquet *parquetfile.Table
}

// withNodes opens a list of nodes, and names it in any error.
func (s source) withNodes(ctx context.Context, list NodeList, use func(*nodeTable) error) (err error) {
	path := list.Path
	s.NodeColumn = cmp.Or(list.Column, s.NodeColumn)
	defer func() { err = table.InFile(path, err) }()
	t := new(nodeTable)
	if parquetfile.Is(path) {
		if t.parquet, err = parquetfile.Open(path); err != nil {
			return err
		}
		t.header = t.parquet.Names
		if t.ids, err = s.nodeColumn("the table", t.header); err != nil {
			return err
		}
		return s.withGroups(t, use)
	}
	text, err := table.OpenText(ctx, path, s.Encoding)
	if err != nil {
		return err
	}
	defer text.Close()
	if t, err = s.textNodes(text); err != nil {
		return err
	}
	return s.withGroups(t, use)
}

func (s *source) withGroups(t *nodeTable, use func(*nodeTable) error) error {
	t.group = -1
	if s.By != "" && (t.header != nil || len(t.text.Sample) > 0) {
		if t.group = column(t.header, s.By); t.group < 0 || position(s.By) >= 0 {
			return fmt.Errorf("with --by, a list of nodes needs a header with the same column as the edges have, %q", s.By)
		}
	}
	return use(t)
}

func (s *source) textNodes(text io.Reader) (*nodeTable, error) {
	r, err := table.NewReader(text, table.Options{Delimiter: s.Delimiter, IsHeader: s.isNodeHeader})
	if err != nil {
		return nil, err
	}
	t := &nodeTable{text: r}
	if len(r.Sample) > 0 {
		t.ids, err = s.findNodeColumn(r)
		t.doubted = err == nil && r.Header == nil && s.Header == nil && !table.IsNumber(r.SampleColumn(t.ids)[0])
	}
	t.header = r.Header
	return t, cmp.Or(err, r.RefuseRule())
}

// scan visits each row's id, then its cells in the given columns, and last its group if it has one.
func (t *nodeTable) scan(ctx context.Context, columns []int, visit func(place, [][]byte) error) error {
	if t.group >= 0 {
		columns = append(slices.Clip(columns), t.group)
	}
	if t.parquet != nil {
		return t.parquet.ScanValues(ctx, t.ids, columns, func(cells [][]byte) error { return visit(placeIn(t.parquet), cells) })
	}
	var picked [][]byte
	for {
		cells, err := t.text.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if len(columns) > 0 && t.header != nil && slices.ContainsFunc(cells[min(len(cells), len(t.header)):], func(cell []byte) bool { return len(cell) > 0 }) {
			return fmt.Errorf("line %d has %d cells where %d are expected; quote a value that holds the delimiter", t.text.Line(), len(cells), len(t.header))
		}
		picked = append(picked[:0], table.Cell(cells, t.ids))
		for _, at := range columns {
			picked = append(picked, table.Cell(cells, at))
		}
		if err := visit(place{unit: "line", number: int64(t.text.Line())}, picked); err != nil {
			return err
		}
	}
}

// readNodes adds the nodes of a list, and returns it with the kind that they have in the graph.
func (s *source) readNodes(ctx context.Context, list NodeList, position int, d *reader) (NodeList, error) {
	list = d.split(list)
	if err := d.checkKind(list); err != nil {
		return list, err
	}
	if list.Column == "" && s.NodeColumn == "" {
		list.Column = s.namesake(ctx, list, d)
	}
	all := d.sides
	defer func() { d.sides = all }()
	err := s.withNodes(ctx, list, func(t *nodeTable) error {
		if list.Kind == "" && t.header != nil && d.knows(kindOfColumn(t.header[t.ids])) {
			list.Kind = kindOfColumn(t.header[t.ids])
		}
		kind := list.Kind
		if kind != "" {
			d.sides = nil
		} else {
			kind = d.names[0]
		}
		if list.Kind == "" && d.sides == nil {
			list.Kind = kind
			if d.hasKinds() {
				d.TakeForSources(list.Path, ownName(list.Path), d.names)
			}
		}
		if err := d.use(kind, kind); err != nil {
			return err
		}
		if t.parquet != nil && d.columns.Source != "" {
			columns := connectors.NodeColumns{ID: t.header[t.ids], By: nameAt(t.header, t.group)}
			if d.hasKinds() {
				columns.Kind = list.Kind
			}
			d.columns.Nodes = append(d.columns.Nodes, columns)
		}
		addAll := func() error { return t.addAll(ctx, d, t.newSample(ctx, d, list.Path)) }
		if d.sides != nil { // so it has two kinds, and cannot be compared with one
			return addAll()
		}
		named := slices.DeleteFunc(slices.Clone(t.header), table.IsIndexName)
		return d.ReadNodes(list.Path, fmt.Sprintln(kind, position), d.using[0], len(named), addAll)
	})
	if !d.hasKinds() {
		list.Kind = ""
	}
	return list, err
}

// newSample returns an empty one, or nil if the list needs none.
func (t *nodeTable) newSample(ctx context.Context, d *reader, path string) *doubt.Sample {
	about := doubt.Table{Where: path, Columns: t.header, Ends: [2]int{t.ids, t.ids}}
	if t.parquet != nil {
		return sampleOf(ctx, t.parquet, d.Feed, about)
	}
	return d.NewSample(about)
}

func (t *nodeTable) addAll(ctx context.Context, d *reader, sample *doubt.Sample) error {
	var sampled []int // which a list with groups never has
	if sample != nil {
		sampled = sample.Columns[2:]
	}
	d.row = feed.Row{IsNode: true}
	d.row.SourceKind, d.row.TargetKind = d.using[0], d.using[0]
	err := t.scan(ctx, sampled, func(at place, cells [][]byte) error {
		sample.Add(func(i int) []byte { return cells[max(i-1, 0)] }) // whose first two are both the id
		exact := isText(t.parquet, 0)
		d.exact.ends = [2]bool{exact, exact}
		if d.Grouped() {
			d.exact.group = isText(t.parquet, 1)
			d.useGroup(cells[1])
		}
		if admitted, err := d.Admit(&d.row); !admitted {
			return d.Refuse(err, "%v", at)
		}
		known := 0
		if t.doubted {
			known = d.NodesOf(d.using[0])
		}
		quoted := t.text != nil && t.text.Quotes(cells[0])
		if err := d.add(row{place: at, ends: [2][]byte{cells[0], cells[0]}, quoted: [2]bool{quoted, quoted}, isNode: true}); err != nil {
			return d.Refuse(err, "%v", at)
		}
		if t.doubted && d.NodesOf(d.using[0]) > known {
			evidence := fmt.Sprintf("the first row of --nodes would be read as the node %.40q, which has no edge", cells[0])
			d.Doubt(doubt.FirstRow.Because(evidence, "if it is a header, set --node-column to that name"))
		}
		t.doubted = false
		return nil
	})
	if err != nil {
		return err
	}
	d.Judge(sample)
	var idType engine.IDType
	if t.parquet != nil {
		idType = t.parquet.IDType(0)
	}
	d.kinds[d.using[0]].declare(idType)
	return d.flush()
}
