package stores

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	source "maba/connectors/neo4j"
	"maba/internal/db/bolt"
	"maba/internal/doubt"
	"maba/internal/fault"
	sink "maba/writeback/neo4j"
)

func (s *Stores) neo4jSource() (connectors.Source, error) {
	from := s.job.From
	c := source.Config{
		URL: from.URL, Database: from.Database, Labels: from.Label,
		Rules: s.rules(), Timeout: s.job.Timeout, Retries: none(s.job.Retries), Logger: s.log,
	}
	if c.Keys, c.Key = from.Keys(); len(from.Key) == 0 {
		c.Key = s.job.To.Key // so that both mean the same by an id
	}
	for _, set := range from.EdgeSets() {
		types := from.Type
		if set.Type != "" {
			types = []string{set.Type}
		}
		c.Edges = append(c.Edges, source.EdgeSet{
			Types: types, Query: set.Query, Where: set.Where, SourceKind: set.SourceKind, TargetKind: set.TargetKind, Weight: set.Weight, Scale: set.Scale,
			SourceKindColumn: set.SourceKindColumn, TargetKindColumn: set.TargetKindColumn,
		})
	}
	if returned := s.queryKey(); returned != "" && bolt.IsProperty(c.Key) && config.KindOf(s.job.To.URL) != config.Neo4j {
		s.Notices = append(s.Notices, fmt.Sprintf("the query returns %s, so --key %s is not used, and the result has those ids", returned, c.Key))
	}
	for _, list := range from.NodeLists() {
		c.NodeQueries = append(c.NodeQueries, source.NodeQuery{Kind: list.Kind, Query: list.From})
	}
	return source.New(c)
}

func (s *Stores) neo4jSink() (err error) {
	to := s.job.To
	c := sink.Config{
		URL: to.URL, Database: s.sinkDatabase(), Job: s.job.Name, Labels: to.Label, Property: to.Property,
		CommunityOnly: to.CommunityOnly, LevelProperties: to.LevelProperties, NodeModularity: to.NodeModularity, NodeMeasures: s.job.Detect.NodeMeasures,
		CommunityNodes: to.CommunityNodes, CommunityLabel: to.CommunityLabel, Overwrite: to.Overwrite, BatchSize: to.BatchSize, KeepRuns: to.KeepRuns,
		LockWait: none(s.job.LockWait), Timeout: s.job.Timeout, Retries: none(s.job.Retries), Logger: s.log,
	}
	isOwnQuery := s.firstQuery() != "" && s.sameDatabase()
	// To give such a query a --to-label says that only a part of its nodes is to be labelled.
	c.AcceptUnmatched = slices.Contains(s.job.Accept, string(doubt.UnmatchedIDs)) || isOwnQuery && len(to.Label) > 0
	if len(c.Labels) == 0 {
		c.Labels = s.job.From.Label
		c.OwnQuery = isOwnQuery
		c.OwnNodes = s.firstQuery() == "" && s.sameDatabase()
	}
	from := s.job.From
	from.Label = c.Labels // which decide how a key with = in it is read
	c.Keys, c.Key = from.Keys()
	if key := cmp.Or(to.Key, s.queryKey()); key != "" {
		if len(c.Labels) == 0 {
			c.Labels = slices.Sorted(maps.Keys(c.Keys))
		}
		c.Keys, c.Key = nil, key
	}
	if !s.job.Detect.Fresh {
		c.Adopt = to.Adopt
	}
	s.unpaired = cmp.Or(s.checkKey(), s.checkKinds(c), s.checkAdopt()) // now, since they add to the Notices, and the job copies s
	s.Sink, err = sink.New(c)
	return err
}

// Advice returns what only a check says: how the queries of users could be quicker.
func (s *Stores) Advice(ctx context.Context) []string {
	if neo4j, is := s.Sink.(*sink.Sink); is {
		return neo4j.Advice(ctx)
	}
	return nil
}

// checkKinds refuses, before anything is read, a kind in the settings that the sink has no label for.
func (s *Stores) checkKinds(c sink.Config) error {
	var kinds []string
	for _, set := range s.job.From.EdgeSets() {
		kinds = append(kinds, set.SourceKind, set.TargetKind)
	}
	kinds = slices.DeleteFunc(kinds, func(kind string) bool { return kind == "" })
	slices.Sort(kinds)
	scope, err := bolt.NewScope(c.Labels, c.Key, c.Keys)
	if kinds = slices.Compact(kinds); err != nil || !scope.NeedsLabels(len(kinds)) {
		return err
	}
	for _, kind := range kinds {
		if _, err := scope.LabelFor(kind); err != nil {
			return err
		}
	}
	return nil
}

func (s *Stores) checkAdopt() error {
	switch {
	case s.job.To.Adopt == "":
	case s.job.Detect.Fresh:
		s.Notices = append(s.Notices, "--fresh starts from nothing, so --adopt is not used")
	case s.job.Detect.Previous != "":
		return errors.New("--adopt and --previous both say what to continue from; set one of them")
	}
	return nil
}

func (s *Stores) sinkDatabase() string {
	return cmp.Or(s.job.To.Database, bolt.DatabaseOf(s.job.To.URL), s.job.From.Database)
}

// queryKey returns the key that stands for Neo4j's own ids, if the source's queries surely return those.
// The source refuses edge sets that disagree on it.
func (s *Stores) queryKey() string {
	if config.KindOf(s.job.From.URL) != config.Neo4j {
		return ""
	}
	return bolt.KeyOfQuery(s.firstQuery())
}

func (s *Stores) firstQuery() (query string) {
	for _, set := range s.job.From.EdgeSets() {
		query = cmp.Or(query, set.Query)
	}
	return query
}

// sameDatabase reports whether the job reads where it writes. A URL that is wrong has its error elsewhere.
func (s *Stores) sameDatabase() bool {
	from, fromErr := bolt.NewServer(s.job.From.URL, s.job.From.Database, fault.Policy{})
	to, toErr := bolt.NewServer(s.job.To.URL, s.sinkDatabase(), fault.Policy{})
	return fromErr == nil && toErr == nil && from.SameDatabase(to)
}

// checkKey makes sure that ids are taken for Neo4j's internal ones only where
// they are, and the other way round. Any small integer is some node's, and
// would get another's label.
func (s *Stores) checkKey() error {
	same := s.sameDatabase()
	returned, named := s.queryKey(), cmp.Or(s.job.To.Key, strings.Join(s.job.From.Key, ", "))
	switch {
	case named == "" && (!same || s.firstQuery() != "" && returned == ""):
		return errors.New(`writing to Neo4j needs --key, the property that holds the graph's ids; if they are its internal ids, set --to-key "id()"`)
	case same && returned == "" && named != bolt.InternalID && bolt.SeemsInternal(s.firstQuery()):
		s.Doubts = append(s.Doubts, doubt.QueryIDs.Because("the query takes its ids from id(), and they are matched to "+named))
	case named == "" || returned == "" || named == returned:
	case same && s.job.To.Key == "":
		s.Notices = append(s.Notices, fmt.Sprintf("the query returns %s, so nodes are found by that; remove --key %s", returned, named))
	case same:
		return fmt.Errorf("the query returns %s, and --to-key says that its ids are %s; return that property, or remove --to-key", returned, named)
	case s.job.To.Key == "":
		return fmt.Errorf("the query returns %s, and --key says that its ids are %s; return that property, or say with --to-key what holds those ids where maba writes", returned, named)
	}
	return nil
}
