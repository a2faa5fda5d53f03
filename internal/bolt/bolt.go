// Package bolt holds what all users of Neo4j share: connections, transactions and names.
package bolt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	"maba/internal/fault"
	"maba/internal/secret"
)

// A Server is a Neo4j database and the patience to have with it.
type Server struct {
	fault.Policy
	address  string // the URL without credentials or database
	database string
	auth     neo4j.AuthToken
	reached  atomic.Bool // whether it has ever answered
}

// NewServer parses the URL, and does not connect yet. The database may also be the URL's path.
func NewServer(rawURL, database string, policy fault.Policy) (*Server, error) {
	u, err := url.Parse(rawURL)
	if err != nil || secret.CheckURL(rawURL) != nil {
		return nil, fault.Usage(secret.ErrURL)
	}
	if !IsScheme(u.Scheme) || u.Hostname() == "" {
		return nil, fault.Usagef("%s is not a Neo4j URL such as neo4j://host or bolt+s://host:7687", secret.Mask(rawURL))
	}
	s := &Server{Policy: policy, database: cmp.Or(database, strings.Trim(u.Path, "/")), auth: neo4j.NoAuth()}
	password, inURL := u.User.Password()
	if !inURL {
		password = os.Getenv("NEO4J_PASSWORD")
	}
	if password != "" {
		s.auth = neo4j.BasicAuth(cmp.Or(u.User.Username(), os.Getenv("NEO4J_USERNAME"), "neo4j"), password, "")
	}
	s.address = (&url.URL{Scheme: u.Scheme, Host: net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "7687")), RawQuery: u.RawQuery}).String()
	return s, nil
}

// IsScheme reports whether a URL with that scheme is one of Neo4j.
func IsScheme(scheme string) bool {
	protocol, security, _ := strings.Cut(scheme, "+")
	return (protocol == "neo4j" || protocol == "bolt") && (security == "" || security == "s" || security == "ssc")
}

// SameDatabase reports whether the internal ids of the two mean the same nodes.
func (s *Server) SameDatabase(other *Server) bool {
	host := func(s *Server) string { return s.address[strings.Index(s.address, "://"):] }
	return host(s) == host(other) && s.database == other.database
}

// A DB is an open pool of connections. It is safe for concurrent use.
type DB struct {
	*Server
	driver neo4j.DriverWithContext
}

// Open returns a pool that connects as it is used.
func (s *Server) Open() (*DB, error) {
	driver, err := neo4j.NewDriverWithContext(s.address, s.auth, func(c *config.Config) {
		c.TelemetryDisabled = true
		c.UserAgent = "maba"
		c.SocketConnectTimeout, c.ConnectionAcquisitionTimeout = s.ConnectTimeout(), s.ConnectTimeout()
		c.ReadBufferSize = 256 << 10
		c.FetchSize = neo4j.FetchAll // records are still read one at a time
	})
	if err != nil {
		return nil, fault.Usage(err)
	}
	return &DB{s, driver}, nil
}

// Close closes the connections.
func (db *DB) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	_ = db.driver.Close(ctx)
}

// The kinds of transaction. Writing also reads from the leader of a cluster.
const (
	Reading = neo4j.AccessModeRead
	Writing = neo4j.AccessModeWrite
)

// Params are the parameters of a query.
type Params = map[string]any

// A Tx is a transaction that ends if the server is silent for too long.
type Tx struct {
	ctx   context.Context
	tx    neo4j.ExplicitTransaction
	heard func()
}

// Transact runs work in a transaction, and again after a passing fault.
func (db *DB) Transact(ctx context.Context, mode neo4j.AccessMode, work func(*Tx) error) error {
	return db.Retry(ctx, func() error { return db.Once(ctx, mode, work) })
}

// Once runs work in a transaction. The driver's own retries are of no use
// here: they would deliver rows twice and replay a batch that is too large.
func (db *DB) Once(ctx context.Context, mode neo4j.AccessMode, work func(*Tx) error) error {
	// The driver can interrupt a read only if its context has a deadline, however distant.
	ctx, release := context.WithTimeout(ctx, 365*24*time.Hour)
	defer release()
	ctx, cancel := context.WithCancelCause(ctx)
	silence := time.AfterFunc(db.Silence(), func() { cancel(db.ErrSilence()) })
	session := db.driver.NewSession(ctx, neo4j.SessionConfig{
		AccessMode: mode, DatabaseName: db.database, BookmarkManager: db.driver.ExecuteQueryBookmarkManager(),
	})
	defer func() {
		_ = session.Close(ctx)
		silence.Stop()
		cancel(nil)
	}()
	tx, err := session.BeginTransaction(ctx)
	began := err == nil
	if began {
		db.reached.Store(true)
		err = work(&Tx{ctx, tx, func() { silence.Reset(db.Silence()) }})
	}
	if err == nil {
		err = tx.Commit(ctx)
	}
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	cancel(nil) // rolling back would first read the rest of the result
	return db.classify(err, began)
}

// Each streams the records of a query.
func (t *Tx) Each(query string, params Params, record func(values []any) error) error {
	result, err := t.tx.Run(t.ctx, query, params)
	if err != nil {
		return err
	}
	for result.Next(t.ctx) {
		t.heard()
		if err := record(result.Record().Values); err != nil {
			return err
		}
	}
	t.heard()
	return result.Err()
}

// Row runs a query, and returns its last record or nil.
func (t *Tx) Row(query string, params Params) (last []any, err error) {
	err = t.Each(query, params, func(values []any) error {
		last = values
		return nil
	})
	return last, err
}

// Explain plans a query without running it, and returns its columns and whether it only reads.
func (t *Tx) Explain(query string, params Params) (columns []string, readOnly bool, err error) {
	result, err := t.tx.Run(t.ctx, "EXPLAIN "+query, params)
	if err == nil {
		columns, err = result.Keys()
	}
	if err != nil {
		return nil, false, err
	}
	summary, err := result.Consume(t.ctx)
	if err != nil {
		return nil, false, err
	}
	return columns, summary.StatementType() == neo4j.StatementTypeReadOnly, nil
}

// Row runs one query in a transaction of its own, with retries.
func (db *DB) Row(ctx context.Context, mode neo4j.AccessMode, query string, params Params) (row []any, err error) {
	err = db.Transact(ctx, mode, func(tx *Tx) error {
		row, err = tx.Row(query, params)
		return err
	})
	return row, err
}

// ErrTooLarge marks a transaction that ran out of the server's memory.
var ErrTooLarge = errors.New("the transaction needs more memory than the server allows")

func (db *DB) classify(err error, began bool) error {
	if e, ok := errors.AsType[*neo4j.Neo4jError](err); ok {
		switch {
		case strings.Contains(e.Code, "OutOfMemory") || strings.Contains(e.Code, "MemoryLimit"):
			return fault.Later(fmt.Errorf("%w: %w", ErrTooLarge, err))
		case strings.Contains(e.Code, "Security.Unauthorized"):
			return fmt.Errorf("authentication failed at %s; put user:password@ in the URL, or set NEO4J_USERNAME and NEO4J_PASSWORD: %w", db.address, err)
		case e.IsRetriable() || strings.HasSuffix(e.Code, ".Terminated") || strings.HasSuffix(e.Code, ".LockClientStopped"):
			return fault.Passing(err)
		}
		return err
	}
	// The driver flattens most network errors to text.
	text := err.Error()
	switch lost := errors.As(err, new(*neo4j.ConnectivityError)) || neo4j.IsRetryable(err) || fault.Broken(err); {
	case fault.IsPassing(err) || strings.Contains(text, "no such host") || strings.Contains(text, "certificate"):
		return err
	case !began && (strings.Contains(text, "deadline exceeded") || strings.Contains(strings.ToLower(text), "timeout")):
		return fault.Silent(fmt.Errorf("timed out connecting to %s: %w", db.address, err))
	case lost && !db.reached.Load():
		return fault.Unreachable(fmt.Errorf("connecting to %s: %w", db.address, err))
	case lost || strings.Contains(text, "onnection lost during commit"):
		return fault.Passing(fmt.Errorf("the connection to Neo4j was lost: %w", err))
	}
	return err
}

// IsSyntaxError reports whether the server could not make sense of a query.
func IsSyntaxError(err error) bool {
	e, ok := errors.AsType[*neo4j.Neo4jError](err)
	return ok && strings.HasSuffix(e.Code, ".SyntaxError")
}
