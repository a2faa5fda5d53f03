package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/pg"
)

const (
	tableSuffix = "_nodes"
	viewSuffix  = "_memberships"
	// ownMark names a constraint that only tables of maba have. It survives a dump and restore.
	ownMark = "created_by_maba"
)

// nodeTable is what exists of a job's own relations.
type nodeTable struct {
	exists, hasView bool
	mayIndex        bool // which takes ownership, and the right to create in the schema
	idOID           uint32
	idType          pg.Type // set by Load
}

// inspect looks at the job's table and view, and refuses any that maba did not create.
func (s *Sink) inspect(ctx context.Context, tx pgx.Tx) (t nodeTable, err error) {
	var ownTable, ownView bool
	table, view := s.config.Job+tableSuffix, s.config.Job+viewSuffix
	err = tx.QueryRow(ctx, `
		SELECT t.oid IS NOT NULL, v.oid IS NOT NULL,
			EXISTS (SELECT FROM pg_constraint WHERE conrelid = t.oid AND conname = $4),
			EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend d ON d.objid = r.oid WHERE r.ev_class = v.oid AND d.refobjid = t.oid),
			coalesce((SELECT atttypid FROM pg_attribute WHERE attrelid = t.oid AND attname = 'node_id'), 0),
			coalesce(pg_has_role(t.relowner, 'USAGE') AND has_schema_privilege(t.relnamespace, 'CREATE'), true)
		FROM (SELECT (SELECT oid FROM pg_namespace WHERE nspname = $1)) n
		LEFT JOIN pg_class t ON t.relnamespace = n.oid AND t.relname = $2
		LEFT JOIN pg_class v ON v.relnamespace = n.oid AND v.relname = $3`,
		s.config.Schema, table, view, ownMark).Scan(&t.exists, &t.hasView, &ownTable, &ownView, &t.idOID, &t.mayIndex)
	const inTheWay = "%s.%s exists, and maba did not create it; rename it, or choose another --job or --schema"
	switch {
	case err != nil:
	case t.exists && !ownTable:
		err = fmt.Errorf(inTheWay, s.config.Schema, table)
	case t.hasView && !ownView:
		err = fmt.Errorf(inTheWay, s.config.Schema, view)
	}
	return t, err
}

// createNodes loads a first result, and builds the indexes afterwards because that is faster.
// Plain storage spares each build a copy of every row's array.
// The best level shares the index on community; its own has only the rows that come to differ.
func (s *session) createNodes(ctx context.Context, tx pgx.Tx, r *engine.Result) error {
	g, idType, copied := r.Graph, s.loaded.idType, copiedAs(s.loaded.idType)
	_, err := tx.Exec(ctx, s.sql(`
		CREATE TABLE @nodes@ (node_id `+string(copied)+` NOT NULL, community integer, levels integer[] NOT NULL);
		ALTER TABLE @nodes@ ALTER levels SET STORAGE PLAIN;
		COMMENT ON TABLE @nodes@ IS 'The nodes of the job''s last published run, and their communities.';
		COMMENT ON COLUMN @nodes@.node_id IS 'The id of the node, as in the source.';
		COMMENT ON COLUMN @nodes@.community IS 'Its community at the best level; null if that is below min_size.';
		COMMENT ON COLUMN @nodes@.levels IS 'Its community at each level, finest first.'`))
	if err != nil {
		return err
	}
	var labels []int32
	order := rowOrder(r)
	err = copyRows(ctx, tx, s.sql("@nodes@ FROM STDIN (FORMAT binary, FREEZE)"), g.Nodes(), func(row *rowEncoder, i int) {
		node := int(order[i])
		labels = r.AppendLabels(labels[:0], node)
		row.begin(3).id(g.ID(node), copied).label(labels[r.BestLevel-1]).labels(labels)
	})
	if err == nil && idType.IDType() != copied {
		_, err = tx.Exec(ctx, s.sql("ALTER TABLE @nodes@")+" ALTER node_id TYPE "+idType.SQL()+" USING node_id::"+idType.Name)
	}
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, s.sql(`SET LOCAL maintenance_work_mem = '256MB';
		ALTER TABLE @nodes@ ADD PRIMARY KEY (node_id), ADD CONSTRAINT `+ownMark+` CHECK (true) NOT VALID;
		CREATE INDEX ON @nodes@ (community);`+
		fmt.Sprintf(`CREATE INDEX ON @nodes@ ((levels[%[1]d])) WHERE levels[%[1]d] IS DISTINCT FROM community`, r.BestLevel)))
	return err
}

// rowOrder puts the members of each community side by side, so that they are
// read from few pages and their indexes build sooner. Ids other than integers
// stay in order, since sorting them for the key would cost more than that saves.
func rowOrder(r *engine.Result) []int32 {
	order := make([]int32, r.Graph.Nodes())
	for node := range order {
		order[node] = int32(node)
	}
	if len(order) == 0 || pg.IntBytes(r.Graph.IDType()) == 0 {
		return order
	}
	sorted := make([]int32, len(order))
	for _, level := range r.Levels {
		// A stable counting sort. Ids carried over from a file can be huge, so they wrap around.
		bucket := func(label int32) uint32 { return uint32(label) % uint32(len(order)) }
		next := make([]int32, len(order)+1)
		for _, label := range level.Labels {
			next[bucket(label)+1]++
		}
		for i := range order {
			next[i+1] += next[i]
		}
		for _, node := range order {
			at := &next[bucket(level.Labels[node])]
			sorted[*at] = node
			*at++
		}
		order, sorted = sorted, order
	}
	return order
}

// indexLevels gives each level in use its index. Building one does not block readers.
func (s *session) indexLevels(ctx context.Context, tx pgx.Tx, levels int) error {
	rows, _ := tx.Query(ctx, `SELECT level FROM generate_series(1, $2::integer) level WHERE NOT EXISTS (
		SELECT FROM pg_index WHERE indrelid = $1::text::regclass AND pg_get_expr(indexprs, indrelid) = format('levels[%s]', level))`,
		s.sql("@nodes@"), levels)
	missing, err := pgx.CollectRows(rows, pgx.RowTo[int])
	if len(missing) > 0 && !s.loaded.table.mayIndex {
		s.warnings = append(s.warnings, fmt.Sprintf("level %d of %s has no index, so looking up its communities is slow; a run as the table's owner adds it",
			missing[0], s.tableName()))
		return nil
	}
	for _, level := range missing {
		if _, err := tx.Exec(ctx, s.sql(fmt.Sprintf("CREATE INDEX ON @nodes@ ((levels[%d]))", level))); err != nil {
			return err
		}
	}
	return err
}

// createView gives the view a branch for each level that a result can have,
// so that it never has to be replaced under its readers. The planner keeps
// only the branch of a level that is asked for, and can use that level's index;
// a branch past the last level is cut off before it reads a row.
func (s *Sink) createView(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, `SELECT pg_get_expr(indexprs, indrelid) FROM pg_index
		WHERE indrelid = $1::text::regclass AND indpred IS NOT NULL AND indexprs IS NOT NULL`, s.sql("@nodes@"))
	shared, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	var branches []string
	for level := 1; level <= engine.LevelLimit; level++ {
		label := fmt.Sprintf("levels[%d]", level)
		branch := fmt.Sprintf(`SELECT node_id, %d AS level, %s AS community FROM @nodes@`, level, label)
		if slices.Contains(shared, label) {
			branch += fmt.Sprintf(` WHERE %[2]s IS DISTINCT FROM community
				UNION ALL SELECT node_id, %[1]d, community FROM @nodes@ WHERE %[2]s IS NOT DISTINCT FROM community`, level, label)
		}
		branches = append(branches, branch)
	}
	_, err = tx.Exec(ctx, s.sql(`CREATE VIEW @memberships@ AS SELECT * FROM (`+strings.Join(branches, " UNION ALL ")+`) m
		WHERE community IS NOT NULL AND level <= (SELECT max(level) FROM @schema@.current_levels WHERE job = `)+
		`E'`+strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(s.config.Job)+`');`+s.sql(`
		COMMENT ON VIEW @memberships@ IS 'The community of each node at each level.';
		COMMENT ON COLUMN @memberships@.node_id IS 'The id of the node, as in the source.';
		COMMENT ON COLUMN @memberships@.level IS 'The level: 1 is the finest.';
		COMMENT ON COLUMN @memberships@.community IS 'The community of the node at that level.'`))
	return err
}

// batchRows is the number of rows that one statement changes.
const batchRows = 20_000

// updateNodes writes the rows that differ from those loaded.
func (s *session) updateNodes(ctx context.Context, tx pgx.Tx, r *engine.Result) error {
	idType := s.loaded.table.idType.Name
	for gone := range slices.Chunk(s.loaded.gone, batchRows) {
		if _, err := tx.Exec(ctx, s.sql(`DELETE FROM @nodes@ WHERE node_id = ANY ($1::text[]::`+idType+`[])`), gone); err != nil {
			return err
		}
	}
	if err := s.respell(ctx, tx); err != nil {
		return err
	}
	var ids []string
	var labels []int32
	for node := range r.Graph.Nodes() {
		if !s.loaded.Previous.Same(r, node) {
			ids, labels = append(ids, r.Graph.ID(node).String()), r.AppendLabels(labels, node)
		}
		if len(ids) == batchRows || len(ids) > 0 && node == r.Graph.Nodes()-1 {
			if _, err := tx.Exec(ctx, s.upsert(idType, r), ids, labels); err != nil {
				return err
			}
			ids, labels = ids[:0], labels[:0]
		}
	}
	return nil
}

// upsert returns the statement that takes ids, and all their labels in one flat array.
func (s *session) upsert(idType string, r *engine.Result) string {
	labels := make([]string, len(r.Levels))
	for i := range labels {
		labels[i] = fmt.Sprintf("nullif(($2::integer[])[(n::integer - 1) * %d + %d], -1)", len(labels), i+1)
	}
	return s.sql(`INSERT INTO @nodes@ (node_id, community, levels)
		SELECT id::` + idType + `, ` + labels[r.BestLevel-1] + `, ARRAY[` + strings.Join(labels, ", ") + `]
		FROM unnest($1::text[]) WITH ORDINALITY AS ids (id, n)
		ON CONFLICT (node_id) DO UPDATE SET community = excluded.community, levels = excluded.levels`)
}
