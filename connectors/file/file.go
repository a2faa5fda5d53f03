// Package file reads a graph from an edge list (CSV, TSV or separated by spaces),
// GraphML, GML, Pajek or Matrix Market, plain or gzipped, from a path or standard
// input; or from a Parquet file or a folder of Parquet parts.
package file

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"maba/connectors"
	"maba/connectors/file/internal/graphfile"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/feed"
	"maba/internal/parquetfile"
	"maba/internal/table"
)

// Config says where the edges are. It needs only Path: the rest is found from
// the text, and where that is ambiguous the read fails and says what to set.
type Config struct {
	// Path is the file, a folder of Parquet parts, or "-" for standard input.
	Path string
	// SourceColumn and TargetColumn name columns of the header. Where none has
	// that name, a number is a position from 1. So it is for Weight and NodeColumn.
	SourceColumn, TargetColumn string
	// Nodes is a file of further nodes, which may have no edge.
	Nodes string
	// NodeColumn defaults to the only column of Nodes, or id, node_id or node.
	// Without Nodes, it is the attribute of a graph file's nodes that holds their ids.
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
	d := &ids{Feed: feed.New(b, s.Rules)}
	idType, err := s.readFile(ctx, s.Path, d, s.readParquetEdges, s.readGraph)
	if err == nil && s.Nodes != "" {
		var nodeType engine.IDType
		nodeType, err = s.readFile(ctx, s.Nodes, d, s.readParquetNodes, func(_ context.Context, text io.Reader, d *ids) error { return s.readNodes(text, d) })
		idType = parquetfile.CommonType(idType, nodeType)
	}
	if err != nil {
		return connectors.Report{}, err
	}
	b.SetIDType(idType)
	return d.Report(), nil
}

// readFile returns the type that the file declares for its ids, or "".
func (s *source) readFile(ctx context.Context, path string, d *ids,
	parquet func(context.Context, *ids) (engine.IDType, error), text func(context.Context, io.Reader, *ids) error,
) (idType engine.IDType, err error) {
	if parquetfile.Is(path) {
		idType, err = parquet(ctx, d)
	} else {
		var opened io.ReadCloser
		if opened, err = table.OpenText(ctx, path, s.Encoding); err != nil {
			return "", err
		}
		defer opened.Close()
		err = text(ctx, opened, d)
	}
	if err == nil {
		err = d.flush()
	}
	return idType, table.InFile(path, err)
}

// readGraph reads a graph file, or else an edge list.
func (s *source) readGraph(ctx context.Context, text io.Reader, d *ids) error {
	buffered := bufio.NewReaderSize(text, graphfile.HeadBytes)
	head, err := buffered.Peek(graphfile.HeadBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	format := graphfile.Detect(head)
	if format == nil {
		return s.readEdges(buffered, d)
	} else if s.SourceColumn != "" || s.TargetColumn != "" {
		return fmt.Errorf("a %s file has no columns; drop --source-column and --target-column", format.Name)
	}
	opts := graphfile.Options{Rules: s.Rules, Decoded: s.Encoding != ""}
	if s.Nodes == "" {
		opts.NodeKey = s.NodeColumn
	}
	d.sawName = true // so the ids of Nodes are as exact as the graph file's
	_, err = format.Read(ctx, buffered, d.Feed, opts)
	return err
}
