package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/connectors/internal/poll"
	"maba/internal/db/pg"
)

// An asker is the poll.Source of tables, views or queries that have a time column.
type asker struct {
	source          *source
	follower        *follower // of the last read of all groups
	link, auditLink *pg.Link
}

func (a *asker) Read(ctx context.Context, into connectors.Target, only []string, mirror *poll.Mirror) (connectors.Report, error) {
	if only != nil {
		return a.follower.readGroups(ctx, into, only, mirror, nil, func(pgx.Tx) error { return nil })
	}
	s := a.source
	var f *feed.Feed
	err := s.server.Retry(ctx, func() error {
		mirror.Reset()
		f = feed.New(into, s.Rules)
		return s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) (err error) {
			if err := r.checkAsking(ctx, tx, f.Warn); err != nil {
				return err
			}
			uses := r.uses()
			for _, u := range uses {
				u.skipsWeights = mirror.SkipsWeights
				if u.stamps, err = u.findStamps(ctx, tx); err != nil {
					return err
				}
			}
			a.follower, err = s.readAll(ctx, tx, f, r, uses, mirror)
			return err
		})
	})
	return f.Report(), err
}

func (a *asker) Close() {
	a.link.Close()
	a.auditLink.Close()
}

func (a *asker) Look(ctx context.Context, work func(poll.View) error) error {
	return a.follower.look(ctx, a.link, func(v *view) error { return work(v) })
}

func (a *asker) Audit(ctx context.Context, work func(poll.View) error) error {
	return a.follower.look(ctx, a.auditLink, func(v *view) error { return work(v) })
}

// clock takes the open transactions from their locks, which any role may see. When each began, it may not.
// This transaction's own locks show the tables that it has opened, behind views too.
const clock = `
	WITH locks AS (SELECT pid, locktype, virtualxid, relation FROM pg_locks WHERE granted)
	SELECT now(), (
			SELECT json_object_agg(concat(l.pid, '/', l.virtualxid), a.xact_start) FROM locks l JOIN pg_stat_activity a USING (pid)
			WHERE l.locktype = 'virtualxid' AND a.datname = current_database() AND a.usesysid IS NOT NULL AND l.pid <> pg_backend_pid()),
		coalesce(sum(pg_stat_get_tuples_deleted(oid) + pg_stat_get_tuples_updated(oid)), 0)::text,
		coalesce(string_agg(concat(oid, '/', relfilenode), ' ' ORDER BY oid), '')
	FROM pg_class WHERE oid = ANY (array(SELECT relation FROM locks WHERE pid = pg_backend_pid()))
		AND relkind NOT IN ('i', 'I', 't') AND relnamespace <> 'pg_catalog'::regnamespace`

func (a *asker) Clock(ctx context.Context, afterRead bool) (c poll.Clock, err error) {
	err = a.link.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		if afterRead {
			for _, u := range a.follower.uses {
				if err := u.plan(ctx, tx); err != nil {
					return err
				}
			}
		}
		return tx.QueryRow(ctx, clock).Scan(&c.Now, &c.Open, &c.Counters, &c.Tables)
	})
	return c, err
}

// mirrored returns a query for the selection, and what to call with each row and its values. With a mirror, the query has the row's hash too.
func (s *selection) mirrored(u *use, mirror *poll.Mirror) (query string, note func(*feed.Row, [][]byte)) {
	if mirror == nil {
		return u.selecting(s.expressions...), func(*feed.Row, [][]byte) {}
	}
	u.skipsWeights = mirror.SkipsWeights
	hashAt := s.add(u.hash(), pgx.BinaryFormatCode)
	return u.selecting(s.expressions...), func(row *feed.Row, values [][]byte) {
		mirror.Add(&pairs.Row{Row: *row, Hash: pg.Int(values[hashAt])})
	}
}
