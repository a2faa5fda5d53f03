package postgres

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/pg"
	"maba/writeback"
)

// loaded is the stored result that a run's difference is taken against.
type loaded struct {
	writeback.Stored
	graph *engine.Graph
	table nodeTable
	gone  []string // the ids of rows whose nodes have left the graph
}

func (s *session) Load(ctx context.Context, g *engine.Graph) (writeback.Stored, error) {
	var l *loaded
	err := s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		l = &loaded{Stored: writeback.Stored{Previous: engine.NewPrevious(g)}, graph: g}
		version, err := s.migrations.Version(ctx, tx)
		if err != nil {
			return err
		}
		if l.table, err = s.inspect(ctx, tx); err != nil || version == 0 {
			return err
		}
		err = tx.QueryRow(ctx, s.sql(`SELECT coalesce(state, ''), coalesce(edges, 0) FROM @schema@.runs WHERE job = $1 AND is_current`),
			s.config.Job).Scan(&l.Previous.State, &l.Edges)
		if err != nil && !errors.Is(err, pgx.ErrNoRows) {
			return err
		}
		if !l.table.exists {
			return nil
		}
		// Changing the column's type would block readers and break their views.
		if err := g.CheckIDs(l.table.id.Type); err != nil {
			return fmt.Errorf("%s.%s%s holds ids of type %s, and %w; choose another --job, or run maba clean first",
				s.config.Schema, s.config.Job, tableSuffix, l.table.id.Type, err)
		}
		return s.loadNodes(ctx, tx, l)
	})
	if err != nil {
		return writeback.Stored{}, err
	}
	s.loaded = l
	return l.Stored, nil
}

func (s *session) loadNodes(ctx context.Context, tx pgx.Tx, l *loaded) error {
	var levels []int32
	formats := []int16{l.table.id.Format(), pgx.BinaryFormatCode, pgx.BinaryFormatCode}
	return pg.EachRow(ctx, tx, s.sql(`SELECT node_id, community::integer, levels::integer[] FROM @nodes@`), formats, func(values [][]byte) error {
		id := l.table.id.ID(values[0])
		node, found := l.graph.Index(id)
		if !found {
			node, l.gone = -1, append(l.gone, id.String())
		}
		levels = decodeLabels(levels[:0], values[2])
		l.Previous.Add(node, decodeLabel(values[1]), levels)
		return nil
	})
}

// damaged stands for a stored label that no run could have written.
const damaged = engine.None - 1

func decodeLabel(raw []byte) int32 {
	if raw == nil {
		return engine.None
	}
	if label := int32(pg.Int(raw)); label >= 0 {
		return label
	}
	return damaged
}

// decodeLabels reads a binary integer array. Any but a plain list has no labels.
func decodeLabels(labels []int32, raw []byte) []int32 {
	const header = 20 // dimensions, null flag, element type, length, lower bound
	if len(raw) < header || pg.Int(raw[:4]) != 1 || pg.Int(raw[16:20]) != 1 {
		return labels
	}
	for raw = raw[header:]; len(raw) > 0; {
		var value []byte
		if pg.Int(raw[:4]) == 4 {
			value = raw[4:8]
		}
		labels, raw = append(labels, decodeLabel(value)), raw[4+len(value):]
	}
	return labels
}
