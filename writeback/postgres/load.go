package postgres

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// loaded is the stored result that a run's difference is taken against.
type loaded struct {
	writeback.Stored
	graph  *engine.Graph
	hasRun bool
	// Of the current run:
	nodes, idsSince int64
	parts           []*part
	churn           map[[2]int32]churn // by level and community
}

// A part is the nodes of one kind: those in the graph, and those stored.
type part struct {
	*tables
	*engine.Kind
	lost     bool // whether only earlier runs had the kind, which then has no nodes
	graph    *engine.Graph
	previous *engine.Previous
	// The types of the ids: the graph's, as far as this server has it, and the table's.
	graphType, storedType pg.Type
	tooNarrow             bool                  // whether the table must get the graph's
	measures              []engine.NodeMeasures // as stored, from the kind's first node on
	gone                  []strayRow            // the rows whose nodes have left the graph
	// The ids of rows whose nodes are now spelt differently.
	oldSpellings, newSpellings []string
}

// kindNames returns nil for a graph without kinds.
func kindNames(g *engine.Graph) (names []string) {
	for _, kind := range g.Kinds() {
		if g.HasKinds() {
			names = append(names, kind.Name)
		}
	}
	return names
}

// orPlain returns the kinds that have tables: a job without kinds has one with no name.
func orPlain(kinds []string) []string {
	if len(kinds) < 2 {
		return []string{""}
	}
	return kinds
}

func (s *session) Load(ctx context.Context, g *engine.Graph) (writeback.Stored, error) {
	var l *loaded
	err := s.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		l = &loaded{Stored: writeback.Stored{Previous: engine.NewPrevious(g)}, graph: g}
		version, err := s.migrations.Version(ctx, tx)
		if err != nil {
			return err
		}
		kinds := orPlain(kindNames(g))
		if s.held != nil || s.follow {
			if err := s.checkRights(ctx, tx, kinds, s.follow); err != nil {
				return err
			}
		}
		all, err := s.inspectAll(ctx, tx, version, kinds)
		if err != nil {
			return err
		}
		for i, t := range all {
			k := &part{tables: t, Kind: &engine.Kind{IDType: engine.Text}, lost: i >= len(kinds), graph: g, previous: l.Previous}
			if !k.lost {
				k.Kind = g.Kinds()[i]
			}
			if err := k.load(ctx, tx); err != nil {
				return err
			}
			l.parts = append(l.parts, k)
			l.Warn(k.warnings()...)
		}
		if err := s.loadRun(ctx, tx, l, version); err != nil {
			return err
		}
		return l.checkWhole()
	})
	if err != nil {
		return writeback.Stored{}, err
	}
	s.loaded = l
	return l.Stored, nil
}

// loadRun reads the state of the current run, and the names of its communities.
func (s *session) loadRun(ctx context.Context, tx pgx.Tx, l *loaded, version int) error {
	if version == 0 {
		return nil
	}
	var runID int64
	err := tx.QueryRow(ctx, s.sql(`SELECT run_id, coalesce(state, ''), coalesce(edges, 0), coalesce(nodes, 0), coalesce(`+sinceVersion(version, historyVersion, "ids_since")+`, run_id)
		FROM @schema@.runs WHERE job = $1 AND is_current`), s.config.Job).Scan(&runID, &l.Previous.State, &l.Edges, &l.nodes, &l.idsSince)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if l.hasRun = true; err != nil || version < namesVersion {
		return err
	}
	l.churn = map[[2]int32]churn{}
	query := fmt.Sprintf(`SELECT level, community, name, coalesce(%s, run_id), %s FROM @schema@.communities WHERE run_id = %d`,
		sinceVersion(version, liveVersion, "changed_run"), sinceVersion(version, liveVersion, "live_moves"), runID)
	return pg.EachRow(ctx, tx, s.sql(query), []int16{pgx.BinaryFormatCode}, func(values [][]byte) error {
		l.addCommunity(values)
		return nil
	})
}

// addCommunity takes a stored one's level, id, name, changed_run and live_moves.
func (l *loaded) addCommunity(values [][]byte) {
	level, community := int32(pg.Int(values[0])), int32(pg.Int(values[1]))
	if values[2] != nil {
		l.Previous.SetName(int(level), community, string(values[2]))
	}
	was := churn{changedRun: pg.Int(values[3]), updated: values[4] != nil}
	if was.updated {
		was.liveMoves = int32(pg.Int(values[4]))
	}
	l.churn[[2]int32{level, community}] = was
}

// churn is what the current run says of the changes to a community's members.
type churn struct {
	updated    bool // by a batch, even if a later one has undone that
	changedRun int64
	liveMoves  int32
}

// checkWhole fails if a policy hides stored rows from this role.
func (l *loaded) checkWhole() error {
	guarded := slices.IndexFunc(l.parts, func(k *part) bool { return k.guarded })
	if guarded >= 0 && int64(l.Previous.Nodes()) < l.nodes {
		return l.parts[guarded].errHidden("read")
	}
	return nil
}

func (k *part) warnings() []string {
	if k.lost {
		if len(k.gone) == 0 {
			return nil
		}
		return []string{fmt.Sprintf("the job's kinds of node have changed, so %s is emptied and its labels do not carry over", k.name(tableSuffix))}
	}
	if why := k.noMoves(); why != "" {
		return append(k.idWarnings(), why)
	}
	return k.idWarnings()
}

func (k *part) load(ctx context.Context, tx pgx.Tx) (err error) {
	if err := k.checkGrouped(false); err != nil {
		return err
	}
	if k.graphType, err = pg.FindType(ctx, tx, k.IDType); err != nil || !k.exists {
		return err
	}
	if k.storedType, err = pg.TypeOf(ctx, tx, k.idOID, k.sql("SELECT node_id FROM @nodes@")); err != nil {
		return err
	}
	if err := k.checkIDs(); err != nil {
		return err
	}
	if _, err := k.dependents(ctx, tx); err != nil {
		return err
	}
	return k.loadNodes(ctx, tx)
}

func (k *part) loadNodes(ctx context.Context, tx pgx.Tx) error {
	columns, formats := k.nodeColumns()
	l := k.newRowLoader()
	err := pg.EachRow(ctx, tx, k.sql("SELECT "+columns+" FROM @nodes@"), formats, func(values [][]byte) error {
		l.take(values)
		return nil
	})
	if err != nil {
		return err
	}
	return l.finish(ctx, tx)
}

// nodeColumns returns those that a rowLoader takes.
func (t *tables) nodeColumns() (columns string, formats []int16) {
	columns, formats = "node_id, community::integer, levels::integer[]", []int16{pg.NewIDColumn(t.idOID).Format(), pgx.BinaryFormatCode, pgx.BinaryFormatCode}
	if t.hasMeasures {
		columns, formats = columns+", coalesce(inside_share::float8, -1), second_community::integer", append(formats, pgx.BinaryFormatCode, pgx.BinaryFormatCode)
	}
	return columns, formats
}

// A rowLoader finds the stored rows of a part in its graph.
type rowLoader struct {
	*part
	ids    *pg.IDColumn
	exact  bool // whether an id that the graph lacks is surely gone
	hasRow []bool
	levels []int32
	strays []strayRow
}

func (k *part) newRowLoader() *rowLoader {
	if k.hasMeasures {
		k.measures = make([]engine.NodeMeasures, k.Nodes)
	}
	return &rowLoader{part: k, ids: pg.NewIDColumn(k.idOID), exact: k.lost || pg.IsBasic(k.comparedAs().IDType()), hasRow: make([]bool, k.Nodes)}
}

func (l *rowLoader) take(values [][]byte) {
	id, community, measures := l.ids.ID(values[0]), decodeLabel(values[1]), noMeasures
	l.levels = decodeLabels(l.levels[:0], values[2])
	if l.hasMeasures {
		measures = engine.NodeMeasures{InsideShare: math.Float64frombits(uint64(pg.Int(values[3]))), SecondCommunity: decodeLabel(values[4])}
	}
	node, found := 0, false
	if !l.lost {
		node, found = l.Index(id)
	}
	switch {
	case found:
		l.hasRow[node-l.First] = true
		l.add(node, community, l.levels, measures)
	case l.exact:
		l.gone = append(l.gone, strayRow{id: id.String(), community: community})
		l.previous.Add(-1, community, l.levels)
	default:
		l.strays = append(l.strays, strayRow{id.String(), community, slices.Clone(l.levels), measures})
	}
}

func (l *rowLoader) finish(ctx context.Context, tx pgx.Tx) error {
	return l.matchStrays(ctx, tx, l.strays, l.hasRow)
}

// add records what is stored for a node of the graph.
func (k *part) add(node int, community int32, levels []int32, measures engine.NodeMeasures) {
	k.previous.Add(node, community, levels)
	if k.measures != nil {
		k.measures[node-k.First] = measures
	}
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
