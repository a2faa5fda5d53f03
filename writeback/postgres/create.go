package postgres

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
)

// prepare makes the changes to a kind's tables that cannot be part of the publishing transaction.
func (w *writer) prepare(ctx context.Context, k *part, measures bool) error {
	t := k.tables
	if w.grouped && (!t.exists || !t.hasView || !t.hasMoves && t.noMoves() == "" || w.periodic && !t.hasHistory) { // several workers may need them at once
		err := w.alter(ctx, t, true, func(tx pgx.Tx, now *tables) error {
			if !now.exists {
				return w.createNodes(ctx, tx, now, k, measures, nil)
			}
			return w.createMissing(ctx, tx, now)
		})
		if err != nil {
			return err
		}
	}
	if err := w.widen(ctx, t, true); err != nil {
		return err
	}
	if t.exists && measures && !t.hasMeasures {
		err := w.alter(ctx, t, true, func(tx pgx.Tx, now *tables) error { return runScript(ctx, tx, now.sql(addMeasures)) })
		if err != nil {
			return fmt.Errorf("adding the columns of --node-measures to %s, which takes its owner and a moment with no reader: %w", t.name(tableSuffix), err)
		}
	}
	return nil
}

// modernise makes the changes that a run can do without. What a reader holds up is left to the next run.
func (w *writer) modernise(ctx context.Context, t *tables) {
	if !t.exists || !t.owns {
		return
	}
	_ = w.widen(ctx, t, false)
	if t.hasMoves && !t.hasMoveTimes {
		_ = w.alter(ctx, t, false, func(tx pgx.Tx, now *tables) error { return runScript(ctx, tx, now.sql(addMoveTime)) })
	}
}

// alter changes the tables in a brief transaction of its own, and brings t up to date. That locks readers
// out, so it does not wait long for its turn. It is tried again only if the run needs it.
func (w *writer) alter(ctx context.Context, t *tables, needed bool, work func(tx pgx.Tx, now *tables) error) error {
	transact := w.writing.Once
	if needed {
		transact = w.writing.Transact
	}
	var now *tables
	err := transact(ctx, pg.Writing, func(tx pgx.Tx) (err error) {
		if err := runScript(ctx, tx, fmt.Sprintf("SELECT pg_advisory_xact_lock('%d'::bigint); %s", pg.LockKey(t.schema, t.job, "tables"), briefLocks)); err != nil {
			return err
		}
		if now, err = w.inspect(ctx, tx, w.schema, t.kind); err != nil {
			return err
		}
		if err := work(tx, now); err != nil {
			return err
		}
		return now.readCatalog(ctx, tx)
	})
	if err == nil {
		t.catalog = now.catalog
	}
	return err
}

const briefLocks = "SET LOCAL lock_timeout = '250ms';"

// createNodes makes the relations for the nodes of a part. If load is set, it adds the first rows
// before the indexes are built, which is faster. Plain storage spares each build a copy of every row's array.
func (w *writer) createNodes(ctx context.Context, tx pgx.Tx, t *tables, k *part, measures bool, load func() error) error {
	t.grouped = w.grouped
	t.hasMeasures = measures
	t.id.stored = k.idType
	columns := "node_id " + k.idType.SQL() + " NOT NULL, community integer, levels integer[] NOT NULL"
	if t.grouped {
		columns += ", group_id " + k.groupType.SQL() + " NOT NULL"
	}
	more := nodeComments + t.groupComment("@nodes@")
	if measures {
		more += addMeasures
	}
	err := runScript(ctx, tx, t.sql("CREATE TABLE @nodes@ (")+columns+t.sql("); ALTER TABLE @nodes@ ALTER levels SET STORAGE PLAIN;"+more))
	if err == nil && load != nil {
		err = load()
	}
	if err != nil {
		return err
	}
	err = runScript(ctx, tx, t.sql(roomToSort+"ALTER TABLE @nodes@ ADD PRIMARY KEY ("+t.inGroup("node_id")+"), ADD CONSTRAINT "+ownMark+" CHECK (true) NOT VALID"))
	if err == nil && !t.grouped && !w.more { // before the view, whose query depends on it
		err = runScript(ctx, tx, t.createIndex(t.levelIndex(k.bestLevel, true)))
	}
	if err == nil && w.privateTo != "" {
		err = runScript(ctx, tx, t.sql("ALTER TABLE @nodes@ ENABLE ROW LEVEL SECURITY"))
	}
	if err != nil {
		return err
	}
	return w.createMissing(ctx, tx, t)
}

// inGroup puts group_id before a column, if the table has groups.
func (t *tables) inGroup(column string) string {
	if t.grouped {
		return "group_id, " + column
	}
	return column
}

// andGroup puts group_id after some columns, if the table has groups.
func (t *tables) andGroup(columns string) string {
	if t.grouped {
		return columns + ", group_id"
	}
	return columns
}

// createMissing makes the view and the tables of moves and history, where they are missing. Moves that have outlived their nodes are dropped.
func (w *writer) createMissing(ctx context.Context, tx pgx.Tx, t *tables) error {
	if !t.hasView {
		if err := t.createView(ctx, tx); err != nil {
			return err
		}
	}
	if (!t.hasMoves || !t.exists) && t.noMoves() == "" {
		if err := w.createMoves(ctx, tx, t); err != nil {
			return err
		}
	}
	lacksHistory := w.periodic && !t.hasHistory
	if lacksHistory {
		if err := w.createHistory(ctx, tx, t); err != nil {
			return err
		}
	}
	if t.exists && t.hasView && t.hasMoves && !lacksHistory {
		return nil
	}
	return t.readCatalog(ctx, tx)
}

func (w *writer) createMoves(ctx context.Context, tx pgx.Tx, t *tables) error {
	return w.createBeside(ctx, tx, t, "@moves@", `DROP TABLE IF EXISTS @moves@;
		CREATE TABLE @moves@ AS SELECT `+t.andGroup("0::bigint AS run_id, node_id, 0 AS old_community, 0 AS new_community, now() AS moved_at")+` FROM @nodes@ WITH NO DATA;
		ALTER TABLE @moves@ ADD PRIMARY KEY (run_id, `+t.inGroup("node_id")+`);`+moveComments+addMoveTime)
}

// createBeside runs the script that makes a table, and gives that the grants, the row security and the owner of the nodes.
func (w *writer) createBeside(ctx context.Context, tx pgx.Tx, t *tables, table, script string) error {
	if err := runScript(ctx, tx, t.sql(script+"ALTER TABLE "+table+" ADD CONSTRAINT "+ownMark+" CHECK (true);"+t.groupComment(table))); err != nil {
		return err
	}
	if err := w.protect(ctx, tx, nil); err != nil {
		return err
	}
	model, err := readAccess(ctx, tx, t.sql("@nodes@"))
	if err != nil {
		return err
	}
	return model.giveTo(ctx, tx, t.sql(table))
}
