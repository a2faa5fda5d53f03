// Package neo4j reads a graph from Neo4j, by labels and types or by a Cypher query.
package neo4j

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/poll"
	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// Config says which part of the database is the graph. With URL alone it is all of it.
type Config struct {
	// URL has the scheme neo4j or bolt, with +s or +ssc for TLS. Without
	// user:password@ in it, NEO4J_USERNAME and NEO4J_PASSWORD apply.
	URL string
	// Database defaults to the URL's path, and then to the user's home database.
	Database string
	// Labels selects the nodes that have any of them.
	Labels []string
	// Key is the property that identifies a node. Without it, nodes have their internal ids, which Neo4j gives to
	// new nodes after a delete. For a query it says what that returns: with "id()" or "elementId()", maba's own nodes are left out.
	Key string
	// Keys takes the place of Labels and Key. It has a key for each label,
	// and makes the labels kinds of node. A node with two of them is a bad row.
	Keys map[string]string
	// Edges select relationships or run queries. The graph is their union. None means all the relationships between the nodes.
	Edges []EdgeSet
	// Query is short for Edges with one set, which has this Query.
	Query string
	// NodeQueries return further nodes, for a graph whose edges come from a query.
	NodeQueries []NodeQuery
	connectors.Rules

	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after transient errors. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries.
	Logger *slog.Logger
}

type source struct {
	Config
	server    *bolt.Server
	scope     bolt.Scope
	byPattern bool // whether any edge set is read by its types
	// guessedKinds are those of the edges, if a node query names none and so has that of their sources.
	guessedKinds [2]string
}

// New checks the config, and does not connect yet. The source is also a connectors.Follower.
func New(c Config) (connectors.Source, error) {
	server, err := bolt.NewServer(c.URL, c.Database, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	scope, scopeErr := bolt.NewScope(c.Labels, c.Key, c.Keys)
	if err := errors.Join(err, scopeErr, feed.CheckTimes(c.Rules)); err != nil {
		return nil, err
	}
	s := &source{Config: c, server: server, scope: scope}
	if err := s.settleSets(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *source) Read(ctx context.Context, b *engine.Builder) (connectors.Report, error) {
	return s.ReadInto(ctx, b, nil)
}

// ReadInto has no snapshot to rely on, since Neo4j's reads see other commits as they happen.
// It takes By for a property of the nodes, or for a column of a query.
func (s *source) ReadInto(ctx context.Context, into connectors.Target, only []string) (connectors.Report, error) {
	db, err := s.server.Open()
	if err != nil {
		return connectors.Report{}, err
	}
	defer db.Close()
	r, err := s.read(ctx, db, into, reader{only: only})
	if err != nil {
		return connectors.Report{}, err
	}
	return r.feed.Finish()
}

// read returns the attempt that succeeded. Each takes its survey, mirror and groups from start.
func (s *source) read(ctx context.Context, db *bolt.DB, into connectors.Target, start reader) (r *reader, err error) {
	read := func(packed bool) error {
		return db.Stream(ctx, bolt.Reading, func(tx *bolt.Tx) error {
			start.mirror.Reset()
			r = &reader{source: s, tx: tx, feed: feed.New(into, s.Rules), spellings: map[string]*spellings{}, survey: start.survey, mirror: start.mirror, only: start.only}
			if r.only != nil && s.byPattern {
				r.feed.ReadsPart()
			}
			return r.readAll(packed)
		})
	}
	if err = read(true); errors.Is(err, errCannotPack) {
		db.Log().Warn("the query is not valid inside CALL { }, so it is read row by row, which is slow; give every returned column a name with AS")
		err = read(false)
	}
	if err != nil {
		return nil, err
	}
	for kind, seen := range r.spellings {
		if seen.digits && !seen.otherText {
			into.SetKindIDType(kind, engine.Text) // strings of digits stay strings
		}
	}
	return r, nil
}

// A reader is one attempt at reading.
type reader struct {
	*source
	tx        *bolt.Tx
	feed      *feed.Feed
	spellings map[string]*spellings // by kind
	mirror    *poll.Mirror          // nil unless the source is followed
	only      []string              // the groups that are read by pattern; nil for all
	zone      *time.Location        // the server's, if there is a ChangedAt
	crossings int64                 // the relationships between two groups
	survey
}

// A survey is what a read finds out about each set that is read by pattern, before it reads that.
type survey struct {
	filters []filter
	times   []*timeProperty // if there is a ChangedAt
	weights []string        // the property that has them, or ""
}

// readAll reads the patterns first, so that a repeated key shows in the builder's count of nodes.
func (r *reader) readAll(packed bool) (err error) {
	if r.byPattern {
		err = r.readPatterns()
	}
	for _, set := range r.Edges {
		if err == nil && set.isQuery() {
			err = r.feed.ReadEdges(r.nameOf(set), set.Query, func() error { return r.readQuery(set, packed) })
		}
	}
	for _, nodes := range r.NodeQueries {
		if err == nil {
			err = r.feed.ReadNodes("the node query", nodes.Kind+nodes.Query, nodes.Kind, 1, func() error { return r.readNodeQuery(nodes, packed) })
		}
	}
	if r.guessedKinds != [2]string{} {
		r.feed.TakeForSources("the node query", "", r.guessedKinds)
	}
	if r.crossings > 0 {
		r.feed.Warn("relationships left out because their ends differ in %s: %d", r.By, r.crossings)
	}
	return err
}

func (s *source) nameOf(set EdgeSet) string {
	if set.isPattern() {
		return "the relationships " + cmp.Or(strings.Join(set.Types, ", "), "of any type")
	} else if len(s.Edges) == 1 {
		return "the query"
	}
	return fmt.Sprintf("the query of set %d", 1+slices.IndexFunc(s.Edges, func(e EdgeSet) bool { return e.Query == set.Query }))
}

// spellings notes whether any string among the ids of a kind spelt an integer, and any did not.
type spellings struct{ digits, otherText bool }

func (r *reader) idsOf(kind string) *spellings {
	if r.spellings[kind] == nil {
		r.spellings[kind] = new(spellings)
	}
	return r.spellings[kind]
}

func (s *spellings) id(value any) (engine.ID, error) {
	id, ok := bolt.ID(value)
	switch _, isInt := id.Int(); {
	case value == nil:
		return id, feed.BadRow("an id is missing")
	case !ok:
		return id, feed.BadRow("the id %s is neither a string nor an exact whole number", bolt.Show(value))
	case !isInt:
		s.otherText = true
	default:
		_, isString := value.(string)
		s.digits = s.digits || isString
	}
	return id, nil
}

// weightOf returns the only element of weight as a number, or the plain weight if it has none.
func weightOf(f *feed.Feed, weight []any) (float64, error) {
	if len(weight) == 0 {
		return f.PlainWeight(), nil
	}
	switch value := weight[0].(type) {
	case nil:
		return f.MissingWeight(), nil
	case int64:
		return f.GivenWeight(float64(value)), nil
	case float64:
		return f.GivenWeight(value), nil
	case string:
		number, err := feed.ParseWeight([]byte(value))
		return f.GivenWeight(number), err
	}
	return 0, feed.BadRow("the weight %s is not a number", bolt.Show(weight[0]))
}
