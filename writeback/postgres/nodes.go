package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
)

// writeNodes brings the relations of one kind up to date.
func (s *session) writeNodes(ctx context.Context, tx pgx.Tx, k *part, r *engine.Result) error {
	write := k.updateNodes
	if !k.exists && k.Nodes == 0 && k.IDType == engine.Text {
		return nil // nothing shows yet what type the ids will have
	} else if !k.exists {
		write = k.createNodes
	}
	err := write(ctx, tx, r)
	if err == nil {
		err = s.writeMoves(ctx, tx, k, r)
	}
	if err != nil || k.lost {
		return err
	}
	err = s.indexLevels(ctx, tx, k, len(r.Levels))
	if err == nil && !k.hasView {
		err = k.createView(ctx, tx)
	}
	if err == nil && !k.exists {
		// A small sample serves the planner until autovacuum takes its own.
		_, err = tx.Exec(ctx, k.sql("SET LOCAL default_statistics_target = 10; ANALYZE @nodes@; SET LOCAL default_statistics_target TO DEFAULT"))
	}
	return err
}

// createNodes loads a first result, and builds the indexes afterwards because that is faster.
// Plain storage spares each build a copy of every row's array.
// The best level shares the index on community; its own has only the rows that come to differ.
func (k *part) createNodes(ctx context.Context, tx pgx.Tx, r *engine.Result) error {
	idType, copied := k.graphType, copiedAs(k.graphType)
	var measures string
	if k.hasMeasures = r.NodeMeasures != nil; k.hasMeasures {
		measures = addMeasures
	}
	_, err := tx.Exec(ctx, k.sql(`
		CREATE TABLE @nodes@ (node_id `+string(copied)+` NOT NULL, community integer, levels integer[] NOT NULL);
		ALTER TABLE @nodes@ ALTER levels SET STORAGE PLAIN;`+nodeComments+measures))
	if err != nil {
		return err
	}
	nodes := make([]int32, k.Nodes)
	for i := range nodes {
		nodes[i] = int32(k.First + i)
	}
	err = k.copyNodes(ctx, tx, r, nodes, copied, ", FREEZE")
	if err == nil && idType.IDType() != copied {
		_, err = tx.Exec(ctx, k.sql("ALTER TABLE @nodes@")+" ALTER node_id TYPE "+idType.SQL()+" USING node_id::"+idType.Name)
	}
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, k.sql(`SET LOCAL maintenance_work_mem = '256MB';
		ALTER TABLE @nodes@ ADD PRIMARY KEY (node_id), ADD CONSTRAINT `+ownMark+` CHECK (true) NOT VALID;
		CREATE INDEX ON @nodes@ (community);`+
		fmt.Sprintf(`CREATE INDEX ON @nodes@ ((levels[%[1]d])) WHERE levels[%[1]d] IS DISTINCT FROM community`, r.BestLevel)))
	return err
}

// copyNodes adds the rows of the nodes, with their ids in the given type.
func (k *part) copyNodes(ctx context.Context, tx pgx.Tx, r *engine.Result, nodes []int32, idType engine.IDType, options string) error {
	columns, fields := "node_id, community, levels", int16(3)
	if r.NodeMeasures != nil {
		columns, fields = columns+", inside_share, second_community", 5
	}
	if pg.IntBytes(idType) > 0 {
		nodes = byCommunity(r, nodes)
	}
	var labels []int32
	return copySpans(ctx, tx, k.sql("@nodes@ ("+columns+") FROM STDIN (FORMAT binary"+options+")"), []span{{len(nodes), func(row *rowEncoder, i int) {
		node := int(nodes[i])
		labels = r.AppendLabels(labels[:0], node)
		row.begin(fields).id(r.Graph.ID(node), idType).label(labels[r.BestLevel-1]).labels(labels)
		if r.NodeMeasures != nil {
			row.float(r.NodeMeasures[node].InsideShare).label(r.NodeMeasures[node].SecondCommunity)
		}
	}}})
}

// byCommunity puts the members of each community side by side, so that they are
// read from few pages and their indexes build sooner. It is for integer ids only:
// sorting others for the key would cost more than that saves. It overwrites order.
func byCommunity(r *engine.Result, order []int32) []int32 {
	sorted := make([]int32, len(order))
	for _, level := range r.Levels {
		// A stable counting sort. Ids carried over from a file can be huge, so they wrap around.
		bucket := func(label int32) uint32 { return uint32(label) % uint32(len(order)) }
		next := make([]int32, len(order)+1)
		for _, node := range order {
			next[bucket(level.Labels[node])+1]++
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
func (s *session) indexLevels(ctx context.Context, tx pgx.Tx, k *part, levels int) error {
	rows, _ := tx.Query(ctx, `SELECT level FROM generate_series(1, $2::integer) level WHERE NOT EXISTS (
		SELECT FROM pg_index WHERE indrelid = $1::text::regclass AND pg_get_expr(indexprs, indrelid) = format('levels[%s]', level))`,
		k.sql("@nodes@"), levels)
	missing, err := pgx.CollectRows(rows, pgx.RowTo[int])
	if len(missing) > 0 && (!k.owns || !k.mayCreate) {
		s.warnings = append(s.warnings, fmt.Sprintf("level %d of %s has no index, so looking up its communities is slow; a run as the table's owner adds it",
			missing[0], k.name(tableSuffix)))
		return nil
	}
	for _, level := range missing {
		if _, err := tx.Exec(ctx, k.sql(fmt.Sprintf("CREATE INDEX ON @nodes@ ((levels[%d]))", level))); err != nil {
			return err
		}
	}
	return err
}

// createView gives the view a branch for each level that a result can have,
// so that it never has to be replaced under its readers. The planner keeps
// only the branch of a level that is asked for, and can use that level's index;
// a branch past the last level is cut off before it reads a row.
func (k *part) createView(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, `SELECT pg_get_expr(indexprs, indrelid) FROM pg_index
		WHERE indrelid = $1::text::regclass AND indpred IS NOT NULL AND indexprs IS NOT NULL`, k.sql("@nodes@"))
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
	_, err = tx.Exec(ctx, k.sql(`CREATE VIEW @memberships@ AS SELECT * FROM (`+strings.Join(branches, " UNION ALL ")+`) m
		WHERE community IS NOT NULL AND level <= (SELECT max(level) FROM @schema@.current_levels WHERE job = `)+pg.Literal(k.job)+k.sql(`);`+membershipComments))
	return err
}

const nodeComments = `
	COMMENT ON TABLE @nodes@ IS 'The nodes of the job''s last published run, and their communities.';
	COMMENT ON COLUMN @nodes@.node_id IS 'The id of the node, as in the source.';
	COMMENT ON COLUMN @nodes@.community IS 'Its community at the best level; null if that is below min_size, or the node is above max_degree.';
	COMMENT ON COLUMN @nodes@.levels IS 'Its community at each level, finest first.';`

const membershipComments = `
	COMMENT ON VIEW @memberships@ IS 'The community of each node at each level.';
	COMMENT ON COLUMN @memberships@.node_id IS 'The id of the node, as in the source.';
	COMMENT ON COLUMN @memberships@.level IS 'The level: 1 is the finest.';
	COMMENT ON COLUMN @memberships@.community IS 'The community of the node at that level.'`
