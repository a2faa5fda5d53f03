package postgres

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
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
	if err := s.prepareMoves(ctx, tx, k.tables, false); err != nil || !s.loaded.hasRun {
		return err
	}
	_, err := tx.Exec(ctx, k.sql(`DELETE FROM @moves@ WHERE run_id < (SELECT min(run_id) FROM (
		SELECT run_id FROM @schema@.runs WHERE job = $1 AND (status = 'published' OR run_id = $3) ORDER BY run_id DESC LIMIT $2) AS kept)`),
		k.job, s.config.KeepRuns, s.runID)
	if err != nil || s.loaded.idsSince == s.runID {
		return err
	}
	var guarded bool
	if err := tx.QueryRow(ctx, "SELECT row_security_active($1::text)", k.sql("@moves@")).Scan(&guarded); err != nil {
		return err
	} else if guarded {
		return s.insertMoves(ctx, tx, k, r)
	}
	// CSV carries ids of any type.
	return copyTextSpans(ctx, tx, k.sql("@moves@ (run_id, node_id, old_community, new_community) FROM STDIN (FORMAT csv)"),
		[]span{{k.Nodes + len(k.gone), func(row *rowEncoder, i int) {
			if id, from, to := k.move(r, i); id != "" {
				row.buf = appendMove(row.buf, s.runID, id, from, to)
			}
		}}})
}

// move returns what became of a node of the part, or after those of a row that has gone. The id is empty if nothing did.
func (k *part) move(r *engine.Result, i int) (id string, from, to int32) {
	if i >= k.Nodes {
		id, from, to = k.gone[i-k.Nodes].id, k.gone[i-k.Nodes].community, engine.None
	} else {
		from, _ = k.previous.Community(k.First + i)
		to = r.Best().Labels[k.First+i]
	}
	if from = max(from, engine.None); from == to {
		return "", from, to
	} else if id == "" {
		id = r.Graph.ID(k.First + i).String()
	}
	return id, from, to
}

// insertMoves takes the place of COPY, which row security rules out.
func (s *session) insertMoves(ctx context.Context, tx pgx.Tx, k *part, r *engine.Result) error {
	var ids []string
	var olds, news []int32
	for i := range k.Nodes + len(k.gone) {
		if id, from, to := k.move(r, i); id != "" {
			ids, olds, news = append(ids, id), append(olds, from), append(news, to)
		}
	}
	_, err := tx.Exec(ctx, k.sql(`INSERT INTO @moves@ (run_id, node_id, old_community, new_community)
		SELECT $1, id::`+k.storedType.Name+`, nullif(old, -1), nullif(new, -1) FROM unnest($2::text[], $3::integer[], $4::integer[]) AS m (id, old, new)`),
		s.runID, ids, olds, news)
	return err
}

func appendMove(line []byte, runID int64, id string, from, to int32) []byte {
	line = appendQuoted(append(strconv.AppendInt(line, runID, 10), ','), id)
	return append(appendLabel(appendLabel(line, from), to), '\n')
}

func appendQuoted(line []byte, cell string) []byte {
	return append(append(append(line, '"'), strings.ReplaceAll(cell, `"`, `""`)...), '"')
}

// appendLabel appends a comma and then the label, if there is one.
func appendLabel(line []byte, label int32) []byte {
	if line = append(line, ','); label >= 0 {
		return strconv.AppendInt(line, int64(label), 10)
	}
	return line
}

// prepareMoves creates the table, with the id type, the grants, the row security and the owner of the nodes.
// It replaces one that has outlived its table of nodes.
func (s *session) prepareMoves(ctx context.Context, tx pgx.Tx, k *tables, grouped bool) error {
	if k.hasMoves && k.exists {
		return nil
	}
	more, key, comment := "", "run_id, node_id", ""
	if grouped {
		more, key, comment = ", now() AS moved_at, group_id", "run_id, group_id, node_id", groupComment("@moves@")
	}
	_, err := tx.Exec(ctx, k.sql(`DROP TABLE IF EXISTS @moves@;
		CREATE TABLE @moves@ AS SELECT 0::bigint AS run_id, node_id, 0 AS old_community, 0 AS new_community`+more+` FROM @nodes@ WITH NO DATA;
		ALTER TABLE @moves@ ADD PRIMARY KEY (`+key+`), ADD CONSTRAINT `+ownMark+` CHECK (true);
		COMMENT ON TABLE @moves@ IS 'The nodes whose community changed, in the last keep_runs runs of the job. A run in which the ids start has only those of its batches.';
		COMMENT ON COLUMN @moves@.run_id IS 'The run, as in runs.';
		COMMENT ON COLUMN @moves@.node_id IS 'The id of the node, as in the source.';
		COMMENT ON COLUMN @moves@.old_community IS 'Its community at the best level before the run; null if it was new or had no label.';
		COMMENT ON COLUMN @moves@.new_community IS 'Its community at the best level after the run; null if it has gone or has no label.';`+addMoveTime+comment))
	if err != nil {
		return err
	}
	if _, err := s.protect(ctx, tx); err != nil {
		return err
	}
	var model access
	if err := tx.QueryRow(ctx, "SELECT "+accessOf+" FROM pg_class WHERE oid = $1::text::regclass", k.sql("@nodes@")).Scan(&model.Owner, &model.Grants); err != nil {
		return err
	}
	return model.giveTo(ctx, tx, k.sql("@moves@"))
}

// The default comes after the column, so that the rows of earlier runs get no time.
const addMoveTime = `
	ALTER TABLE @moves@ ADD IF NOT EXISTS moved_at timestamptz;
	ALTER TABLE @moves@ ALTER moved_at SET DEFAULT now();
	COMMENT ON COLUMN @moves@.moved_at IS 'When the move was written: by the run, or by a later batch.'`

// addMoveTimes widens the tables of earlier releases. That takes their owner and a moment with no reader, and can wait for another run.
func (s *session) addMoveTimes(ctx context.Context) {
	for _, k := range s.loaded.parts {
		if k.hasMoves && !k.hasMoveTimes && k.exists && k.owns {
			k.hasMoveTimes = s.server.Once(ctx, pg.Writing, func(tx pgx.Tx) error {
				_, err := tx.Exec(ctx, k.sql("SET LOCAL lock_timeout = '250ms';"+addMoveTime))
				return err
			}) == nil
		}
	}
}
