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
	// A snapshot from before a reload's TRUNCATE commits would see no rows at
	// all, so a transaction of its own first waits for any such load to end.
	f := feed.New(b, s.Rules)
	err := s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		_, err := open(ctx, tx, f, s.Table, s.Query)
		return err
	})
	if err != nil {
		return connectors.Report{}, err
	}
	err = s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		f = feed.New(b, s.Rules)
		idType, err := s.readEdges(ctx, tx, f)
		if err == nil && s.Nodes != "" {
			idType, err = s.readNodes(ctx, tx, f, idType)
		}
		b.SetIDType(idType)
		return err
	})
	if err != nil {
		return connectors.Report{}, err
	}
	return f.Report(), nil
}

func (s *source) readEdges(ctx context.Context, tx pgx.Tx, f *feed.Feed) (engine.IDType, error) {
	r, err := open(ctx, tx, f, s.Table, s.Query)
	if err != nil {
		return "", err
	}
	at, err := feed.FindColumns(r.name, r.columns, cmp.Or(s.SourceColumn, "source"), cmp.Or(s.TargetColumn, "target"), s.Rules)
	if err != nil {
		return "", err
	}
	from, to := pg.NewIDColumn(r.types[at.Source]), pg.NewIDColumn(r.types[at.Target])
	columns, formats := []int{at.Source, at.Target}, []int16{from.Format(), to.Format()}
	var decodeWeight func([]byte) (float64, error)
	if at.Weight >= 0 {
		var format int16
		decodeWeight, format = weightDecoder(r.types[at.Weight])
		columns, formats = append(columns, at.Weight), append(formats, format)
	}

	row := 0
	err = s.eachRow(ctx, tx, r, r.selecting(columns...), formats, func(values [][]byte) (err error) {
		row++
		u, v, weight := from.ID(values[0]), to.ID(values[1]), 1.0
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
	if err != nil {
		return "", fmt.Errorf("%s: %w", r.name, err)
	}
	return commonType(from.Type, to.Type), nil
}

func (s *source) readNodes(ctx context.Context, tx pgx.Tx, f *feed.Feed, idType engine.IDType) (engine.IDType, error) {
	table, query := s.Nodes, ""
	if looksLikeQuery.MatchString(s.Nodes) {
		table, query = "", s.Nodes
	}
	r, err := open(ctx, tx, f, table, query)
	if err != nil {
		return "", err
	}
	at, err := feed.NodeColumn(r.name, r.columns, s.NodeColumn)
	if err != nil {
		return "", err
	}
	column, row := pg.NewIDColumn(r.types[at]), 0
	err = pg.EachRow(ctx, tx, r.selecting(at), []int16{column.Format()}, func(values [][]byte) error {
		row++
		if err := f.AddNode(column.ID(values[0])); err != nil {
			return f.Refuse(err, "row %d", row)
		}
		return nil
	})
	if err != nil {
		return "", fmt.Errorf("%s: %w", r.name, err)
	}
	return commonType(idType, column.Type), nil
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

// commonType returns the narrowest type that holds the ids of both.
func commonType(a, b engine.IDType) engine.IDType {
	switch {
	case a == b || pg.IntBytes(b) > 0 && pg.IntBytes(a) > pg.IntBytes(b):
		return a
	case pg.IntBytes(a) > 0 && pg.IntBytes(b) > 0:
		return b
	}
	return engine.Text
}
