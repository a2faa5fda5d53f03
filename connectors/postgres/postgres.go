// Package postgres reads a graph from a Postgres table, view or query.
package postgres

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/feed"
	"maba/internal/pg"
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

	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after passing faults. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries.
	Logger *slog.Logger
}

type source struct {
	Config
	server *pg.Server
}

// New checks the config, and does not connect yet.
func New(c Config) (connectors.Source, error) {
	if (c.Table == "") == (c.Query == "") {
		return nil, fault.Usagef("a Postgres source needs either --table or --query")
	}
	server, err := pg.NewServer(c.URL, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	if err != nil {
		return nil, err
	}
	return &source{c, server}, nil
}

// Read takes the nodes and the edges from one snapshot.
func (s *source) Read(ctx context.Context, b *engine.Builder) (connectors.Report, error) {
	var f *feed.Feed
	err := s.server.Retry(ctx, func() error {
		f = feed.New(b, s.Rules)
		return s.server.Connected(ctx, func(conn *pgx.Conn) error {
			if err := s.server.AwaitReplay(ctx, conn, f.Warn); err != nil {
				return err
			}
			if err := s.awaitLoads(ctx, conn); err != nil {
				return err
			}
			return pg.InTransaction(ctx, conn, pg.Reading, func(tx pgx.Tx) error {
				if err := s.readGraph(ctx, tx, f); err != nil {
					return err
				}
				return checkSnapshot(ctx, tx)
			})
		})
	})
	if err != nil {
		return connectors.Report{}, err
	}
	return f.Report(), nil
}

// inputs returns the edges, and then any list of nodes.
func (s *source) inputs() []input {
	inputs := []input{{s.Table, s.Query}}
	if s.Nodes != "" {
		inputs = append(inputs, tableOrQuery(s.Nodes))
	}
	return inputs
}

func (s *source) readGraph(ctx context.Context, tx pgx.Tx, f *feed.Feed) error {
	relations, err := openAll(ctx, tx, s.inputs(), f.Warn)
	if err != nil {
		return err
	}
	edges := relations[0]
	at, err := feed.FindColumns(edges.name, edges.columns, cmp.Or(s.SourceColumn, "source"), cmp.Or(s.TargetColumn, "target"), s.Rules)
	if err != nil {
		return err
	}
	var lists []column
	for _, r := range relations[1:] {
		at, err := feed.NodeColumn(r.name, r.columns, s.NodeColumn)
		if err != nil {
			return err
		}
		lists = append(lists, column{r, at})
	}
	source, target := column{edges, at.Source}, column{edges, at.Target}
	ids, err := newIDSpace(ctx, tx, append([]column{source, target}, lists...), f.Warn)
	if err != nil {
		return err
	}
	f.SetIDType(ids.IDType())
	if err := s.readEdges(ctx, tx, f, edges, at, ids.reader(source), ids.reader(target)); err != nil {
		return fmt.Errorf("%s: %w", edges.name, err)
	}
	for _, list := range lists {
		if err := readNodes(ctx, tx, f, list, ids.reader(list)); err != nil {
			return fmt.Errorf("%s: %w", list.name, err)
		}
	}
	return warnOfRowSecurity(ctx, tx, f.Warn)
}

func (s *source) readEdges(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *relation, at feed.Columns, from, to *idReader) error {
	columns, formats := []int{at.Source, at.Target}, []int16{from.Format(), to.Format()}
	var decodeWeight func([]byte) (float64, error)
	if at.Weight >= 0 {
		var format int16
		decodeWeight, format = weightDecoder(r.fields[at.Weight].DataTypeOID)
		columns, formats = append(columns, at.Weight), append(formats, format)
	}

	row := 0
	return s.eachRow(ctx, tx, r, r.selecting(columns...), formats, func(values [][]byte) (err error) {
		row++
		u, v, weight := from.id(values[0]), to.id(values[1]), 1.0
		switch {
		case decodeWeight == nil:
		case values[2] == nil:
			weight = f.MissingWeight()
		default:
			weight, err = decodeWeight(values[2])
		}
		if err == nil {
			err = f.AddEdge(u, v, weight)
		}
		if err != nil {
			return f.Refuse(err, "row %d (%.40q to %.40q)", row, u, v)
		}
		return nil
	})
}

func readNodes(ctx context.Context, tx pgx.Tx, f *feed.Feed, list column, ids *idReader) error {
	row := 0
	return pg.EachRow(ctx, tx, list.selecting(list.at), []int16{ids.Format()}, func(values [][]byte) error {
		row++
		if err := f.AddNode(ids.id(values[0])); err != nil {
			return f.Refuse(err, "row %d", row)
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
