package postgres

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// A groupBatch is the stored results that some groups' differences are taken against.
type groupBatch struct {
	*groupSession
	shape  writeback.GroupShape
	kinds  map[string]*groupedTables // by the name that their relations have
	groups map[string]*loadedGroup
}

type loadedGroup struct {
	*loaded
	*writeback.Group
	runID    int64    // of its current run, or 0
	oldKinds []string // of that run
}

// kindsOf returns the name that each of a graph's kinds has in the names of the relations.
func (b *groupBatch) kindsOf(g *engine.Graph) (names []string) {
	for _, kind := range g.Kinds() {
		names = append(names, map[bool]string{true: kind.Name}[b.shape.HasKinds])
	}
	return names
}

func (s *groupSession) Load(ctx context.Context, shape writeback.GroupShape, groups []*writeback.Group) (writeback.GroupBatch, error) {
	groups = slices.DeleteFunc(slices.Clone(groups), func(g *writeback.Group) bool { return g.Err != nil })
	for widened := false; ; widened = true {
		b := &groupBatch{groupSession: s, shape: shape}
		if err := s.reading.Transact(ctx, pg.Reading, func(tx pgx.Tx) error { return b.load(ctx, tx, groups) }); err != nil {
			return nil, err
		}
		narrow := b.narrowParts()
		if len(narrow) == 0 || s.runID == 0 || widened {
			return b, nil
		}
		for _, k := range narrow {
			if err := s.reading.Transact(ctx, pg.Writing, func(tx pgx.Tx) error { return k.retype(ctx, tx) }); err != nil {
				return nil, err
			}
		}
	}
}

// narrowParts returns one part for each table whose ids must become wider.
func (b *groupBatch) narrowParts() map[*tables]*part {
	narrow := map[*tables]*part{}
	for _, g := range b.groups {
		for _, k := range g.parts {
			if k.tooNarrow {
				narrow[k.tables] = k
			}
		}
	}
	return narrow
}

func (b *groupBatch) load(ctx context.Context, tx pgx.Tx, groups []*writeback.Group) error {
	b.kinds, b.groups = map[string]*groupedTables{}, map[string]*loadedGroup{}
	for _, g := range groups {
		g.Err = nil
		b.groups[g.ID] = &loadedGroup{Group: g, loaded: &loaded{Stored: writeback.Stored{Previous: engine.NewPrevious(g.Graph)}, graph: g.Graph}}
	}
	version, err := b.migrations.Version(ctx, tx)
	if err == nil {
		_, err = tx.Exec(ctx, byIndex)
	}
	if err == nil && version >= groupsVersion {
		err = b.loadRuns(ctx, tx)
	}
	if err != nil {
		return err
	}
	types := map[engine.IDType]pg.Type{}
	for _, g := range b.groups {
		if err := b.addParts(ctx, tx, g, types); err != nil {
			return err
		}
	}
	for _, t := range b.kinds {
		if err := b.loadNodes(ctx, tx, t); err != nil {
			return err
		}
	}
	for _, g := range b.groups {
		for _, k := range g.parts {
			g.Warn(k.warnings()...)
		}
		g.Group.Stored, g.InPlace, g.Err = g.loaded.Stored, true, cmp.Or(g.Err, g.checkWhole())
	}
	return nil
}

// loadRuns is loadRun for many.
func (b *groupBatch) loadRuns(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, b.sql(`SELECT group_id, run_id, coalesce(state, ''), edges, nodes, ids_since, coalesce(kinds, '{""}')
		FROM @schema@.runs WHERE job = $1 AND group_id = ANY ($2) AND is_current`), pgx.QueryExecModeExec, b.config.Job, slices.Collect(maps.Keys(b.groups)))
	defer rows.Close()
	byRun := map[int64]*loadedGroup{}
	var runs []string
	for rows.Next() {
		g := b.groups[string(rows.RawValues()[0])]
		if err := rows.Scan(nil, &g.runID, &g.Previous.State, &g.Edges, &g.nodes, &g.idsSince, &g.oldKinds); err != nil {
			return err
		}
		g.hasRun, g.churn, byRun[g.runID], runs = true, map[[2]int32]churn{}, g, append(runs, fmt.Sprint(g.runID))
	}
	if err := rows.Err(); err != nil {
		return err
	}
	query := b.sql(`SELECT level, community, name, coalesce(changed_run, run_id), NULL, run_id FROM @schema@.communities WHERE run_id = ANY (`) + pg.TextArray(runs) + `::bigint[])`
	return pg.EachRow(ctx, tx, query, []int16{pgx.BinaryFormatCode}, func(values [][]byte) error {
		byRun[pg.Int(values[5])].addCommunity(values)
		return nil
	})
}

// addParts gives a group one for each of its kinds, and for each that only its last run had.
func (b *groupBatch) addParts(ctx context.Context, tx pgx.Tx, g *loadedGroup, types map[engine.IDType]pg.Type) (err error) {
	names := b.kindsOf(g.Graph)
	for _, old := range g.oldKinds {
		if !slices.Contains(names, old) {
			names = append(names, old)
		}
	}
	for i, name := range names {
		if g.Err = checkKind(b.config.Job, name); g.Err != nil {
			return nil
		}
		t, err := b.tablesOf(ctx, tx, name)
		if err != nil {
			return err
		}
		k := &part{tables: t.tables, Kind: &engine.Kind{IDType: engine.Text}, lost: i >= len(g.Graph.Kinds()), graph: g.Graph, previous: g.Previous, storedType: t.idType}
		if !k.lost {
			k.Kind = g.Graph.Kinds()[i]
		}
		if k.graphType = types[k.IDType]; k.graphType.Name == "" {
			if k.graphType, err = pg.FindType(ctx, tx, k.IDType); err != nil {
				return err
			}
			types[k.IDType] = k.graphType
		}
		if g.parts = append(g.parts, k); t.exists && !t.holds(g.ID) {
			g.Err = fmt.Errorf("%s holds groups of type %s; choose another --job, or run maba clean first", t.name(tableSuffix), t.groupType.Name)
		} else if t.exists {
			g.Err = k.checkIDs()
		}
		if g.Err != nil {
			return nil
		}
	}
	return nil
}

func (b *groupBatch) tablesOf(ctx context.Context, tx pgx.Tx, kind string) (*groupedTables, error) {
	if b.kinds[kind] == nil {
		t, err := b.inspect(ctx, tx, kind)
		if err != nil {
			return nil, err
		}
		if b.kinds[kind], err = describeGrouped(ctx, tx, t); err != nil {
			return nil, err
		}
	}
	return b.kinds[kind], nil
}

// loadNodes reads all the groups' rows of one table.
func (b *groupBatch) loadNodes(ctx context.Context, tx pgx.Tx, t *groupedTables) error {
	if !t.exists {
		return nil
	}
	loaders := map[string]*rowLoader{}
	for id, g := range b.groups {
		if at := slices.IndexFunc(g.parts, func(k *part) bool { return k.tables == t.tables }); at >= 0 && g.Err == nil {
			loaders[id] = g.parts[at].newRowLoader()
		}
	}
	groups := pg.NewIDColumn(t.groupOID)
	columns, formats := t.nodeColumns()
	var group []byte
	query := t.sql("SELECT "+columns+", group_id FROM @nodes@ WHERE ") + t.among(slices.Collect(maps.Keys(loaders)))
	err := pg.EachRow(ctx, tx, query, append(formats, groups.Format()), func(values [][]byte) error {
		group = groups.ID(values[len(values)-1]).Append(group[:0])
		if l := loaders[string(group)]; l != nil {
			l.take(values)
		}
		return nil
	})
	for _, l := range loaders {
		if err == nil {
			err = l.finish(ctx, tx)
		}
	}
	return err
}
