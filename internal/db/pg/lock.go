package pg

import (
	"context"
	"fmt"
	"hash/fnv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"maba/internal/fault"
)

// BoundIdleness makes the server end a transaction whose client has vanished.
const BoundIdleness = `SET LOCAL idle_in_transaction_session_timeout = '60s'`

// unboundedTransaction lifts the transaction_timeout of Postgres 17 and later, for one transaction.
const unboundedTransaction = `SELECT set_config('transaction_timeout', '0', true) WHERE current_setting('transaction_timeout', true) IS NOT NULL`

// A Lock is an advisory lock, held by an open transaction that holds no
// snapshot. The server frees it at once when its process dies, and within a
// minute when its machine does.
type Lock struct {
	turn sync.Mutex // guards conn
	conn *pgx.Conn
	stop func()
}

// LockKey returns the key of the lock with that name. Releases must agree on it.
func LockKey(name ...string) int64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte("maba\x00" + strings.Join(name, "\x00")))
	return int64(h.Sum64())
}

// TryLock returns the lock, or nil if another holds it. If the lock is lost
// later, lost is told, unless it is nil.
func (s *Server) TryLock(ctx context.Context, key int64, lost func(error)) (lock *Lock, err error) {
	err = s.Retry(ctx, func() error {
		conn, err := s.connect(ctx)
		if err != nil {
			return Classify(err)
		}
		// The simple protocol leaves no portal open, which would pin a snapshot.
		results, err := conn.PgConn().Exec(ctx, fmt.Sprintf(
			"BEGIN ISOLATION LEVEL READ COMMITTED; %s; %s; SELECT pg_try_advisory_xact_lock('%d'::bigint)", BoundIdleness, unboundedTransaction, key)).ReadAll()
		if err != nil || string(results[3].Rows[0][0]) != "t" {
			release(conn)
			return Classify(err)
		}
		held := &Lock{conn: conn}
		held.stop = fault.Every(context.WithoutCancel(ctx), 5*time.Second, func(alive context.Context) {
			held.turn.Lock()
			defer held.turn.Unlock()
			ctx, cancel := context.WithTimeout(alive, 30*time.Second)
			defer cancel()
			if err := conn.Ping(ctx); err != nil && alive.Err() == nil && lost != nil {
				lost(fault.Later(fmt.Errorf("the job's lock was lost: %w", err)))
			}
		})
		lock = held
		return nil
	})
	return lock, err
}

// AwaitLock waits up to so long for the lock.
func (s *Server) AwaitLock(ctx context.Context, key int64, wait time.Duration) (lock *Lock, err error) {
	err = s.Await(ctx, wait, func() (bool, error) {
		lock, err = s.TryLock(ctx, key, nil)
		return lock != nil, err
	})
	return lock, err
}

// Also waits for a second lock on the same connection, and returns the function that frees that one alone.
func (l *Lock) Also(ctx context.Context, s *Server, key int64) (release func(), err error) {
	run := func(ctx context.Context, script string) ([]*pgconn.Result, error) {
		l.turn.Lock()
		defer l.turn.Unlock()
		return l.conn.PgConn().Exec(ctx, script).ReadAll()
	}
	err = s.Await(ctx, 0, func() (bool, error) {
		results, err := run(ctx, fmt.Sprintf("SAVEPOINT also; SELECT pg_try_advisory_xact_lock('%d'::bigint)", key))
		return err == nil && string(results[1].Rows[0][0]) == "t", Classify(err)
	})
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), s.Silence())
		defer cancel()
		_, _ = run(ctx, "ROLLBACK TO also") // if this fails, both locks are lost
	}, err
}

// IsLocked reports whether somebody holds the lock. A standby cannot tell.
func IsLocked(ctx context.Context, tx pgx.Tx, key int64) (standby, locked bool, err error) {
	err = tx.QueryRow(ctx, `SELECT pg_is_in_recovery(), EXISTS (SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
		WHERE datname = current_database() AND locktype = 'advisory' AND granted AND objsubid = 1
			AND (classid::bigint << 32 | objid::bigint) = $1)`, key).Scan(&standby, &locked)
	return standby, locked, err
}

// Release frees the lock.
func (l *Lock) Release() {
	l.stop()
	release(l.conn)
}

// release ends the transaction first, so that the lock is free by the time it returns.
func release(conn *pgx.Conn) {
	ctx, cancel := context.WithTimeout(context.Background(), 300*time.Millisecond)
	defer cancel()
	_, _ = conn.Exec(ctx, "ROLLBACK")
	_ = conn.Close(ctx)
}
