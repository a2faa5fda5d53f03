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

// batchRows is the number of rows that one statement changes.
const batchRows = 20_000

// noMeasures stands for the NULLs of a run without measures.
var noMeasures = engine.NodeMeasures{InsideShare: -1, SecondCommunity: engine.None}

func measuresOf(r *engine.Result, node int) engine.NodeMeasures {
	if r.NodeMeasures == nil {
		return noMeasures
	}
	return r.NodeMeasures[node]
}

const addMeasures = `
	ALTER TABLE @nodes@ ADD IF NOT EXISTS inside_share double precision, ADD IF NOT EXISTS second_community integer;
	COMMENT ON COLUMN @nodes@.inside_share IS 'The share of its weight that lies inside its community; null without --node-measures.';
	COMMENT ON COLUMN @nodes@.second_community IS 'The other community to which it has the most weight; null if there is none, or without --node-measures.';`

// addMeasureColumns widens the tables that lack the columns. That locks readers
// out, so it has a brief transaction of its own, which does not wait long for its turn.
func (s *session) addMeasureColumns(ctx context.Context) error {
	for _, k := range s.loaded.parts {
		if !k.exists || k.hasMeasures || k.lost {
			continue
		}
		err := s.server.Transact(ctx, pg.Writing, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, k.sql("SET LOCAL lock_timeout = '250ms';"+addMeasures))
			return err
		})
		if err != nil {
			return fmt.Errorf("adding the columns of --node-measures to %s, which takes its owner and a moment with no reader: %w", k.name(tableSuffix), err)
		}
		k.hasMeasures = true
	}
	return nil
}

// differs reports whether a node's row is missing, or has other labels or measures.
func (k *part) differs(r *engine.Result, node int) bool {
	stored := noMeasures
	if k.measures != nil {
		stored = k.measures[node-k.First]
	}
	return !k.previous.Same(r, node) || stored != measuresOf(r, node)
}

// updateNodes writes the rows that differ from those loaded.
func (k *part) updateNodes(ctx context.Context, tx pgx.Tx, r *engine.Result) error {
	var changed []int32
	for node := k.First; node < k.First+k.Nodes; node++ {
		if k.differs(r, node) {
			changed = append(changed, int32(node))
		}
	}
	if len(changed) > batchRows && k.bare && pg.IsBasic(k.storedType.IDType()) && len(k.oldSpellings) == 0 {
		return k.replaceRows(ctx, tx, r, changed)
	}
	if err := k.deleteRows(ctx, tx, r, nil); err != nil {
		return err
	}
	if err := k.respell(ctx, tx); err != nil {
		return err
	}
	for nodes := range slices.Chunk(changed, batchRows) {
		if err := k.upsert(ctx, tx, k.rowsOf(r, nodes)); err != nil {
			return err
		}
	}
	return nil
}

// replaceRows deletes the rows and copies them in again, which for many rows is far cheaper than an upsert.
func (k *part) replaceRows(ctx context.Context, tx pgx.Tx, r *engine.Result, changed []int32) (err error) {
	if k.Nodes-len(changed) <= batchRows {
		// One pass over the table is cheaper than looking up nearly every row.
		same := []string{}
		for node := k.First; node < k.First+k.Nodes; node++ {
			if !k.differs(r, node) {
				same = append(same, r.Graph.ID(node).String())
			}
		}
		_, err = tx.Exec(ctx, k.sql(`DELETE FROM @nodes@ WHERE node_id NOT IN (SELECT unnest($1::text[]::`+k.storedType.Name+`[]))`), same)
	} else {
		err = k.deleteRows(ctx, tx, r, changed)
	}
	if err != nil {
		return err
	}
	return k.copyNodes(ctx, tx, r, changed, k.storedType.IDType(), "")
}

// deleteRows deletes the rows of the nodes that have gone, and of those given.
func (k *part) deleteRows(ctx context.Context, tx pgx.Tx, r *engine.Result, nodes []int32) error {
	var ids []string
	for i, count := 0, len(k.gone)+len(nodes); i < count; i++ {
		if i < len(k.gone) {
			ids = append(ids, k.gone[i].id)
		} else {
			ids = append(ids, r.Graph.ID(int(nodes[i-len(k.gone)])).String())
		}
		if len(ids) == batchRows || i == count-1 {
			if err := k.deleteIDs(ctx, tx, ids); err != nil {
				return err
			}
			ids = ids[:0]
		}
	}
	return nil
}

func (k *part) deleteIDs(ctx context.Context, tx pgx.Tx, ids []string) error {
	deleted, err := tx.Exec(ctx, k.sql(`DELETE FROM @nodes@ WHERE node_id = ANY ($1::text[]::`+k.storedType.Name+`[])`), ids)
	if err == nil && k.guarded && deleted.RowsAffected() < int64(len(ids)) {
		return k.errHidden("delete")
	}
	return err
}

// nodeRows are rows to write, with all their labels in one flat array. Measures that are left out become NULL.
type nodeRows struct {
	levels, best    int
	ids             []string
	labels, seconds []int32
	shares          []float64
}

func (k *part) rowsOf(r *engine.Result, nodes []int32) nodeRows {
	rows := nodeRows{levels: len(r.Levels), best: r.BestLevel}
	for _, node := range nodes {
		rows.ids, rows.labels = append(rows.ids, r.Graph.ID(int(node)).String()), r.AppendLabels(rows.labels, int(node))
		if m := measuresOf(r, int(node)); k.hasMeasures {
			rows.shares, rows.seconds = append(rows.shares, m.InsideShare), append(rows.seconds, m.SecondCommunity)
		}
	}
	return rows
}

func (k *part) upsert(ctx context.Context, tx pgx.Tx, rows nodeRows) error {
	levels := make([]string, rows.levels)
	for i := range levels {
		levels[i] = fmt.Sprintf("nullif(($2::integer[])[(n::integer - 1) * %d + %d], -1)", len(levels), i+1)
	}
	values := levels[rows.best-1] + ", ARRAY[" + strings.Join(levels, ", ") + "]"
	if k.hasMeasures {
		values += ", nullif(share, -1), nullif(second, -1)"
	}
	_, err := tx.Exec(ctx, k.sql(`INSERT INTO @nodes@ (node_id, `+k.valueColumns()+`) SELECT id::`+k.storedType.Name+`, `+values+`
		FROM unnest($1::text[], $3::float8[], $4::integer[]) WITH ORDINALITY AS ids (id, share, second, n)
		ON CONFLICT (node_id) `+k.replacingValues()), rows.ids, rows.labels, rows.shares, rows.seconds)
	return err
}

// valueColumns returns those of the nodes that are not in the key.
func (t *tables) valueColumns() string {
	if t.hasMeasures {
		return "community, levels, inside_share, second_community"
	}
	return "community, levels"
}

// replacingValues ends an ON CONFLICT.
func (t *tables) replacingValues() string {
	return "DO UPDATE SET (" + t.valueColumns() + ") = (excluded." + strings.ReplaceAll(t.valueColumns(), ", ", ", excluded.") + ")"
}
