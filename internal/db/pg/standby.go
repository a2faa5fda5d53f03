package pg

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/fault"
)

// A Position is a point in the write-ahead log of a primary and its standbys.
type Position struct {
	cluster string // the system identifier, or empty if the role may not ask for it
	lsn     string
}

// CurrentPosition returns a point after all that has been committed. The
// transaction must write, or a standby may have nothing to replay up to it.
func CurrentPosition(ctx context.Context, tx pgx.Tx) (p Position, err error) {
	if p.cluster, err = clusterID(ctx, tx); err == nil {
		err = tx.QueryRow(ctx, "SELECT pg_current_wal_insert_lsn()::text").Scan(&p.lsn)
	}
	return p, err
}

func clusterID(ctx context.Context, tx pgx.Tx) (id string, err error) {
	var allowed bool
	if err = tx.QueryRow(ctx, "SELECT has_function_privilege('pg_control_system()', 'EXECUTE')").Scan(&allowed); allowed {
		err = tx.QueryRow(ctx, "SELECT system_identifier::text FROM pg_control_system()").Scan(&id)
	}
	return id, err
}

type positionKey struct{}

// WithPosition returns a context whose reads from a standby must include all up to p.
func WithPosition(ctx context.Context, p Position) context.Context {
	return context.WithValue(ctx, positionKey{}, p)
}

// AwaitReplay waits until a standby has reached the context's position, if that is in its primary's log.
func (s *Server) AwaitReplay(ctx context.Context, conn *pgx.Conn, warn func(format string, args ...any)) error {
	p, wanted := ctx.Value(positionKey{}).(Position)
	if !wanted {
		return nil
	}
	for began, first := time.Now(), true; ; first = false {
		var behind bool
		var cluster string
		err := InTransaction(ctx, conn, Reading, func(tx pgx.Tx) error {
			err := tx.QueryRow(ctx, "SELECT CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() < $1::text::pg_lsn ELSE false END", p.lsn).Scan(&behind)
			if behind {
				cluster, err = clusterID(ctx, tx)
			}
			return err
		})
		switch {
		case err != nil || !behind:
			return err
		case cluster == "" || p.cluster == "":
			warn("the source is a standby that may lack the request's rows; grant EXECUTE on pg_control_system(), and maba will wait for them")
			return nil
		case cluster != p.cluster:
			return nil
		case time.Since(began) > s.Silence():
			return fault.Later(fmt.Errorf("the source is a standby, and has not caught up with the request after %v; "+
				"mend its replication, raise --timeout, or read from the primary", s.Silence()))
		case first:
			s.Log().Info("waiting for the standby to catch up", "lsn", p.lsn)
		}
		if err := fault.Sleep(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
}

// CheckWritable says why the server takes no writes, if so. The setting is the one that names the server.
func CheckWritable(ctx context.Context, tx pgx.Tx, setting string) error {
	var standby, readOnly bool
	err := tx.QueryRow(ctx, "SELECT pg_is_in_recovery(), current_setting('default_transaction_read_only')::boolean").Scan(&standby, &readOnly)
	switch {
	case standby:
		return fmt.Errorf("the server is a read-only standby; point %s at the primary", setting)
	case readOnly:
		return errors.New("the session is read-only, because default_transaction_read_only is on; " +
			"turn it off in the URL, or with ALTER ROLE ... SET default_transaction_read_only = off")
	}
	return err
}
