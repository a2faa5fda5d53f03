package postgres

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
)

// A snapshot hides rows that were written after it, but not a later TRUNCATE,
// DROP, rename or change of partitions: it then finds a table empty. So a read
// first waits for loads to end, and afterwards checks that none overtook it.

// A beginning is called just before a read takes its snapshot, and returns the first statements of its transaction.
type beginning func(*pgx.Conn) (statements string, err error)

// inSnapshot opens the inputs and calls read, which sees them all as of one moment.
func (s *source) inSnapshot(ctx context.Context, inputs []input, warn warner, begin beginning, read func(pgx.Tx, []*relation) error) error {
	return s.server.Connected(ctx, func(conn *pgx.Conn) error {
		if err := s.server.AwaitReplay(ctx, conn, warn); err != nil {
			return err
		}
		if err := s.awaitLoads(ctx, conn, inputs); err != nil {
			return err
		}
		options := pg.Reading
		if begin != nil {
			statements, err := begin(conn)
			if err != nil {
				return err
			}
			options.BeginQuery += "; " + statements
		}
		return pg.InTransaction(ctx, conn, options, func(tx pgx.Tx) error {
			relations, err := openAll(ctx, tx, inputs, warn)
			if err != nil {
				return err
			}
			if err := read(tx, relations); err != nil {
				return err
			}
			return checkSnapshot(ctx, tx)
		})
	})
}

// awaitLoads returns once no load has locked any of the inputs. It lets go of
// its own locks well within deadlock_timeout, so that it never costs a load that
// needs one of them its transaction.
func (s *source) awaitLoads(ctx context.Context, conn *pgx.Conn, inputs []input) error {
	for began, first := time.Now(), true; ; first = false {
		err := pg.InTransaction(ctx, conn, pg.Reading, func(tx pgx.Tx) error {
			_, err := tx.Exec(ctx, "SET LOCAL lock_timeout = '200ms'")
			if err == nil {
				_, err = openAll(ctx, tx, inputs, quiet)
			}
			return err
		})
		switch {
		case !pg.HasCode(err, pg.LockNotAvailable):
			return err
		case time.Since(began) > s.server.Silence():
			return fault.Silent(fmt.Errorf("timed out: another session has kept the source locked for %v; raise --timeout if its load takes longer",
				s.server.Silence()))
		case first:
			s.server.Log().Info("waiting for a load of the source to end")
		}
		if _, err := conn.Exec(ctx, "ROLLBACK"); err != nil {
			return err
		}
	}
}

// overtaken finds a relation that was read, and is not what the snapshot knows.
// The transaction's locks list all that it read, behind views and functions too.
// The catalog's tables show the snapshot, and its functions show the present.
const overtaken = `
	SELECT l.relation::regclass::text
	FROM pg_locks l LEFT JOIN pg_class c ON c.oid = l.relation LEFT JOIN pg_namespace n ON n.oid = c.relnamespace,
		pg_identify_object_as_address('pg_class'::regclass, l.relation, 0) AS present
	WHERE l.pid = pg_backend_pid() AND l.locktype = 'relation' AND present.type NOT LIKE '%index' AND (
		c.oid IS NULL
		OR c.relfilenode NOT IN (0, pg_relation_filenode(c.oid))
		OR present.object_names <> ARRAY[n.nspname::text, c.relname::text] COLLATE "default"
		OR EXISTS ( -- a child or a view's definition has been removed since
			SELECT FROM (SELECT xmax FROM pg_inherits WHERE inhparent = c.oid UNION ALL SELECT xmax FROM pg_rewrite WHERE ev_class = c.oid) part,
				txid_snapshot_xmin(txid_current_snapshot()) AS oldest,
				LATERAL (SELECT (part.xmax::text::bigint - oldest) & 4294967295) AS removal (since)
			WHERE CASE WHEN part.xmax::text <> '0' AND since < 2147483648 THEN txid_status(oldest + since) = 'committed' END))
	LIMIT 1`

// checkSnapshot returns a transient error if a reload has hidden rows from tx. Call it after the last read.
func checkSnapshot(ctx context.Context, tx pgx.Tx) error {
	var name string
	switch err := tx.QueryRow(ctx, overtaken).Scan(&name); {
	case errors.Is(err, pgx.ErrNoRows):
		return nil
	case err != nil:
		return err
	}
	return errReloaded(name)
}

func errReloaded(name string) error {
	return fault.Passing(fmt.Errorf("%s was reloaded or replaced while it was being read", name))
}
