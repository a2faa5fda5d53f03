// Package pg holds what all users of Postgres share: connections, locks, migrations and ids.
//
// Nothing here relies on the state of a session, so it works through PgBouncer in transaction mode.
package pg

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"maba/internal/fault"
	"maba/internal/secret"
)

// MaxNameBytes is the length at which Postgres silently cuts a name.
const MaxNameBytes = 63

// A Server is a Postgres database and the patience to have with it.
type Server struct {
	fault.Policy
	config  *pgxpool.Config
	reached atomic.Bool // whether it has ever answered
}

// NewServer parses the URL, and does not connect yet.
func NewServer(url string, policy fault.Policy) (*Server, error) {
	if err := secret.CheckURL(url); err != nil {
		return nil, fault.Usage(err)
	}
	config, err := parseConfig(url)
	if err != nil {
		return nil, fault.Usagef("%s", secret.Mask(err.Error()))
	}
	c := config.ConnConfig
	c.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe // no named statements
	c.RuntimeParams["client_encoding"] = "UTF8"
	if c.ConnectTimeout == 0 {
		c.ConnectTimeout = policy.ConnectTimeout()
	}
	dial := c.DialFunc
	c.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return watch(conn, policy), nil
	}
	return &Server{Policy: policy, config: config}, nil
}

// SameLogin reports whether the URL names the same role on the same server.
func (s *Server) SameLogin(url string) bool {
	other, err := parseConfig(url)
	if err != nil {
		return false
	}
	a, b := s.config.ConnConfig, other.ConnConfig
	return a.User == b.User && a.Host == b.Host && a.Port == b.Port
}

// Pool returns a pool that connects as it is used.
func (s *Server) Pool(ctx context.Context, size int32) (*pgxpool.Pool, error) {
	config := s.config.Copy()
	config.MaxConns = size
	return pgxpool.NewWithConfig(ctx, config)
}

func (s *Server) connect(ctx context.Context) (*pgx.Conn, error) {
	conn, err := pgx.ConnectConfig(ctx, s.config.ConnConfig)
	switch {
	case err == nil:
		s.reached.Store(true)
	case errors.Is(err, context.DeadlineExceeded):
		err = fault.Silent(err)
	case fault.Broken(err) && !s.reached.Load():
		err = fault.Unreachable(err)
	}
	return conn, err
}

// Replication opens a connection for logical replication, with further settings.
func (s *Server) Replication(ctx context.Context, settings map[string]string) (*pgconn.PgConn, error) {
	config := s.config.ConnConfig.Config.Copy()
	config.RuntimeParams["replication"] = "database"
	maps.Copy(config.RuntimeParams, settings)
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err == nil {
		// A pool may accept the connection, and hand it an ordinary session.
		if err = conn.Exec(ctx, "IDENTIFY_SYSTEM").Close(); err != nil {
			_ = conn.Close(ctx)
		}
	}
	if HasCode(err, SyntaxError, "08P01") {
		return nil, fmt.Errorf("the connection does not carry replication, as PgBouncer before 1.23 does not; point --from at the server itself: %s", err.Error())
	}
	return conn, Classify(err)
}

func hangUp(conn *pgx.Conn) {
	ctx, cancel := fault.Grace()
	defer cancel()
	_ = conn.Close(ctx)
	// After a cancelled query the driver asks the server to stop it, in the background.
	select {
	case <-conn.PgConn().CleanupDone():
	case <-ctx.Done():
	}
}

// ExactText returns the statements under which a number or an interval has one text that loses
// nothing, whatever the role's settings. The scope is LOCAL or SESSION.
func ExactText(scope string) string {
	return fmt.Sprintf("SET %[1]s extra_float_digits = 3; SET %[1]s IntervalStyle = postgres", scope)
}

// The kinds of transaction. Each names its isolation, since a database may have any default.
var (
	Reading = pgx.TxOptions{BeginQuery: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; " + ExactText("LOCAL")}
	Writing = pgx.TxOptions{BeginQuery: "BEGIN ISOLATION LEVEL READ COMMITTED"}
)

// Transact runs work in a transaction on a new connection, and again after a transient error.
func (s *Server) Transact(ctx context.Context, opts pgx.TxOptions, work func(pgx.Tx) error) error {
	return s.Retry(ctx, func() error { return s.Once(ctx, opts, work) })
}

// Once is Transact without the retries.
func (s *Server) Once(ctx context.Context, opts pgx.TxOptions, work func(pgx.Tx) error) error {
	return s.Connected(ctx, func(conn *pgx.Conn) error { return InTransaction(ctx, conn, opts, work) })
}

// Connected runs work on a new connection, and marks its error if that is transient.
func (s *Server) Connected(ctx context.Context, work func(*pgx.Conn) error) error {
	conn, err := s.connect(ctx)
	if err != nil {
		return Classify(err)
	}
	defer hangUp(conn)
	return Classify(work(conn))
}

// InTransaction runs work and commits. After an error it leaves the transaction
// open, since hanging up rolls back without waiting for the rest of a result.
func InTransaction(ctx context.Context, conn *pgx.Conn, opts pgx.TxOptions, work func(pgx.Tx) error) error {
	tx, err := conn.BeginTx(ctx, inSchema(conn, opts))
	if err == nil {
		err = work(tx)
	}
	if err == nil {
		err = tx.Commit(ctx)
	}
	return err
}

// The codes of Postgres errors that callers explain.
const (
	DuplicateTable   = "42P07"
	DependentObjects = "2BP01"
	SyntaxError      = "42601"
	InvalidName      = "42602"
	UndefinedTable   = "42P01"
	LockNotAvailable = "55P03"
)

// HasCode reports whether err is a Postgres error with one of the codes.
func HasCode(err error, codes ...string) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.Contains(codes, e.Code)
}

// IsDataError reports whether Postgres refused a value: one that its type or the database's encoding cannot hold.
func IsDataError(err error) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && strings.HasPrefix(e.Code, "22")
}

// Classify marks the errors that may pass.
func Classify(err error) error {
	if err == nil || fault.IsPassing(err) {
		return err
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		if e.Code == "53300" {
			return fault.Passing(fmt.Errorf("%w; a run needs two connections at once, and a worker one plus three for each run", err))
		}
		// Conflicts, a lock not granted, a shutdown, and a broken link.
		if HasCode(err, "40001", "40P01", LockNotAvailable, "57P01", "57P02", "57P03", "57P05", "25P03") ||
			strings.HasPrefix(e.Code, "08") && !strings.Contains(e.Message, "authentication") && !strings.Contains(e.Message, "no such") {
			return fault.Passing(err)
		}
		return err
	}
	if fault.Broken(err) || errors.Is(err, pgconn.ErrConnClosed) {
		return fault.Passing(fmt.Errorf("the connection to Postgres was lost: %w", err))
	}
	return err
}

// Quote returns the SQL for a name, or for a schema and a name.
func Quote(names ...string) string { return pgx.Identifier(names).Sanitize() }

// CheckName refuses a name that Postgres would cut or could not hold.
func CheckName(what, name string, maxBytes int) error {
	if name == "" || len(name) > maxBytes || strings.ContainsRune(name, 0) || strings.ToValidUTF8(name, "") != name {
		return fault.Usagef("the %s %q must be text of 1 to %d bytes, since Postgres cuts longer names", what, name, maxBytes)
	}
	return nil
}
