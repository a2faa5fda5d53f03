package file

import (
	"context"
	"fmt"
	"slices"

	"maba/connectors/internal/feed"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// namesake returns the column of a list that the edges' columns are named after, if that is not its usual one, or "".
// It looks at the list before it is read, which a pipe does not allow. Any error is left for the read to meet.
func (s *source) namesake(ctx context.Context, list NodeList, d *reader) string {
	var ends []string
	for end, name := range d.endNames {
		if name != "" && (!d.hasKinds() || d.names[end] == list.Kind || list.Kind == "" && end == 0) {
			ends = append(ends, name)
		}
	}
	if len(ends) == 0 || checkRereadable(list.Path) != nil {
		return ""
	}
	header := s.firstRow(ctx, list.Path)
	usual, _ := s.nodeColumn("", header) // or -1
	if at := d.Namesake(list.Path, header, usual, ends); at != usual {
		return header[at]
	}
	return ""
}

// firstRow returns the names of a list's columns, or the row that may hold them. It is nil if the list cannot be read.
func (s *source) firstRow(ctx context.Context, path string) []string {
	if parquetfile.Is(path) {
		t, err := parquetfile.Open(path)
		if err != nil {
			return nil
		}
		return t.Names
	}
	text, err := table.OpenText(ctx, path, s.Encoding)
	if err != nil {
		return nil
	}
	defer text.Close()
	r, err := table.NewReader(text, table.Options{Delimiter: s.Delimiter, IsHeader: s.isNodeHeader})
	switch {
	case err != nil:
		return nil
	case r.Header == nil && len(r.Sample) > 0:
		return r.Sample[0].Cells
	}
	return r.Header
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
	nameRowNames(r)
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
