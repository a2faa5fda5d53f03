// Package file reads a graph from an edge list (CSV, TSV or separated by spaces),
// GraphML, GML, Pajek or Matrix Market, plain or gzipped, from a path or standard
// input; or from a Parquet file or a folder of parts, in Parquet or as edge lists.
package file

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"maba/connectors"
	"maba/connectors/file/internal/graphfile"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// Config says where the edges are. It needs only Path: the rest is found from
// the text, and where that is ambiguous the read fails and says what to set.
type Config struct {
	// Path is the file, a folder of parts, or "-" for standard input.
	Path string
	// SourceColumn and TargetColumn name columns of the header. Where none has
	// that name, a number is a position from 1. So it is for Weight and NodeColumn.
	SourceColumn, TargetColumn string
	// SourceKind and TargetKind say what the ids at each end of an edge are, in place of any
	// kinds that the file declares. Ids of different kinds are different nodes. Set both or neither.
	SourceKind, TargetKind string
	// SourceKindColumn and TargetKindColumn hold each row's kind, in place of SourceKind or TargetKind.
	SourceKindColumn, TargetKindColumn string
	// Nodes are files of further nodes, which may have no edge.
	Nodes []NodeList
	// NodeColumn defaults to the only column of such a file, or id, node_id or node.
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

// A NodeList is a file of further nodes, and of what is known about them.
type NodeList struct {
	// Kind is that of the nodes. If it is empty, Path may start with a kind of the graph and "=", or the
	// header may name one, as in :ID(User). Failing that, they are of the sources' kind.
	Kind, Path string
	// Column holds the ids, and defaults to the config's NodeColumn.
	Column string
}

func (c Config) kinds() feed.Kinds {
	return feed.Kinds{Names: [2]string{c.SourceKind, c.TargetKind}, Columns: [2]string{c.SourceKindColumn, c.TargetKindColumn}}
}

// endsSet reports whether the user has chosen a column for an end.
func (c Config) endsSet() bool { return c.SourceColumn != "" || c.TargetColumn != "" }

type source struct {
	Config
	// read are the lists with the kinds that the last Read found. No kind means that an id tells its node.
	read []NodeList
}

// New checks the config, and does not open the file yet.
func New(c Config) (connectors.Source, error) {
	if _, err := table.Encoding(c.Encoding); err != nil {
		return nil, fault.Usage(err)
	}
	if c.Where != "" {
		return nil, fault.Usagef("--where applies to Postgres and Neo4j; leave the rows out of the file or frame before maba reads it")
	}
	if c.Path == "" {
		return nil, fault.Usagef("a file source needs a path")
	}
	if err := cmp.Or(fault.Usage(c.kinds().Check()), feed.CheckTimes(c.Rules)); err != nil {
		return nil, err
	}
	return &source{Config: c}, nil
}

func (s *source) Read(ctx context.Context, b *engine.Builder) (connectors.Report, error) {
	return s.ReadInto(ctx, b, nil)
}

// ReadInto reads all groups in any case.
func (s *source) ReadInto(ctx context.Context, into connectors.Target, _ []string) (connectors.Report, error) {
	d := &reader{Feed: feed.New(into, s.Rules), kinds: map[string]*kind{}}
	if err := d.ReadEdges(s.Path, "", func() error { return s.readEdgeFile(ctx, d) }); err != nil {
		return connectors.Report{}, table.InFile(s.Path, d.WithDoubts(err))
	}
	read := make([]NodeList, len(s.Nodes))
	for i, list := range s.Nodes {
		var err error
		if read[i], err = s.readNodes(ctx, list, i, d); err != nil {
			return connectors.Report{}, err
		}
	}
	for name, k := range d.kinds {
		into.SetKindIDType(name, k.idType)
	}
	s.read = read
	report := d.Report()
	report.Columns = d.columns
	return report, d.Stop()
}

func (s *source) readEdgeFile(ctx context.Context, d *reader) (err error) {
	if parts := textParts(s.Path); parts != nil {
		s.warnOfUnused(d, "an edge list", "--node-column")
		err = s.readParts(ctx, parts, d)
	} else if parquetfile.Is(s.Path) {
		s.warnOfUnused(d, "Parquet", "--node-column", "--delimiter", "--decimal", "--header", "--encoding")
		err = s.readParquetEdges(ctx, d)
	} else {
		err = s.withText(ctx, func(text io.Reader, format *graphfile.Format) error {
			if format == nil {
				s.warnOfUnused(d, "an edge list", "--node-column")
				_, err := s.readEdges(text, "", d)
				return err
			}
			s.warnOfUnused(d, format.Name, "--delimiter", "--decimal", "--header")
			return s.readGraph(ctx, text, format, d)
		})
	}
	if err != nil {
		return err
	}
	d.Judge(d.sample)
	return d.flush()
}

// warnOfUnused names those of the flags that are set, although the format has no use for them. A list of nodes may have.
func (s *source) warnOfUnused(d *reader, format string, flags ...string) {
	set := map[string]bool{
		"--node-column": s.NodeColumn != "", "--delimiter": s.Delimiter != 0, "--decimal": s.DecimalMark != 0,
		"--header": s.Header != nil, "--encoding": s.Encoding != "",
	}
	for _, flag := range flags {
		if set[flag] && len(s.Nodes) == 0 {
			d.Warn("%s is not used, since the file is %s and there is no --nodes", flag, format)
		}
	}
}

// withText opens the file of the edges. The format is nil for an edge list.
func (s *source) withText(ctx context.Context, use func(io.Reader, *graphfile.Format) error) error {
	text, err := table.OpenText(ctx, s.Path, s.Encoding)
	if err != nil {
		return err
	}
	defer text.Close()
	buffered := bufio.NewReaderSize(text, graphfile.HeadBytes)
	head, err := buffered.Peek(graphfile.HeadBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return use(buffered, graphfile.Detect(head))
}

func (s *source) graphOptions() graphfile.Options {
	opts := graphfile.Options{Rules: s.Rules, Decoded: s.Encoding != "", Kinds: [2]string{s.SourceKind, s.TargetKind}}
	if len(s.Nodes) == 0 {
		opts.NodeKey = s.NodeColumn
	}
	return opts
}

func (s *source) readGraph(ctx context.Context, text io.Reader, format *graphfile.Format, d *reader) error {
	switch {
	case s.endsSet():
		return fmt.Errorf("a %s file has no columns; drop --source-column and --target-column", format.Name)
	case d.Span().IsBounded() || d.Grouped():
		return fmt.Errorf("a %s file has no columns; for --changed-at or --by, save it as an edge list", format.Name)
	case s.kinds().ByColumn():
		return fmt.Errorf("a %s file has no columns; name the kinds with --source-kind and --target-kind", format.Name)
	}
	kinds, err := format.Read(ctx, text, d.Feed, s.graphOptions())
	if err != nil {
		return err
	}
	err = s.startEdges(d, declaration{kinds: kinds})
	d.sides = nil // which has seen none of the edges
	for _, k := range d.kinds {
		k.typed = true
		k.spellingIn(nil).sawName = true // so the ids of a list are as exact as the graph file's
	}
	return err
}
