package postgres

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// A part is a graph's nodes of one kind: those that it has, and those that are stored.
type part struct {
	*tables
	graph *graph
	nodes *engine.Kind // nil if the graph lacks the kind
	// The types of the graph's ids and of its group, as far as this server has them.
	idType, groupType pg.Type
	hasGone           bool // whether a stored node has left the graph
	respelled         []respelling
	bestLevel         int
}

// loadNodes gives each graph its part of a table, and reads their rows.
func (b *batch) loadNodes(ctx context.Context, tx pgx.Tx, t *tables) error {
	var present, withdrawn []*nodeLoader
	for _, g := range b.graphs {
		k, err := b.addPart(ctx, tx, g, t)
		switch {
		case err != nil:
			return err
		case g.Err != nil, g.Held:
		case g.keptIn != 0:
			withdrawn = append(withdrawn, k.newLoader())
		case t.exists && t.holdsGroup(g.Group):
			present = append(present, k.newLoader())
		}
	}
	if err := t.readWithdrawn(ctx, tx, withdrawn); err != nil || len(present) == 0 {
		return err
	}
	if err := t.readNodes(ctx, tx, present); err != nil {
		return err
	}
	return t.checkNotRewritten(ctx, tx)
}

func (t *tables) readNodes(ctx context.Context, tx pgx.Tx, loaders []*nodeLoader) error {
	query, columns := "SELECT node_id, community::integer, levels::integer[]", 3
	if t.hasMeasures {
		query += ", inside_share::float8, second_community::integer"
		columns += 2
	}
	query += t.sql(" FROM @nodes@")
	if t.grouped {
		query = forEach(loaders, func(l *nodeLoader) string { return l.graph.Group }, query+t.whereGroupIs("given.key"))
	}
	return readRows(ctx, tx, query, columns, t.grouped, pg.NewIDColumn(t.id.oid), loaders)
}

func (t *tables) readWithdrawn(ctx context.Context, tx pgx.Tx, loaders []*nodeLoader) error {
	if len(loaders) == 0 {
		return nil
	}
	query := t.sql("SELECT node_id, community, levels FROM @schema@.withdrawn_labels WHERE run_id = given.key::bigint AND kind = ") + pg.Literal(t.kind)
	query = forEach(loaders, func(l *nodeLoader) string { return fmt.Sprint(l.graph.keptIn) }, query)
	return readRows(ctx, tx, query, 3, true, pg.NewIDColumn(pgtype.TextOID), loaders)
}

// forEach repeats a query with each loader's key as given.key, and adds the loader's number to its rows.
func forEach(loaders []*nodeLoader, keyOf func(*nodeLoader) string, query string) string {
	var keys []string
	for _, l := range loaders {
		keys = append(keys, keyOf(l))
	}
	return "SELECT found.*, given.number FROM unnest(" + pg.TextArray(keys) + ") WITH ORDINALITY AS given (key, number), LATERAL (" + query + " OFFSET 0) AS found"
}

// readRows gives the rows of a query to their loaders. They have so many columns, and then the number that forEach adds, if it was used.
func readRows(ctx context.Context, tx pgx.Tx, query string, columns int, numbered bool, ids *pg.IDColumn, loaders []*nodeLoader) error {
	formats := append([]int16{ids.Format()}, slices.Repeat([]int16{pgx.BinaryFormatCode}, columns-1)...)
	if numbered {
		formats = append(formats, pgx.BinaryFormatCode)
	}
	err := pg.EachRow(ctx, tx, query, formats, func(values [][]byte) error {
		l := loaders[0]
		if numbered {
			l = loaders[pg.Int(values[columns])-1]
		}
		l.take(ids.ID(values[0]), values[1:columns])
		return nil
	})
	for _, l := range loaders {
		if err == nil {
			err = l.matchStrays(ctx, tx)
		}
	}
	return err
}

// checkNotRewritten fails for now if the table was rewritten after the snapshot was taken, which then shows it empty.
// The Write of another batch does that when it widens the ids.
func (t *tables) checkNotRewritten(ctx context.Context, tx pgx.Tx) error {
	var same bool
	err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_class WHERE oid = $1::text::regclass AND relfilenode = coalesce(pg_relation_filenode(oid), 0))`, t.sql("@nodes@")).Scan(&same)
	if err == nil && !same {
		return fault.Passing(errors.New(t.name(tableSuffix) + " was rewritten while it was read"))
	}
	return err
}

// A nodeLoader finds the stored rows of a part in its graph.
type nodeLoader struct {
	*part
	exact  bool // whether an id that the graph lacks is surely gone
	levels []int32
	strays []storedRow // whose ids are not in the graph, as they are spelt
}

type storedRow struct {
	id        engine.ID
	community int32
	levels    []int32
	measures  engine.NodeMeasures
}

func (k *part) newLoader() *nodeLoader {
	return &nodeLoader{part: k, exact: k.nodes == nil || pg.IsBasic(k.comparedAs().IDType())}
}

// take reads a row's community and levels, and its measures if the table has them.
func (l *nodeLoader) take(id engine.ID, values [][]byte) {
	l.levels = decodeLabels(l.levels[:0], values[1])
	row := storedRow{id, decodeLabel(values[0]), l.levels, writeback.NoMeasures}
	if len(values) > 2 {
		row.measures.SecondCommunity = decodeLabel(values[3])
		if values[2] != nil {
			row.measures.InsideShare = math.Float64frombits(uint64(pg.Int(values[2])))
		}
	}
	for i, label := range row.levels {
		if label != engine.None {
			l.graph.balance += weightOf(writeback.CommunityKey{Level: int32(i + 1), ID: label})
		}
	}
	if l.nodes != nil {
		if node, found := l.nodes.Index(id); found {
			l.add(node, &row)
			return
		}
	}
	row.id = engine.TextID(id.Append(nil))
	row.levels = slices.Clone(row.levels)
	if l.exact {
		l.addGone(&row)
	} else {
		l.strays = append(l.strays, row)
	}
}

// add records what is stored for a node of the graph.
func (k *part) add(node int, row *storedRow) {
	s := &k.graph.Stored
	s.Previous.Add(node, row.community, row.levels)
	if row.measures == writeback.NoMeasures {
		return
	}
	if s.Measures == nil {
		s.Measures = slices.Repeat([]engine.NodeMeasures{writeback.NoMeasures}, k.graph.Nodes())
	}
	s.Measures[node] = row.measures
}

func (k *part) addGone(row *storedRow) {
	s := &k.graph.Stored
	s.Previous.Add(-1, row.community, row.levels)
	s.Gone = append(s.Gone, writeback.Node{Kind: k.kind, ID: row.id, Before: row.levels, OldCommunity: row.community})
	k.hasGone = true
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
		labels = append(labels, decodeLabel(value))
		raw = raw[4+len(value):]
	}
	return labels
}
