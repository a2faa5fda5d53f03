package postgres

import (
	"context"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/pg"
	"maba/writeback"
)

// loaded is the stored result that a run's difference is taken against.
type loaded struct {
	writeback.Stored
	graph  *engine.Graph
	table  nodeTable
	idType pg.Type  // of the graph's ids, as far as this server has it
	gone   []string // the ids of rows whose nodes have left the graph
	// The ids of rows whose nodes are now spelt differently.
	oldSpellings, newSpellings []string
}

func (s *session) Load(ctx context.Context, g *engine.Graph) (writeback.Stored, error) {
	var l *loaded
	err := s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		l = &loaded{Stored: writeback.Stored{Previous: engine.NewPrevious(g)}, graph: g}
		version, err := s.migrations.Version(ctx, tx)
		if err != nil {
			return err
		}
		if s.held != nil {
			if err := s.checkRights(ctx, tx); err != nil {
				return err
			}
		}
		if l.idType, err = pg.FindType(ctx, tx, g.IDType()); err != nil {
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
		if l.table.idType, err = pg.TypeOf(ctx, tx, l.table.idOID, s.sql("SELECT node_id FROM @nodes@")); err != nil {
			return err
		}
		if err := s.checkIDs(l); err != nil {
			return err
		}
		return s.loadNodes(ctx, tx, l)
	})
	if err != nil {
		return writeback.Stored{}, err
	}
	s.loaded, l.Warnings = l, s.idWarnings(l)
	return l.Stored, nil
}

func (s *session) loadNodes(ctx context.Context, tx pgx.Tx, l *loaded) error {
	var levels []int32
	var strays []strayRow
	hasRow, exact := make([]bool, l.graph.Nodes()), pg.IsBasic(l.comparedAs().IDType())
	ids := pg.NewIDColumn(l.table.idOID)
	formats := []int16{ids.Format(), pgx.BinaryFormatCode, pgx.BinaryFormatCode}
	err := pg.EachRow(ctx, tx, s.sql(`SELECT node_id, community::integer, levels::integer[] FROM @nodes@`), formats, func(values [][]byte) error {
		id, community := ids.ID(values[0]), decodeLabel(values[1])
		levels = decodeLabels(levels[:0], values[2])
		switch node, found := l.graph.Index(id); {
		case found:
			hasRow[node] = true
			l.Previous.Add(node, community, levels)
		case exact:
			l.gone = append(l.gone, id.String())
			l.Previous.Add(-1, community, levels)
		default:
			strays = append(strays, strayRow{id.String(), community, slices.Clone(levels)})
		}
		return nil
	})
	if err != nil {
		return err
	}
	return l.matchStrays(ctx, tx, strays, hasRow)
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
