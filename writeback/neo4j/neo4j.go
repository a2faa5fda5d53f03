// Package neo4j keeps results as properties of the nodes in Neo4j.
//
// Batches commit one by one. The run's MabaRun node says "published" only
// after the last, and the next run starts from what an unfinished one started from.
package neo4j

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/writeback"
)

// Config says which nodes get which properties. It needs only URL.
type Config struct {
	// URL has the scheme neo4j or bolt, with +s or +ssc for TLS. Without
	// user:password@ in it, NEO4J_USERNAME and NEO4J_PASSWORD apply.
	URL string
	// Database defaults to the URL's path, and then to the user's home database.
	Database string
	// Job names the result, and defaults to "default".
	Job string
	// Labels limits the writes to nodes that have any of them. The sink creates none of those.
	Labels []string
	// Key is the property that holds a node's id in the graph. If it is empty
	// or "id()" the ids are the internal ones, and if "elementId()" those.
	Key string
	// Keys takes the place of Labels and Key, with a key for each label. Each kind of a graph goes
	// to the label of the same name, in any case. With Key, the kinds are matched to Labels.
	Keys map[string]string
	// Property is the stem of the names written, and defaults to "community".
	Property string
	// LevelProperties adds a property for each level, which can be indexed.
	LevelProperties bool
	// NodeModularity adds the modularity of each level to every node, so every
	// node is written whenever the graph changes.
	NodeModularity bool
	// NodeMeasures adds the result's NodeMeasures to every node.
	NodeMeasures bool
	// Adopt names a property with another tool's communities. A job that has not published yet
	// continues from it. If the job writes the same property, it replaces those values.
	Adopt string
	// CommunityNodes keeps a MabaCommunity node for each community.
	CommunityNodes bool
	// CommunityLabel is a further label for those nodes.
	CommunityLabel string
	// Overwrite allows writing over properties that this job did not write, and
	// a change of Labels that takes the job's properties from other nodes, and deleting community nodes that users added to.
	Overwrite bool
	// OwnQuery says that the graph is what a query returned from these very nodes. Many ids that match none are then an error.
	OwnQuery bool
	// KeepRuns is the number of the job's MabaRun nodes to keep. Zero means all.
	KeepRuns int
	// BatchSize is the number of nodes in a transaction at first. Zero means 10,000.
	BatchSize int

	// LockWait is how long to wait for another run of the job. Zero means ten minutes.
	LockWait time.Duration
	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after transient errors. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries and waits.
	Logger *slog.Logger
}

// A Sink is the properties and nodes of one job.
type Sink struct {
	config Config
	server *bolt.Server
	scope  bolt.Scope
}

// New checks the config, and does not connect yet.
func New(c Config) (*Sink, error) {
	c.Job, c.Property = cmp.Or(c.Job, "default"), cmp.Or(c.Property, "community")
	c.BatchSize = cmp.Or(max(c.BatchSize, 0), 10_000)
	server, err := bolt.NewServer(c.URL, c.Database, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	scope, scopeErr := bolt.NewScope(c.Labels, c.Key, c.Keys)
	if err := errors.Join(err, scopeErr, bolt.CheckNames(c.Property, cmp.Or(c.Adopt, c.Property))); err != nil {
		return nil, err
	}
	for _, key := range scope.Properties() {
		if slices.Contains(allProperties.names(c.Property), key) {
			return nil, fault.Usagef("the result would overwrite the --key %q; choose another --property", key)
		}
	}
	c.Labels = scope.Labels
	if err := checkCommunityLabel(c); err != nil {
		return nil, err
	}
	return &Sink{c, server, scope}, nil
}

// property returns the Cypher for the property of n at a position.
func (s *Sink) property(at int) string { return "n." + bolt.Quote(propertyName(s.config.Property, at)) }

// withDB runs work on connections of its own.
func (s *Sink) withDB(work func(db *bolt.DB) error) error {
	db, err := s.server.Open()
	if err != nil {
		return err
	}
	defer db.Close()
	return work(db)
}

// Check verifies the labels and the key, that no other property is in the way,
// and, in a transaction that it rolls back, that the user may write.
func (s *Sink) Check(ctx context.Context) error {
	rollBack := errors.New("only a check")
	return s.withDB(func(db *bolt.DB) error {
		err := db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
			if err := tx.CheckExist("db.labels()", "label", s.config.Labels); err != nil {
				return err
			}
			if err := tx.CheckExist("db.propertyKeys()", "property", s.scope.Properties()); err != nil {
				return err
			}
			if err := s.checkAdopted(tx); err != nil {
				return err
			}
			if err := s.checkFree(tx); err != nil {
				return err
			}
			_, err := tx.Row("CREATE (:MabaRun {job: $job})", bolt.Params{"job": s.config.Job})
			return cmp.Or(err, rollBack)
		})
		if errors.Is(err, rollBack) {
			return nil
		}
		return err
	})
}

// Begin waits until no other run holds the job, and records a running MabaRun.
func (s *Sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	db, err := s.server.Open()
	if err != nil {
		return nil, err
	}
	session := &session{Sink: s, db: db, follow: run.Follow}
	if !run.DryRun {
		if err := session.acquire(ctx, run.Settings); err != nil {
			session.Close(err)
			return nil, err
		}
	}
	return session, nil
}
