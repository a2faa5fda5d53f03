package postgres

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
	"maba/internal/fault"
)

// A slot is a temporary replication slot, which goes when its connection does.
type slot struct {
	conn     *pgconn.PgConn
	name     string
	snapshot string // in which all is visible that the slot will not stream
	received pglogrepl.LSN
	policy   fault.Policy
}

// newSlot makes one. The server waits for each open write transaction then, and does not notice if its
// client dies meanwhile. So most of the waiting is done here, and the server's own is brief.
func (s *source) newSlot(ctx context.Context, conn *pgx.Conn) (*slot, error) {
	for began, lockWait := time.Now(), time.Second; ; lockWait = min(2*lockWait, time.Minute) {
		if err := s.awaitWriters(ctx, conn, began); err != nil {
			return nil, err
		}
		made, err := s.tryNewSlot(ctx, lockWait)
		if !pg.HasCode(err, pg.LockNotAvailable) || time.Since(began) > s.server.Silence() {
			return made, err
		}
	}
}

func (s *source) tryNewSlot(ctx context.Context, lockWait time.Duration) (*slot, error) {
	conn, err := s.server.Replication(ctx, nil)
	if err != nil {
		return nil, err
	}
	made := &slot{conn: conn, name: "maba_" + strings.ToLower(rand.Text()), policy: s.server.Policy}
	settings := fmt.Sprintf("SET lock_timeout = %d; SET idle_in_transaction_session_timeout = '10min'; %s",
		lockWait.Milliseconds(), pg.ExactText("SESSION"))
	if feed.HasSpan(s.Rules) {
		settings += "; SET DateStyle = ISO"
	}
	var result pglogrepl.CreateReplicationSlotResult
	if err = conn.Exec(ctx, settings).Close(); err == nil {
		result, err = pglogrepl.CreateReplicationSlot(ctx, conn, made.name, "pgoutput", pglogrepl.CreateReplicationSlotOptions{
			Temporary: true, Mode: pglogrepl.LogicalReplication, SnapshotAction: "EXPORT_SNAPSHOT",
		})
	}
	if err != nil {
		made.close()
		return nil, fmt.Errorf("making a replication slot: %w", err)
	}
	made.snapshot = result.SnapshotName
	return made, nil
}

// openWriters returns the write transactions that are open, with the process of each. With a list, it returns only those in it.
func openWriters(ctx context.Context, conn querier, among []string) (ids, processes []string, err error) {
	err = conn.QueryRow(ctx, `SELECT coalesce(array_agg(transactionid::text), '{}'), array_agg(DISTINCT coalesce(pid::text, 'a prepared transaction')) FROM pg_locks
		WHERE locktype = 'transactionid' AND mode = 'ExclusiveLock' AND granted AND ($1::text[] IS NULL OR transactionid::text = ANY ($1))`, among).Scan(&ids, &processes)
	return ids, processes, err
}

type querier interface {
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// awaitWriters returns once the write transactions that are open now have ended.
func (s *source) awaitWriters(ctx context.Context, conn *pgx.Conn, began time.Time) error {
	var open []string
	for told := false; ; {
		ids, processes, err := openWriters(ctx, conn, open)
		open = ids
		if err != nil || len(open) == 0 {
			return err
		}
		who := strings.Join(processes, ", ")
		if time.Since(began) > s.server.Silence() {
			return fault.Later(fmt.Errorf("timed out: following cannot start until the open transactions of these Postgres processes end: %s", who))
		} else if !told && time.Since(began) > time.Second {
			s.server.Log().Info("waiting for open transactions to end", "pids", who)
			told = true
		}
		if err := fault.Sleep(ctx, min(10*time.Millisecond+time.Since(began)/4, time.Second)); err != nil {
			return err
		}
	}
}

// start begins the stream, which also ends the slot's snapshot.
func (s *slot) start(ctx context.Context, publication string) error {
	name := strings.ReplaceAll(pg.Quote(publication), "'", "''")
	return pglogrepl.StartReplication(ctx, s.conn, s.name, 0, pglogrepl.StartReplicationOptions{
		Mode: pglogrepl.LogicalReplication, PluginArgs: []string{"proto_version '1'", "publication_names '" + name + "'"},
	})
}

// interrupt makes receive fail. It may be called from any goroutine.
func (s *slot) interrupt() { _ = s.conn.Conn().Close() }

func (s *slot) close() {
	ctx, cancel := fault.Grace()
	defer cancel()
	_ = s.conn.Close(ctx)
}

// confirmEvery is how often the server is told that it may drop its WAL. Nothing is ever read twice, so all that has arrived is confirmed.
const confirmEvery = 2 * time.Second

// receive hands on each message of pgoutput, which is valid during the call, until an error.
func (s *slot) receive(take func(message []byte, sent time.Time) error) error {
	ctx := context.Background() // a deadline on the connection is far cheaper for each message
	var due time.Time
	for heard := time.Now(); ; {
		if now := time.Now(); now.Sub(heard) > s.policy.Silence() {
			return s.policy.ErrSilence()
		} else if !now.Before(due) {
			due = now.Add(confirmEvery)
			_ = s.conn.Conn().SetReadDeadline(due) // it fails only if the next read does
			if err := pglogrepl.SendStandbyStatusUpdate(ctx, s.conn, pglogrepl.StandbyStatusUpdate{WALWritePosition: s.received, ReplyRequested: true}); err != nil {
				return err
			}
		}
		message, err := s.conn.ReceiveMessage(ctx)
		if pgconn.Timeout(err) {
			continue
		} else if err != nil {
			return err
		}
		heard = time.Now()
		switch m := message.(type) {
		case *pgproto3.ErrorResponse:
			return pgconn.ErrorResponseToPgError(m)
		case *pgproto3.CopyDone, *pgproto3.CommandComplete:
			return fault.Passing(errors.New("the server has ended the stream"))
		case *pgproto3.CopyData:
			if urgent, err := s.unwrap(m.Data, take); err != nil {
				return err
			} else if urgent {
				due = time.Time{}
			}
		}
	}
}

// unwrap takes one message of the replication protocol, and reports whether the server wants an answer now.
func (s *slot) unwrap(data []byte, take func([]byte, time.Time) error) (urgent bool, err error) {
	switch data[0] {
	case pglogrepl.PrimaryKeepaliveMessageByteID:
		alive, err := pglogrepl.ParsePrimaryKeepaliveMessage(data[1:])
		s.received = max(s.received, alive.ServerWALEnd)
		return alive.ReplyRequested, err
	case pglogrepl.XLogDataByteID:
		wal, err := pglogrepl.ParseXLogData(data[1:])
		s.received = max(s.received, wal.WALStart)
		if err != nil {
			return false, err
		}
		return false, take(wal.WALData, wal.ServerTime)
	}
	return false, nil
}
