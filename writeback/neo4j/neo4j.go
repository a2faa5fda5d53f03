// Package neo4j keeps results as properties of the nodes in Neo4j.
//
// A change that fits in one batch commits in one transaction, together with its MabaRun node. A larger one commits in chunks.
// If it fails or is interrupted, those are undone. If its process dies, the next run starts from what it started from.
package neo4j

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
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
	// CommunityOnly writes no other property on a node than its community. The result must have one level.
	CommunityOnly bool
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
	// OwnQuery says that the graph is what a query returned from this very database.
	// Ids that are the keys of nodes with other labels are then no error.
	OwnQuery bool
	// OwnNodes says that the graph's nodes were read from this very database, so that one which is missing has just been deleted.
	OwnNodes bool
	// AcceptUnmatched lets a graph be published although most of its ids match no node.
	AcceptUnmatched bool
	// KeepRuns is the number of the job's MabaRun nodes to keep. Zero means all. The messages of a run,
	// and the ids of a group that is gone, last for as many runs, or for 30 if all are kept.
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
	c.Job = cmp.Or(c.Job, "default")
	c.Property = cmp.Or(c.Property, "community")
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
	if c.CommunityOnly && (c.LevelProperties || c.NodeModularity || c.NodeMeasures) {
		return nil, fault.Usagef("--community-only writes one property, so it cannot be combined with --level-properties, --node-modularity or --node-measures")
	}
	c.Labels = scope.Labels
	if err := checkCommunityLabel(c); err != nil {
		return nil, err
	}
	return &Sink{c, server, scope}, nil
}

func checkCommunityLabel(c Config) error {
	switch {
	case c.CommunityLabel == "":
		return nil
	case !c.CommunityNodes:
		return fault.Usagef("--community-label is for the nodes of --community-nodes; add that")
	case slices.Contains(c.Labels, c.CommunityLabel) || slices.Contains(strings.Split(bolt.OwnLabels[1:], "|"), c.CommunityLabel):
		return fault.Usagef("--community-label %s is a label of the graph's nodes, or of maba's own; choose another", c.CommunityLabel)
	}
	return bolt.CheckNames(c.CommunityLabel)
}

// hasKey reports whether a property identifies the nodes, so that one that is deleted and created again is the same node.
func (s *Sink) hasKey() bool { return len(s.scope.Properties()) > 0 }

func (s *Sink) property(at int) string { return propertyOf(s.config.Property, at) }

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
			h, err := readHistory(tx, s.config.Job, s.config.Property)
			if err != nil {
				return err
			}
			for _, check := range []func(*bolt.Tx, *history) error{s.checkAdopted, s.checkFree, s.checkLabels} {
				if err := check(tx, h); err != nil {
					return err
				}
			}
			_, err = tx.Row("CREATE (:MabaRun {job: $job})", bolt.Params{"job": s.config.Job})
			return cmp.Or(err, rollBack)
		})
		if errors.Is(err, rollBack) {
			return nil
		}
		return err
	})
}

// Open waits until no other run holds the job, and records a running MabaRun.
func (s *Sink) Open(ctx context.Context, run writeback.Run) (writeback.Writer, error) {
	if run.Join != 0 {
		return nil, errors.New("other processes cannot take part in a run that writes to Neo4j")
	}
	if err := bolt.CheckNames(cmp.Or(run.By, s.config.Property)); err != nil {
		return nil, err
	}
	w, err := s.newWriter(run)
	if err != nil {
		return nil, err
	}
	if run.DryRun {
		return w, nil
	}
	w.interrupted = ctx.Done()
	err = w.acquire(ctx)
	if err == nil {
		err = w.reserveIDs(ctx)
	}
	if err != nil {
		w.Close(err)
		return nil, err
	}
	return w, nil
}

// Begin is Open for a job with one graph.
func (s *Sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	return writeback.Begin(ctx, s, run)
}
