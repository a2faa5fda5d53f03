package postgres

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// A batch is graphs that are loaded together, and the job's tables as they were then.
type batch struct {
	*writer
	schema schema
	tables []*tables
	types  map[engine.IDType]pg.Type
	graphs []*graph
}

// A graph is the Detail of a writeback.Graph.
type graph struct {
	*writeback.Graph
	parts []*part // one for each of the batch's tables
	// These are of its last published run.
	nodes, levels  int64
	withdrawn      bool  // whether the group has left the source
	idle           bool  // whether that run was a period with no edges
	keptIn         int64 // in either case, the run whose labels are in withdrawn_labels. The tables of nodes then have none.
	missingDetails int64 // links and profiles
	hasWrongName   bool  // whether a community's name is blank, or edited
	// balance is 0 if the stored labels agree with the sizes of the stored communities.
	balance uint64
}

// byIndex keeps the planner from reading a whole table for each batch, as it would while its statistics are those of an empty one.
const byIndex = "SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"

func (w *writer) preferIndexes(ctx context.Context, tx pgx.Tx) (err error) {
	if w.grouped {
		_, err = tx.Exec(ctx, byIndex)
	}
	return err
}

// isOfGroups returns the condition that a run is of the job $1 and one of the groups $2. A job without groups has only its own runs.
func (w *writer) isOfGroups() string {
	if w.grouped {
		return "job = $1 AND group_id = ANY ($2)"
	}
	return "job = $1 AND group_id IS NULL AND '' = ANY ($2)"
}

// areLastRuns is isOfGroups for the runs that they have published last.
func (w *writer) areLastRuns() string {
	if w.grouped {
		return w.isOfGroups() + " AND (is_current OR withdrawn_in IS NOT NULL)"
	}
	return w.isOfGroups() + " AND is_current"
}

// newBatch looks at the tables of the given kinds, and of those that earlier runs had. It fails if the run cannot use them.
func (w *writer) newBatch(ctx context.Context, tx pgx.Tx, kinds, groups []string) (b *batch, err error) {
	b = &batch{writer: w, types: map[engine.IDType]pg.Type{}}
	if b.schema, err = w.readSchema(ctx, tx); err != nil {
		return nil, err
	}
	stored, err := w.earlierKinds(ctx, tx, b.schema, groups)
	if err != nil {
		return nil, err
	}
	if b.tables, err = w.inspectAll(ctx, tx, b.schema, union(kinds, stored)); err != nil {
		return nil, err
	}
	for _, t := range b.tables {
		if err := t.checkGrouped(w.grouped); err != nil {
			return nil, err
		}
		if err := t.checkHistory(); err != nil && w.periodic {
			return nil, err
		}
	}
	if w.runID == 0 && !w.follow {
		return b, nil
	}
	return b, w.checkRights(ctx, tx, b.tables[:len(kinds)], w.run)
}

// earlierKinds is storedKinds. It reads all the job's runs only once, and a writer that has joined reads only those of its groups.
func (w *writer) earlierKinds(ctx context.Context, tx pgx.Tx, sc schema, groups []string) ([]string, error) {
	if w.joined {
		return w.storedKinds(ctx, tx, sc, groups)
	}
	w.mu.Lock()
	kinds := w.listedKinds
	w.mu.Unlock()
	if kinds != nil {
		return kinds, nil
	}
	kinds, err := w.storedKinds(ctx, tx, sc, nil)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.listedKinds = kinds
	return kinds, err
}

// kindsOf returns the names that a graph's kinds have in the names of the relations.
func kindsOf(g *writeback.Graph) (names []string) {
	for _, kind := range g.Kinds() {
		if kind.Name != "" || !g.JobHasKinds { // an empty graph has not met its job's kinds
			names = append(names, g.KindName(kind.Name))
		}
	}
	return names
}

// longSearch is how long the connection of a Load waits for the Write, which then finds the server's caches warm.
const longSearch = 5 * time.Second

func (w *writer) Load(ctx context.Context, graphs []*writeback.Graph) error {
	if !w.grouped && !w.periodic {
		defer time.AfterFunc(longSearch, w.reading.Close)
	}
	graphs = slices.DeleteFunc(slices.Clone(graphs), func(g *writeback.Graph) bool { return g.Graph == nil || g.Err != nil })
	if len(graphs) == 0 {
		return nil
	}
	return w.reading.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		var kinds, groups []string
		var loading []*graph
		for _, g := range graphs {
			if !g.Held {
				g.Stored = writeback.Stored{Previous: engine.NewPrevious(g.Graph)}
			}
			g.Stored.Version = writeback.Version{}
			g.Err = w.checkNames(g)
			if g.Err == nil {
				kinds = union(kinds, kindsOf(g))
				groups = append(groups, g.Group)
				loading = append(loading, &graph{Graph: g})
			}
		}
		if len(loading) == 0 {
			return nil
		}
		b, err := w.newBatch(ctx, tx, kinds, groups)
		if err != nil {
			return err
		}
		b.graphs = loading
		if loading[0].Private {
			w.private.Store(true)
			if _, err := w.planPrivacy(ctx, tx, b.schema); err != nil {
				return err
			}
		}
		return b.load(ctx, tx, groups)
	})
}

// checkNames refuses a graph that cannot be named in the tables.
func (w *writer) checkNames(g *writeback.Graph) error {
	if w.grouped == (g.Group == "") {
		return errors.New("a graph must have a group if its job has groups, and only then")
	}
	for _, kind := range kindsOf(g) {
		if err := checkKind(w.config.Job, kind); err != nil {
			return err
		}
	}
	for node := 0; len(g.Group)+engine.MaxIDBytes > maxKeyBytes && node < g.Nodes(); node++ {
		if err := checkKey(g.Group, g.ID(node)); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) load(ctx context.Context, tx pgx.Tx, groups []string) error {
	if err := b.preferIndexes(ctx, tx); err != nil {
		return err
	}
	if b.schema.exists() {
		if err := b.loadRuns(ctx, tx, groups); err != nil {
			return err
		}
	}
	for _, t := range b.tables {
		if err := b.loadNodes(ctx, tx, t); err != nil {
			return err
		}
	}
	for _, g := range b.graphs {
		g.Detail = g
		if g.Held {
			g.Err = cmp.Or(g.Err, b.checkHeld(g))
			continue
		}
		b.expect(g.Group, g.Stored.Version)
		g.Err = cmp.Or(g.Err, g.checkWhole())
		g.Stored.Intact = g.isIntact()
		for _, k := range g.parts {
			g.Stored.Warnings = append(g.Stored.Warnings, k.warnings()...)
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, t := range b.tables {
		b.loaded[t.kind] = t
		b.listedKinds = union(b.listedKinds, []string{t.kind})
	}
	return nil
}

// checkHeld fails if the sink no longer has the result that a follower has gone on from.
func (w *writer) checkHeld(g *graph) error {
	lacksTable := slices.ContainsFunc(g.parts, func(k *part) bool { return k.nodes != nil && !k.exists })
	if lacksTable || g.withdrawn || g.Stored.Version.Run == 0 || w.isAhead(g.Group, g.Stored.Version) {
		return errChangedMeanwhile
	}
	return nil
}

// checkWhole fails if a policy hides stored rows from this role.
func (g *graph) checkWhole() error {
	guarded := slices.IndexFunc(g.parts, func(k *part) bool { return k.guarded })
	if guarded >= 0 && g.keptIn == 0 && int64(g.Stored.Previous.Nodes()) < g.nodes {
		return g.parts[guarded].errHidden("read")
	}
	return nil
}

func (g *graph) isIntact() bool {
	previous := g.Stored.Previous
	hasLevels := g.levels > 0
	if g.Nodes() > 0 {
		hasLevels = int(g.levels) == len(previous.AppendLabels(nil, 0))-1
	}
	return g.keptIn == 0 && hasLevels && g.missingDetails <= 0 && !g.hasWrongName && g.balance == 0 && int64(previous.Nodes()) == g.nodes
}
