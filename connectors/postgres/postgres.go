// Package postgres reads a graph from Postgres tables, views or queries.
package postgres

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/poll"
	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
)

// Config says where the edges are. It needs URL and one of Table and Query.
type Config struct {
	// URL is a connection URL or string. The PG* variables and .pgpass apply.
	URL string
	// Table is a table or view, with or without its schema.
	Table string
	// Query is a SELECT. It runs in a read-only transaction.
	Query string
	// SourceColumn and TargetColumn default to "source" and "target".
	SourceColumn, TargetColumn string
	// Nodes is a table or query of further nodes, which may have no edge.
	Nodes string
	// NodeColumn defaults to the only column of Nodes, or id, node_id or node.
	NodeColumn string
	connectors.Rules
	// Publication, if set, is what Follow streams. Without one, Follow asks for the rows by their ChangedAt.
	Publication string

	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after transient errors. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries.
	Logger *slog.Logger
}

type source struct {
	Config
	shape  Shape
	server *pg.Server
	last   atomic.Pointer[reading]
	// lastRows are those of the last read that began a stream.
	lastRows atomic.Int64
}

// A reading is what one read has found out about the tables, before it reads their rows.
type reading struct {
	spaces map[string]*idSpace // by kind
	sets   []openSet
	lists  []openList
	groups *grouping // nil without By
}

// New checks the config, and does not connect yet. The source is also a connectors.Describer, Follower, Grouper and GroupLister.
func New(c Config) (connectors.Source, error) {
	shape := Shape{Edges: []EdgeSet{{Table: c.Table, Query: c.Query, SourceColumn: c.SourceColumn, TargetColumn: c.TargetColumn}}}
	if c.Nodes != "" {
		shape.Nodes = []NodeList{{From: c.Nodes}}
	}
	c.Table, c.Query, c.SourceColumn, c.TargetColumn, c.Nodes = "", "", "", "", ""
	return NewShaped(c, shape)
}

// NewShaped is New for several sets of edges, or kinds of node. The shape takes
// the place of the config's Table, Query, SourceColumn, TargetColumn and Nodes.
func NewShaped(c Config, shape Shape) (connectors.Source, error) {
	if c.Table+c.Query+c.SourceColumn+c.TargetColumn+c.Nodes != "" {
		return nil, fault.Usagef("with a shape, the config must name no table, query, columns or nodes")
	}
	if err := shape.validate(); err != nil {
		return nil, err
	}
	server, err := pg.NewServer(c.URL, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	if err != nil {
		return nil, err
	}
	return &source{Config: c, shape: shape, server: server}, nil
}

// Read takes the nodes and the edges from one snapshot.
func (s *source) Read(ctx context.Context, b *engine.Builder) (connectors.Report, error) {
	var f *feed.Feed
	err := s.server.Retry(ctx, func() error {
		f = feed.New(b, s.Rules)
		return s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error { return s.readRows(ctx, tx, f, r, nil) })
	})
	if err != nil {
		return connectors.Report{}, err
	}
	return f.Report(), nil
}

// withReading opens the source, and calls read in one snapshot of it.
func (s *source) withReading(ctx context.Context, f *feed.Feed, begin beginning, read func(pgx.Tx, *reading) error) error {
	inputs := append(s.shape.edgeInputs(), s.shape.nodeInputs()...)
	return s.inSnapshot(ctx, inputs, f.Warn, begin, func(tx pgx.Tx, relations []*relation) error {
		r, err := s.newReading(ctx, tx, f, relations)
		if err != nil {
			return err
		}
		return read(tx, r)
	})
}

func (s *source) newReading(ctx context.Context, tx pgx.Tx, f *feed.Feed, relations []*relation) (*reading, error) {
	sets, err := s.findSets(f, relations)
	if err != nil {
		return nil, err
	}
	for i := 0; i < len(sets) && s.ChangedAt != ""; i++ {
		if sets[i].time, err = s.findTime(ctx, tx, sets[i].relation, f.Warn); err != nil {
			return nil, err
		}
	}
	lists, err := s.findLists(ctx, tx, relations[len(sets):], sets, f.Warn)
	if err != nil {
		return nil, err
	}
	if err := checkColumns(lists, s.shape.Description); err != nil {
		return nil, err
	}
	r := &reading{sets: sets, lists: lists}
	if r.spaces, err = newIDSpaces(ctx, tx, f, sets, lists); err == nil && s.By != "" {
		r.groups, err = s.findGrouping(ctx, tx, relations, f.Warn)
	}
	return r, err
}

// readRows feeds the edges and then the nodes. The tally may be nil.
func (s *source) readRows(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *reading, tally *poll.Tally) error {
	if !s.shape.hasKinds() {
		if err := checkMixing(ctx, tx, r.sets, r.spaces[""], f.Warn); err != nil {
			return err
		}
	}
	s.last.Store(r)
	if !f.Grouped() {
		r.groups = nil
		r.noteLikelyGroup(ctx, tx, f)
	}
	for _, set := range r.sets {
		if err := f.ReadEdges(set.name, set.key(), func() error { return s.readEdges(ctx, tx, f, set, r, tally) }); err != nil {
			return fmt.Errorf("%s: %w", set.name, err)
		}
	}
	settleNamedKinds(f, r.spaces)
	for _, list := range r.lists {
		if err := f.CheckListed(list.kind); err != nil {
			return err
		}
		if s.shape.kindsByColumn() && !f.Grouped() && len(endsOf(r.sets, list.kind)) == 0 && f.NodesOf(list.kind) == 0 {
			f.Warn("no edge has the kind %q of --nodes; they have %s", list.kind, strings.Join(f.NamedKinds(), ", "))
		}
		if err := readNodes(ctx, tx, f, list, r.spaces[list.kind].reader(list.column), r.groups); err != nil {
			return fmt.Errorf("%s: %w", list.name, err)
		}
	}
	return warnOfRowSecurity(ctx, tx, f.Warn)
}

func (s *source) readEdges(ctx context.Context, tx pgx.Tx, f *feed.Feed, set openSet, in *reading, tally *poll.Tally) error {
	kinds, spaces, groups := set.kinds(), in.spaces, in.groups.readerOf(set.relation)
	if !kinds.ByColumn() {
		if err := f.SetKinds(set.SourceKind, set.TargetKind); err != nil {
			return err
		}
	}
	r, at, scale := set.relation, set.at, cmp.Or(set.Scale, 1)
	from, to := spaces[set.SourceKind].reader(set.source()), spaces[set.TargetKind].reader(set.target())
	columns, formats := []int{at.Source, at.Target}, []int16{from.Format(), to.Format()}
	var decodeWeight func([]byte) (float64, error)
	if at.Weight >= 0 {
		var format int16
		decodeWeight, format = weightDecoder(r.fields[at.Weight].DataTypeOID)
		columns, formats = append(columns, at.Weight), append(formats, format)
	}
	for _, kindAt := range set.kindsAt {
		if kindAt < 0 {
			kindAt = at.Source // which stands in, and is not looked at
		}
		if kinds.ByColumn() {
			columns, formats = append(columns, kindAt), append(formats, pgx.TextFormatCode)
		}
	}

	kindsAt := len(columns) - 2
	columns, formats = groups.with(columns, formats)
	if in.groups != nil && in.groups.only != nil {
		r.pages = 0 // so that an index finds their rows
	}

	row, plain := 0, f.PlainWeight()
	return s.eachRow(ctx, tx, r, r.selecting(columns...), set.time.inWindow()+" AND "+in.groups.condition(r), formats, func(values [][]byte) (err error) {
		row++
		u, v, weight := from.id(values[0]), to.id(values[1]), plain
		if err := groups.set(f, values); err != nil {
			return f.Refuse(err, "row %d (%.40q to %.40q)", row, u, v)
		}
		switch {
		case decodeWeight == nil:
		case values[2] == nil:
			weight = f.MissingWeight()
		default:
			weight, err = decodeWeight(values[2])
		}
		names := kinds.Names
		if kinds.ByColumn() {
			var kindErr error
			if names, kindErr = f.RowKinds(kinds, [2][]byte(values[kindsAt:])); err == nil && kindErr == nil {
				kindErr = f.SetKinds(names[0], names[1])
			}
			err = cmp.Or(err, kindErr)
		}
		if tally != nil {
			tally.Add(&engine.EdgeChange{SourceKind: names[0], TargetKind: names[1], Source: u, Target: v})
		}
		if err == nil {
			err = f.AddEdge(u, v, weight*scale)
		}
		if err != nil {
			return f.Refuse(err, "row %d (%.40q to %.40q)", row, u, v)
		}
		return nil
	})
}

// weightDecoder reads real and numeric weights from their text, so that 0.1
// is the same number here as in a file.
func weightDecoder(oid uint32) (decode func([]byte) (float64, error), format int16) {
	switch oid {
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID:
		return func(raw []byte) (float64, error) { return float64(pg.Int(raw)), nil }, pgx.BinaryFormatCode
	case pgtype.Float8OID:
		return func(raw []byte) (float64, error) { return math.Float64frombits(binary.BigEndian.Uint64(raw)), nil }, pgx.BinaryFormatCode
	}
	return feed.ParseWeight, pgx.TextFormatCode
}
