package postgres

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/engine"
)

// noMoves says why the moves cannot be stored, if they cannot. That is no reason to withhold the labels.
func (t *tables) noMoves() string {
	switch {
	case t.movesTaken:
		return fmt.Sprintf("%s exists, and maba did not create it, so moves are not stored; rename it", t.name(movesSuffix))
	case !t.hasMoves && !t.mayCreate:
		return fmt.Sprintf("this role may not create %s, so moves are not stored; a run as the schema's owner adds it", t.name(movesSuffix))
	}
	return ""
}

// writeMoves lists the nodes that came, went or changed their community, and drops the lists that are too old.
func (s *session) writeMoves(ctx context.Context, tx pgx.Tx, k *part, r *engine.Result) error {
	if k.noMoves() != "" {
		return nil
	}
	if err := k.prepareMoves(ctx, tx); err != nil || !s.loaded.hasRun {
		return err
	}
	_, err := tx.Exec(ctx, k.sql(`DELETE FROM @moves@ WHERE run_id <= (
		SELECT run_id FROM @schema@.runs WHERE job = $1 AND status = 'published' ORDER BY run_id DESC OFFSET $2 LIMIT 1)`),
		k.job, s.config.KeepRuns-1)
	if err != nil {
		return err
	}
	// CSV carries ids of any type.
	labels := r.Best().Labels
	return copyText(ctx, tx, k.sql("@moves@ (run_id, node_id, old_community, new_community) FROM STDIN (FORMAT csv)"), k.Nodes+len(k.gone),
		func(line []byte, i int) []byte {
			if i >= k.Nodes {
				gone := k.gone[i-k.Nodes]
				return appendMove(line, s.runID, gone.id, gone.community, engine.None)
			}
			node := k.First + i
			if old, _ := k.previous.Community(node); old != labels[node] {
				return appendMove(line, s.runID, r.Graph.ID(node).String(), old, labels[node])
			}
			return line
		})
}

func appendMove(line []byte, runID int64, id string, from, to int32) []byte {
	if from < 0 && to < 0 {
		return line
	}
	line = append(strconv.AppendInt(line, runID, 10), ',', '"')
	line = append(append(line, strings.ReplaceAll(id, `"`, `""`)...), '"')
	for _, label := range [2]int32{from, to} {
		if line = append(line, ','); label >= 0 {
			line = strconv.AppendInt(line, int64(label), 10)
		}
	}
	return append(line, '\n')
}

// prepareMoves creates the table, with the id type, the grants and the owner of the nodes.
// It replaces one that has outlived its table of nodes, or the type of its ids.
func (k *part) prepareMoves(ctx context.Context, tx pgx.Tx) error {
	if k.hasMoves && k.movesOID == k.idOID {
		return nil
	}
	_, err := tx.Exec(ctx, k.sql(`DROP TABLE IF EXISTS @moves@;
		CREATE TABLE @moves@ AS SELECT 0::bigint AS run_id, node_id, 0 AS old_community, 0 AS new_community FROM @nodes@ WITH NO DATA;
		ALTER TABLE @moves@ ADD PRIMARY KEY (run_id, node_id), ADD CONSTRAINT `+ownMark+` CHECK (true);
		COMMENT ON TABLE @moves@ IS 'The nodes whose community changed, in the last keep_runs runs of the job. A first run has none.';
		COMMENT ON COLUMN @moves@.run_id IS 'The run, as in runs.';
		COMMENT ON COLUMN @moves@.node_id IS 'The id of the node, as in the source.';
		COMMENT ON COLUMN @moves@.old_community IS 'Its community at the best level before the run; null if it was new or had no label.';
		COMMENT ON COLUMN @moves@.new_community IS 'Its community at the best level after the run; null if it has gone or has no label.'`))
	if err != nil {
		return err
	}
	var statements string
	err = tx.QueryRow(ctx, `SELECT concat_ws(';',
			(SELECT string_agg(format('GRANT %s ON %s TO %s', privilege_type, $2::text, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END), ';')
				FROM aclexplode(coalesce(relacl, acldefault('r', relowner)))),
			CASE WHEN pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relowner, relnamespace, 'CREATE')
				THEN format('ALTER TABLE %s OWNER TO %s', $2::text, relowner::regrole) END)
		FROM pg_class WHERE oid = $1::text::regclass`, k.sql("@nodes@"), k.sql("@moves@")).Scan(&statements)
	if err != nil {
		return err
	}
	return tx.Conn().PgConn().Exec(ctx, statements).Close()
}
