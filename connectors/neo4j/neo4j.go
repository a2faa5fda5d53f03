// Package neo4j reads a graph from Neo4j, by labels and types or by a Cypher query.
package neo4j

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"maba/connectors"
	"maba/engine"
	"maba/internal/bolt"
	"maba/internal/fault"
	"maba/internal/feed"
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
	// Types selects the relationships between those nodes.
	Types []string
	// Key is the property that identifies a node. Without it, nodes have their
	// internal ids, which Neo4j gives to new nodes after a delete.
	Key string
	// Query is read-only Cypher that returns source, target and optionally
	// weight. It takes the place of Labels and Types. Key then only says what
	// it returns: if that is "id()" or "elementId()", maba's own nodes are left out.
	Query string
	// Nodes is Cypher that returns the ids of further nodes for Query.
	Nodes string
	connectors.Rules

	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after passing faults. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries.
	Logger *slog.Logger
}

type source struct {
	Config
	server *bolt.Server
}

// New checks the config, and does not connect yet.
func New(c Config) (connectors.Source, error) {
	names := slices.Concat(c.Labels, c.Types, slices.DeleteFunc([]string{c.Key, c.Weight}, func(name string) bool { return name == "" }))
	server, err := bolt.NewServer(c.URL, c.Database, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
	switch err = errors.Join(err, bolt.CheckNames(names...)); {
	case err != nil:
		return nil, err
	case c.Query != "" && len(c.Types) > 0:
		return nil, fault.Usagef("--query takes the place of --type; set one of them")
	case c.Query == "" && c.Nodes != "":
		return nil, fault.Usagef("--nodes goes with --query; without one, every node with the --label is in the graph")
	}
	return &source{c, server}, nil
}

// Read has no snapshot to rely on, since Neo4j's reads see other commits as they happen.
func (s *source) Read(ctx context.Context, b *engine.Builder) (connectors.Report, error) {
	db, err := s.server.Open()
	if err != nil {
		return connectors.Report{}, err
	}
	defer db.Close()
	var r *reader
	read := func(packed bool) error {
		return db.Stream(ctx, bolt.Reading, func(tx *bolt.Tx) error {
			r = &reader{Config: &s.Config, tx: tx, feed: feed.New(b, s.Rules)}
			if s.Query == "" {
				return r.readPattern()
			}
			return r.readQuery(packed)
		})
	}
	if err = read(true); errors.Is(err, errCannotPack) {
		db.Log().Warn("the query is not valid inside CALL { }, so it is read row by row, which is slow; give every returned column a name with AS")
		err = read(false)
	}
	if err != nil {
		return connectors.Report{}, err
	}
	if r.textIDs && !r.otherText {
		b.SetIDType(engine.Text) // strings of digits stay strings
	}
	return r.feed.Report(), nil
}

// A reader is one attempt at reading.
type reader struct {
	*Config
	tx   *bolt.Tx
	feed *feed.Feed

	textIDs, otherText bool // whether any string spelt an integer, and any did not
}

func (r *reader) id(value any) (engine.ID, error) {
	id, ok := bolt.ID(value)
	switch _, isInt := id.Int(); {
	case value == nil:
		return id, feed.BadRow("an id is missing")
	case !ok:
		return id, feed.BadRow("the id %s is neither a string nor an exact whole number", bolt.Show(value))
	case !isInt:
		r.otherText = true
	default:
		_, isString := value.(string)
		r.textIDs = r.textIDs || isString
	}
	return id, nil
}

// addEdge adds an edge whose weight is the only element of weight, if it has one.
func (r *reader) addEdge(u, v engine.ID, weight []any) error {
	w := 1.0
	if len(weight) > 0 {
		switch value := weight[0].(type) {
		case nil:
			w = r.feed.MissingWeight()
		case int64:
			w = float64(value)
		case float64:
			w = value
		case string:
			var err error
			if w, err = feed.ParseWeight([]byte(value)); err != nil {
				return err
			}
		default:
			return feed.BadRow("the weight %s is not a number", bolt.Show(value))
		}
	}
	return r.feed.AddEdge(u, v, w)
}
