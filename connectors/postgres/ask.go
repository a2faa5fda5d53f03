package postgres

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/connectors/internal/poll"
	"maba/internal/db/pg"
)

// An asker is the poll.Source of tables, views or queries that have a time column.
type asker struct {
	*follower
	decoder decoder
	link    *pg.Link
}

// ask reads the graph, and returns a stream that asks for what comes later.
func (s *source) ask(ctx context.Context, f *feed.Feed) (connectors.Stream, error) {
	a := &asker{decoder: s.newDecoder(), link: s.server.Link()}
	stream, err := poll.Start(ctx, a, pairs.RulesOf(f, s.SkipBad))
	if err != nil {
		return nil, err
	}
	err = s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) (err error) {
		if err := r.warnOfScans(ctx, tx, f.Warn); err != nil {
			return err
		}
		if a.follower, err = s.newFollower(ctx, tx, f, r); err != nil {
			return err
		}
		return s.readRows(ctx, tx, f, r, stream.Tally)
	})
	if err != nil {
		stream.Close()
		return nil, err
	}
	stream.Ready()
	return stream, nil
}

func (a *asker) Close() { a.link.Close() }

func (a *asker) Look(ctx context.Context, work func(poll.View) error) error {
	return a.look(ctx, a.link, a.decoder, func(v *view) error { return work(v) })
}

// Clock takes the open transactions from their locks, which any role may see. When each began, it may not.
func (a *asker) Clock(ctx context.Context) (clock poll.Clock, err error) {
	err = a.link.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		var open map[string]*time.Time
		err := tx.QueryRow(ctx, `SELECT now(), txid_current_snapshot()::text, (
			SELECT json_object_agg(concat(l.pid, '/', l.virtualxid), a.xact_start) FROM pg_locks l JOIN pg_stat_activity a USING (pid)
			WHERE l.locktype = 'virtualxid' AND l.granted AND a.datname = current_database() AND a.usesysid IS NOT NULL AND l.pid <> pg_backend_pid())`).
			Scan(&clock.Now, &clock.Version, &open)
		clock.Open = map[string]time.Time{}
		for id, began := range open {
			clock.Open[id] = time.Time{}
			if began != nil {
				clock.Open[id] = *began
			}
		}
		return err
	})
	return clock, err
}

// warnOfScans names the indexes without which each question reads a whole table.
func (r *reading) warnOfScans(ctx context.Context, tx pgx.Tx, warn warner) error {
	for _, set := range r.sets {
		for _, wanted := range [][]column{{set.time.column}, {set.source(), set.target()}} {
			if err := warnOfScan(ctx, tx, "following reads all of %s again and again", wanted, warn); err != nil {
				return err
			}
		}
	}
	return nil
}

// warnOfScan does so unless one of the columns, which may be a view's, leads an index of its table. The cost has a verb for that table.
func warnOfScan(ctx context.Context, tx pgx.Tx, cost string, columns []column, warn warner) error {
	var table string
	var names []string
	for _, c := range columns {
		field, err := origin(ctx, tx, c.fields[c.at])
		if err != nil {
			return err
		}
		var name string
		var served bool
		err = tx.QueryRow(ctx, `SELECT coalesce(max(format('%I.%I', nspname, relname)), ''), coalesce(max(quote_ident(attname)), ''),
				count(*) = 0 OR EXISTS (SELECT FROM pg_index WHERE indrelid = $1 AND indkey[0] = $2 AND indisvalid)
			FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
			WHERE c.oid = $1 AND attnum = $2 AND relkind IN ('r', 'p', 'm')`, field.TableOID, int16(field.TableAttributeNumber)).Scan(&table, &name, &served)
		if err != nil || served {
			return err
		}
		names = append(names, name)
	}
	index := fmt.Sprintf("CREATE INDEX ON %s (%s);", table, strings.Join(names, ", "))
	warn(cost+"; to spare that, run: %s", pg.Printable(table), pg.Printable(index))
	return nil
}
