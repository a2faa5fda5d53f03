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
	"slices"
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
	s := &Server{Policy: policy, database: cmp.Or(database, DatabaseOf(rawURL)), auth: neo4j.NoAuth()}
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

// DatabaseOf returns the database that a URL's path names, or "".
func DatabaseOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return strings.Trim(u.Path, "/")
}

// SameDatabase reports whether the internal ids of the two mean the same nodes.
func (s *Server) SameDatabase(other *Server) bool {
	host := func(s *Server) string { return s.address[strings.Index(s.address, "://"):] }
	return host(s) == host(other) && s.database == other.database
}

// A DB is an open pool of connections. It is safe for concurrent use.
type DB struct {
	*Server
	// Owner, if it is set before the pool is used, marks its transactions for EndTransactions.
	Owner  string
	driver neo4j.DriverWithContext
}

// Open returns a pool that connects as it is used.
func (s *Server) Open() (*DB, error) {
	driver, err := neo4j.NewDriverWithContext(s.address, s.auth, func(c *config.Config) {
		c.TelemetryDisabled = true
		c.UserAgent = "maba"
		c.SocketConnectTimeout = s.ConnectTimeout()
		c.ConnectionAcquisitionTimeout = s.ConnectTimeout()
		c.ReadBufferSize = 256 << 10
		c.FetchSize = neo4j.FetchAll // records are still read one at a time
	})
	if err != nil {
		return nil, fault.Usage(err)
	}
	return &DB{Server: s, driver: driver}, nil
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
	batch int // about how many rows Scan and Packed have the server collect at a time
	// failed is the error of the query that ended the transaction. The driver would give later ones no rows, and no cause.
	failed error
}

// Transact runs work in a transaction, and again after a transient error.
func (db *DB) Transact(ctx context.Context, mode neo4j.AccessMode, work func(*Tx) error) error {
	return db.Retry(ctx, func() error { return db.Once(ctx, mode, work) })
}

// Once runs work in a transaction. The driver's own retries are of no use
// here: they would deliver rows twice and replay a batch that is too large.
func (db *DB) Once(ctx context.Context, mode neo4j.AccessMode, work func(*Tx) error) error {
	// The limit frees the locks of a client that is cut off. A client that is not gives up first.
	return db.once(ctx, mode, 2*min(db.Silence(), noLimit), work)
}

// Stream is Transact for work that takes no locks and reads many rows. It may
// last as long as rows arrive, and starts again with smaller batches if the
// server runs out of memory.
func (db *DB) Stream(ctx context.Context, mode neo4j.AccessMode, work func(*Tx) error) (err error) {
	for _, batch := range []int{fullBatch, fullBatch / 16, 1} {
		if err != nil {
			db.Log().Warn(fmt.Sprintf("the read is too large for the server's memory; trying batches of %d", batch))
		}
		err = db.Retry(ctx, func() error {
			return db.once(ctx, mode, noLimit, func(tx *Tx) error {
				tx.batch = batch
				return work(tx)
			})
		})
		if !errors.Is(err, ErrTooLarge) {
			break
		}
	}
	return err
}

// noLimit is not zero, for which the server applies its own limit.
const noLimit = 365 * 24 * time.Hour

// once passes the limit to the server, where it takes the place of db.transaction.timeout.
func (db *DB) once(ctx context.Context, mode neo4j.AccessMode, limit time.Duration, work func(*Tx) error) error {
	// The driver can interrupt a read only if its context has a deadline, however distant.
	ctx, release := context.WithTimeout(ctx, noLimit)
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
	tx, err := session.BeginTransaction(ctx, neo4j.WithTxTimeout(limit), neo4j.WithTxMetadata(Params{"maba": db.Owner}))
	began := err == nil
	if began {
		db.reached.Store(true)
		t := &Tx{ctx: ctx, tx: tx, heard: func() { silence.Reset(db.Silence()) }, batch: fullBatch}
		err = work(t)
		err = cmp.Or(err, t.failed)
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
	if t.failed != nil {
		return t.failed
	}
	result, err := t.tx.Run(t.ctx, query, params)
	if err != nil {
		t.failed = err
		return err
	}
	for result.Next(t.ctx) {
		t.heard()
		if err := record(result.Record().Values); err != nil {
			return err
		}
	}
	t.heard()
	t.failed = cmp.Or(t.failed, result.Err())
	return t.failed
}

// Row runs a query, and returns its last record or nil.
func (t *Tx) Row(query string, params Params) (last []any, err error) {
	err = t.Each(query, params, func(values []any) error {
		last = values
		return nil
	})
	return last, err
}

// A Plan is what the server would do with a query.
type Plan struct {
	Columns  []string
	ReadOnly bool
	// AllNodes is whether it goes through the nodes of every label, and so meets maba's own.
	AllNodes bool
}

// Explain plans a query without running it.
func (t *Tx) Explain(query string) (plan Plan, err error) {
	result, err := t.tx.Run(t.ctx, "EXPLAIN "+query, nil)
	if err == nil {
		plan.Columns, err = result.Keys()
	}
	if err != nil {
		return plan, err
	}
	summary, err := result.Consume(t.ctx)
	if err != nil {
		return plan, err
	}
	plan.ReadOnly = summary.StatementType() == neo4j.StatementTypeReadOnly
	plan.AllNodes = scansAllNodes(summary.Plan())
	return plan, nil
}

func scansAllNodes(step neo4j.Plan) bool {
	return step != nil && (strings.Contains(step.Operator(), "AllNodesScan") || slices.ContainsFunc(step.Children(), scansAllNodes))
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
			return fmt.Errorf("authentication failed at %s; check the user and password in the URL, or NEO4J_USERNAME and NEO4J_PASSWORD: %w", db.address, err)
		case strings.Contains(e.Code, "TransactionTimedOut"):
			return fault.Silent(fmt.Errorf("the server ended a transaction that took too long; raise --timeout, or the server's db.transaction.timeout: %w", err))
		case strings.HasSuffix(e.Code, ".EntityNotFound"):
			return fault.Passing(fmt.Errorf("a node or relationship was deleted while maba used it: %w", err))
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
func IsSyntaxError(err error) bool { return hasCode(err, ".SyntaxError") }

// IsTypeError reports whether a query met a value of the wrong type.
func IsTypeError(err error) bool { return hasCode(err, ".TypeError") }

func hasCode(err error, suffix string) bool {
	e, ok := errors.AsType[*neo4j.Neo4jError](err)
	return ok && strings.HasSuffix(e.Code, suffix)
}
