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
func (s *source) readNodes(ctx context.Context, list NodeList, position int, d *ids) (NodeList, error) {
	list = d.split(list)
	if err := d.checkKind(list); err != nil {
		return list, err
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
			if d.hasKinds() && s.SourceKind == "" {
				d.Warn("the nodes of %s were taken to be of the kind %s; to be sure, write --nodes %[2]s=%[1]s", list.Path, kind)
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
		if d.sides != nil { // so it has two kinds, and cannot be compared with one
			return t.addAll(ctx, d)
		}
		return d.ReadNodes(list.Path, fmt.Sprintln(kind, position), d.using[0], len(t.header), func() error { return t.addAll(ctx, d) })
	})
	if !d.hasKinds() {
		list.Kind = ""
	}
	return list, err
}

func (t *nodeTable) addAll(ctx context.Context, d *ids) error {
	d.row = feed.Row{IsNode: true}
	d.row.SourceKind, d.row.TargetKind = d.using[0], d.using[0]
	err := t.scan(ctx, nil, func(at place, cells [][]byte) error {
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
		if err := d.add(row{place: at, ends: [2][]byte{cells[0], cells[0]}, isNode: true}); err != nil {
			return d.Refuse(err, "%v", at)
		}
		if t.doubted && d.NodesOf(d.using[0]) > known {
			d.Warn("the first row of --nodes was read as the node %.40q, which has no edge; if it is a header, set --node-column to that name", cells[0])
		}
		t.doubted = false
		return nil
	})
	if err != nil {
		return err
	}
	var idType engine.IDType
	if t.parquet != nil {
		idType = t.parquet.IDType(0)
	}
	d.kinds[d.using[0]].declare(idType)
	return d.flush()
}

func (s *source) isNodeHeader(cells []string) bool {
	wanted := table.PlainName(s.NodeColumn)
	if position(wanted) >= 0 {
		wanted = ""
	}
	// A column of no name keeps a list of one column from matching whatever it holds.
	_, err := feed.NodeColumn("", append(table.PlainNames(cells), ""), wanted)
	return err == nil
}

// nodeColumn finds the ids in the header of a list of nodes.
func (s *source) nodeColumn(where string, header []string) (int, error) {
	at, err := feed.NodeColumn(where, table.PlainNames(header), table.PlainName(s.NodeColumn))
	switch given := position(s.NodeColumn); {
	case err == nil:
	case given >= 0 && given < len(header):
		return given, nil
	case s.NodeColumn == "" && len(header) == 2 && table.IsIndexName(header[0]):
		return 1, nil
	}
	return at, err
}

// findNodeColumn also moves past the header.
func (s *source) findNodeColumn(r *table.Reader) (int, error) {
	if r.HasRowNames() {
		r.Header = append([]string{""}, r.Header...)
	}
	if r.Header != nil {
		return s.nodeColumn("the header", r.Header)
	}
	first, at := r.Sample[0], max(position(s.NodeColumn), 0)
	switch cells := r.SampleColumn(at); {
	case s.NodeColumn == "" && len(first.Cells) == 2 && first.Cells[0] == "": // a data frame's index, and one column
		return 1, r.TakeHeader()
	case position(s.NodeColumn) < 0 && (s.NodeColumn != "" || slices.ContainsFunc(r.Sample, func(row table.Row) bool { return len(row.Cells) > 1 })):
	case !slices.ContainsFunc(r.Sample, func(row table.Row) bool { return len(row.Cells) > at }):
		return 0, fmt.Errorf("there is no column %d; the first row has %d", at+1, len(first.Cells))
	case table.IsNumber(cells[0]) || s.Header != nil && !*s.Header:
		return at, nil
	case s.NodeColumn != "" && (s.Header != nil || all(cells[1:], table.IsNumber)):
		return at, r.TakeHeader()
	case s.NodeColumn != "":
		return at, nil
	}
	return 0, fmt.Errorf("line %d (%.80q) is no known header; call the column of ids id, or set --node-column to its name or position", first.Line, first.Cells)
}
