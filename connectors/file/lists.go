package file

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// ReadList reads the file list.From, whatever the source's Path is.
func (s *source) ReadList(ctx context.Context, list connectors.List) ([]connectors.ListRow, connectors.Report, error) {
	l := &listReader{List: list, by: s.By}
	var err error
	if parquetfile.Is(list.From) {
		err = l.readParquet(ctx)
	} else {
		err = l.readText(ctx, s.Encoding)
	}
	return l.rows, connectors.Report{}, table.InFile(list.From, err)
}

type listReader struct {
	connectors.List
	by      string
	columns feed.ListColumns
	rows    []connectors.ListRow
}

func (l *listReader) readParquet(ctx context.Context) error {
	t, err := parquetfile.Open(l.From)
	if err != nil {
		return err
	}
	if l.columns, err = feed.FindListColumns("the table", t.Names, l.List, l.by, nil); err != nil {
		return err
	}
	return t.Scan(ctx, l.columns.All(), func(cells [][]byte) error {
		at := placeIn(t)
		return l.add(at.unit, at.number, slices.Clone(cells), isText(t, 0), isText(t, 3))
	})
}

func (l *listReader) readText(ctx context.Context, encoding string) error {
	text, err := table.OpenText(ctx, l.From, encoding)
	if err != nil {
		return err
	}
	defer text.Close()
	r, err := table.NewReader(text, table.Options{IsHeader: l.isHeader})
	if err != nil || r.Header == nil && len(r.Sample) == 0 {
		return err
	}
	if err := l.findTextColumns(r); err != nil {
		return err
	}
	for {
		cells, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if width := max(len(r.Header), 1); len(cells) > width {
			return fmt.Errorf("line %d has %d cells where %d are expected; quote a value that holds the delimiter", r.Line(), len(cells), width)
		}
		picked := make([][]byte, 4)
		for i, at := range l.columns.All() {
			picked[i] = table.Cell(cells, at)
		}
		if isNull(picked[0]) && !r.Quotes(picked[0]) {
			picked[0] = nil
		}
		if err := l.add("line", int64(r.Line()), picked, false, false); err != nil {
			return err
		}
	}
}

func (l *listReader) isHeader(cells []string) bool {
	known := table.PlainNames(slices.Concat([]string{"node", "node_id", "id", "community", l.by, l.Column}, l.Ends))
	return slices.ContainsFunc(table.PlainNames(cells), func(name string) bool { return name != "" && slices.Contains(known, name) })
}

// findTextColumns takes a single column for the ids, whatever its first row is. If that is a header, it only names no node.
func (l *listReader) findTextColumns(r *table.Reader) (err error) {
	if r.Header == nil && len(r.Sample[0].Cells) == 1 && !l.IsPins && l.by == "" {
		l.columns = feed.ListColumns{Community: -1, Kind: -1, Group: -1}
		return nil
	}
	if r.Header == nil {
		if err := r.TakeHeader(); err != nil {
			return err
		}
	}
	nameRowNames(r)
	l.columns, err = feed.FindListColumns("the header", r.Header, l.List, l.by, nil)
	return err
}

// add reads an id such as 7.0 as 7, unless its column has the type of a string. To leave a node out, it adds both.
func (l *listReader) add(unit string, number int64, cells [][]byte, isTextID, isTextGroup bool) error {
	cells[3] = groupOf(cells[3], isTextGroup)
	spellings := [][]byte{cells[0]}
	if n, exact, _ := table.WholeFloat(cells[0]); exact && !isTextID {
		spellings = [][]byte{fmt.Append(nil, n), cells[0]}
	}
	if l.IsPins {
		spellings = spellings[:1]
	}
	for _, id := range spellings {
		cells[0] = id
		row, err := l.columns.ListRow(l.List, unit, number, cells)
		if err != nil {
			return err
		}
		l.rows = append(l.rows, row)
	}
	return nil
}
