package postgres

import (
	"context"
	"slices"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5"
)

// A snapshot tells which of a stream's transactions a query has seen. That of a standby cannot tell which are still open.
type snapshot struct {
	next uint32   // the first id that had not been given out, in the 32 bits that a stream has
	open []uint32 // the earlier ones that had not ended
	// lsn is a place in the log after all the commits that it has seen.
	lsn pglogrepl.LSN
}

// takeSnapshot returns that of a transaction, or else that of its own statement.
func takeSnapshot(ctx context.Context, conn querier) (*snapshot, error) {
	s := new(snapshot)
	var lsn string
	err := conn.QueryRow(ctx, `SELECT txid_snapshot_xmax(s) & 4294967295, array(SELECT txid_snapshot_xip(s) & 4294967295),
			CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() ELSE pg_current_wal_insert_lsn() END::text
		FROM txid_current_snapshot() AS s`, pgx.QueryExecModeExec).Scan(&s.next, &s.open, &lsn)
	if err == nil {
		s.lsn, err = pglogrepl.ParseLSN(lsn)
	}
	return s, err
}

// sees reports whether the snapshot has seen a transaction. Ids wrap around, so the place in the log is asked first. A nil one has seen none.
func (s *snapshot) sees(t *transaction) bool {
	return s != nil && t.lsn < s.lsn && int32(t.xid-s.next) < 0 && !slices.Contains(s.open, t.xid)
}

func (s *snapshot) seesAll(all []*transaction) bool {
	return !slices.ContainsFunc(all, func(t *transaction) bool { return !s.sees(t) })
}
