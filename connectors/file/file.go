// Package file reads a graph from an edge list: CSV, TSV or separated by
// spaces, plain or gzipped, from a path or standard input.
package file

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/feed"
	"maba/internal/table"
)

// Config says where the edges are. It needs only Path: the rest is found from
// the text, and where that is ambiguous the read fails and says what to set.
type Config struct {
	// Path is the file, or "-" for standard input.
	Path string
	// SourceColumn and TargetColumn name columns of the header.
	SourceColumn, TargetColumn string
	// Nodes is a file of further nodes, which may have no edge.
	Nodes string
	// NodeColumn defaults to the only column of Nodes, or id, node_id or node.
	NodeColumn string
	connectors.Rules

	// Delimiter divides the cells. A space means any run of spaces and tabs.
	Delimiter byte
	// DecimalMark is '.' or ','.
	DecimalMark byte
	// Encoding names that of a file with no byte-order mark, such as "windows-1252".
	Encoding string
	// Header says whether the first row is a header.
	Header *bool
}

type source struct{ Config }

// New checks the config, and does not open the file yet.
func New(c Config) (connectors.Source, error) {
	if _, err := table.Encoding(c.Encoding); err != nil {
		return nil, fault.Usage(err)
	}
	if c.Path == "" {
		return nil, fault.Usagef("a file source needs a path")
	}
	return &source{c}, nil
}

func (s *source) Read(ctx context.Context, b *engine.Builder) (connectors.Report, error) {
	f := feed.New(b, s.Rules)
	err := s.readFile(ctx, s.Path, f, s.readEdges)
	if err == nil && s.Nodes != "" {
		err = s.readFile(ctx, s.Nodes, f, s.readNodes)
	}
	if err != nil {
		return connectors.Report{}, err
	}
	return f.Report(), nil
}

func (s *source) readFile(ctx context.Context, path string, f *feed.Feed, read func(io.Reader, *feed.Feed) error) error {
	text, err := table.OpenText(ctx, path, s.Encoding)
	if err != nil {
		return err
	}
	defer text.Close()
	return table.InFile(path, read(text, f))
}

func (s *source) readEdges(text io.Reader, f *feed.Feed) error {
	l, err := s.findLayout(text, f)
	if err != nil {
		return err
	}
	for {
		cells, err := l.Next()
		if errors.Is(err, io.EOF) {
			return l.finish()
		} else if err != nil {
			return err
		}
		if err := l.addEdge(cells, f); errors.Is(err, errAmbiguousMark) {
			return fmt.Errorf("line %d: %w", l.Line(), err)
		} else if err != nil {
			if err := f.Refuse(err, "line %d (%.80q)", l.Line(), bytes.Join(cells, []byte{l.Delimiter})); err != nil {
				return err
			}
		}
	}
}

func (l *layout) addEdge(cells [][]byte, f *feed.Feed) (err error) {
	if len(cells) > l.width {
		return feed.BadRow("it has %d cells where %d are expected; quote an id that holds the delimiter", len(cells), l.width)
	}
	u, v, weight := cell(cells, l.Source), cell(cells, l.Target), 1.0
	source, target := engine.TextID(u), engine.TextID(v)
	if _, isInt := source.Int(); !isInt || l.doubted != nil {
		if err := l.vet(u, v); err != nil {
			return err
		}
	}
	if l.Weight >= 0 {
		if text := cell(cells, l.Weight); len(text) == 0 {
			weight = f.MissingWeight()
		} else if weight, err = l.decimals.parse(text); err != nil {
			return err
		}
	}
	return f.AddEdge(source, target, weight)
}

func cell(cells [][]byte, at int) []byte {
	if at >= len(cells) {
		return nil
	}
	return cells[at]
}

func (s *source) readNodes(text io.Reader, f *feed.Feed) error {
	r, err := table.NewReader(text, table.Options{Delimiter: s.Delimiter, IsHeader: func(cells []string) bool {
		// A column of no name keeps a list of one column from matching whatever it holds.
		_, err := feed.NodeColumn("", append(plainNames(cells), ""), plainName(s.NodeColumn))
		return err == nil
	}})
	if err != nil || len(r.Sample) == 0 {
		return err
	}
	at := 0
	if r.Header != nil {
		at, err = feed.NodeColumn("the header", plainNames(r.Header), plainName(s.NodeColumn))
	} else if first := r.Sample[0]; s.NodeColumn != "" || !table.IsNumber(first.Cells[0]) && (s.Header == nil || *s.Header) ||
		slices.ContainsFunc(r.Sample, func(row table.Row) bool { return len(row.Cells) > 1 }) {
		err = fmt.Errorf("line %d (%.80q) is no known header; call the column of ids id, or set --node-column", first.Line, first.Cells)
	}
	for err == nil {
		var cells [][]byte
		if cells, err = r.Next(); err == nil {
			if err = f.AddNode(engine.TextID(cell(cells, at))); err != nil {
				err = f.Refuse(err, "line %d", r.Line())
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
