// Package postgres reads a graph from Postgres tables, views or queries.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/poll"
	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/doubt"
	"maba/internal/fault"
)

// Config says where the edges are. It needs URL and one of Edges and Query.
type Config struct {
	// URL is a connection URL or string. The PG* variables and .pgpass apply.
	URL string
	// Edges are the tables or queries of edges. The graph is their union.
	Edges []EdgeSet
	// Query is short for Edges with one set, which has this Query.
	Query string
	// Nodes are tables or queries of further nodes, which may have no edge.
	Nodes []NodeList
	// NodeColumn defaults to the only column of a list of nodes, or id, node_id or node.
	NodeColumn string
	// Description, if set, lets a read refuse a missing column before it reads any row.
	Description connectors.Description
	connectors.Rules
	// Publication, if set, is what Follow streams. Without one, Follow asks for the rows by their ChangedAt.
	Publication string

	// Timeout is how long the server may be silent. Zero means ten minutes.
	Timeout time.Duration
	// Retries bounds the new attempts after transient errors. Zero means eight, and -1 none.
	Retries int
	// Logger, if set, is told of retries.
	Logger *slog.Logger
}

type source struct {
	Config
	server *pg.Server
	last   atomic.Pointer[reading]
	// lastRows are those of the last read that began a stream.
	lastRows atomic.Int64
}

// A reading is what one read has found out about the tables, before it reads their rows.
type reading struct {
	spaces map[string]*idSpace // by kind
	sets   []openSet
	lists  []openList
	groups *grouping // nil without By
}

// New checks the config, and does not connect yet. The source is also a connectors.Follower and a connectors.GroupLister.
func New(c Config) (connectors.Source, error) {
	s, err := newSource(c)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func newSource(c Config) (*source, error) {
	if c.Query != "" && len(c.Edges) > 0 {
		return nil, fault.Usagef("edge sets take the place of --query; put it into a set")
	}
	if c.Query != "" {
		c.Edges = []EdgeSet{{Query: c.Query}}
	}
	if err := c.validate(); err != nil {
		return nil, err
	}
	server, err := c.newServer()
	if err != nil {
		return nil, err
	}
	return &source{Config: c, server: server}, nil
}

func (c *Config) newServer() (*pg.Server, error) {
	return pg.NewServer(c.URL, fault.Policy{Timeout: c.Timeout, Retries: c.Retries, Logger: c.Logger})
}

func (s *source) Read(ctx context.Context, b *engine.Builder) (connectors.Report, error) {
	return s.ReadInto(ctx, b, nil)
}

// ReadInto takes the nodes and the edges from one snapshot.
func (s *source) ReadInto(ctx context.Context, into connectors.Target, only []string) (connectors.Report, error) {
	var report connectors.Report
	err := s.server.Retry(ctx, func() error {
		f := feed.New(into, s.Rules)
		return s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error {
			if f.Grouped() {
				r.groups.only = only
			}
			if only != nil {
				f.ReadsPart()
			}
			if err := s.readRows(ctx, tx, f, r, nil); err != nil && !errors.As(err, new(connectors.Doubts)) {
				return err
			}
			respelled, err := r.groups.respell(ctx, tx, f.GroupsNotMet(only))
			report = f.Report()
			report.Respelled = respelled
			return err
		})
	})
	if err != nil {
		return connectors.Report{}, err
	}
	return report, doubt.Stop(report.Doubts, nil)
}

// withReading opens the source, and calls read in one snapshot of it.
func (s *source) withReading(ctx context.Context, f *feed.Feed, begin beginning, read func(pgx.Tx, *reading) error) error {
	return s.inSnapshot(ctx, s.inputs(), f.Warn, begin, func(tx pgx.Tx, relations []*relation) error {
		r, err := s.newReading(ctx, tx, f, relations)
		if err != nil {
			return err
		}
		return read(tx, r)
	})
}

func (s *source) newReading(ctx context.Context, tx pgx.Tx, f *feed.Feed, relations []*relation) (*reading, error) {
	sets, err := s.findSets(relations)
	if err != nil {
		return nil, err
	}
	for i, set := range sets {
		if sets[i].parseWeight, err = set.findWeightParser(ctx, tx); err != nil {
			return nil, err
		}
		if err := sets[i].findWhere(ctx, tx, f, s.EndedAt); err != nil {
			return nil, err
		}
	}
	for i := 0; i < len(sets) && s.ChangedAt != ""; i++ {
		if sets[i].time, err = s.findTime(ctx, tx, f, sets[i].relation); err != nil {
			return nil, err
		}
	}
	lists, err := s.findLists(ctx, tx, f, relations[len(sets):], sets)
	if err != nil {
		return nil, err
	}
	if err := checkColumns(lists, s.Description); err != nil {
		return nil, err
	}
	r := &reading{sets: sets, lists: lists}
	r.spaces, err = newIDSpaces(ctx, tx, sets, lists, f.Warn)
	if err != nil {
		return nil, err
	}
	if s.By != "" || f.Grouped() {
		r.groups, err = s.findGrouping(ctx, tx, relations, f.Warn)
	}
	return r, err
}

// readRows judges the source and feeds its rows. The mirror may be nil. It ends with the doubts, if there are any.
func (s *source) readRows(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *reading, mirror *poll.Mirror) error {
	if err := s.judge(ctx, tx, f, r); err != nil {
		return err
	}
	s.last.Store(r)
	if !f.Grouped() {
		r.groups = nil
	}
	if err := s.feedRows(ctx, tx, f, r, mirror); err != nil {
		return err
	}
	if r.groups != nil && r.groups.only != nil {
		if err := r.judgeLinks(ctx, tx, f); err != nil {
			return err
		}
	}
	if err := s.judgePolicies(ctx, tx, f); err != nil {
		return err
	}
	return f.Stop()
}

// feedRows declares the types of the ids, and feeds the edges and then the nodes.
func (s *source) feedRows(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *reading, mirror *poll.Mirror) error {
	if f.Grouped() {
		f.SetGroupType(r.groups.IDType())
	}
	for kind, space := range r.spaces {
		if kind == "" {
			f.SetIDType(space.IDType())
		} else {
			f.SetKindIDType(kind, space.IDType())
		}
	}
	for _, set := range r.sets {
		if err := f.ReadEdges(set.name, set.key(), func() error { return s.readEdges(ctx, tx, f, set, r, mirror) }); err != nil {
			return fmt.Errorf("%s: %w", set.name, err)
		}
	}
	for _, kind := range f.NamedKinds() { // whose ids may stand in columns of its own too
		if own := r.spaces[kind]; own != nil {
			f.SetKindIDType(kind, commonType([]pg.Type{own.Type, r.spaces[""].Type}).IDType())
		}
	}
	for _, list := range r.lists {
		if err := f.CheckListed(list.kind); err != nil {
			return err
		}
		if s.kindsByColumn() && !f.Grouped() && len(endsOf(r.sets, list.kind)) == 0 && f.NodesOf(list.kind) == 0 {
			f.Warn("no edge has the kind %q of --nodes; they have %s", list.kind, strings.Join(f.NamedKinds(), ", "))
		}
		if err := readNodes(ctx, tx, f, list, r, mirror); err != nil {
			return fmt.Errorf("%s: %w", list.name, err)
		}
	}
	return nil
}
