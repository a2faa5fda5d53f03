package job

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	source "maba/connectors/neo4j"
	"maba/internal/db/bolt"
	"maba/internal/fault"
	sink "maba/writeback/neo4j"
)

func (j *Job) neo4jSource() (connectors.Source, error) {
	from := j.From
	c := source.Config{
		URL: from.URL, Database: from.Database, Labels: from.Label,
		Rules: j.rules(), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	}
	if c.Keys, c.Key = from.Keys(); len(from.Key) == 0 {
		c.Key = j.To.Key // so that both mean the same by an id
	}
	for _, set := range from.EdgeSets() {
		types := from.Type
		if set.Type != "" {
			types = []string{set.Type}
		}
		c.Edges = append(c.Edges, source.EdgeSet{
			Types: types, Query: set.Query, SourceKind: set.SourceKind, TargetKind: set.TargetKind, Weight: set.Weight, Scale: set.Scale,
			SourceKindColumn: set.SourceKindColumn, TargetKindColumn: set.TargetKindColumn,
		})
	}
	if returned := j.queryKey(); returned != "" && bolt.IsProperty(c.Key) && config.KindOf(j.To.URL) != config.Neo4j {
		j.notices = append(j.notices, fmt.Sprintf("the query returns %s, so --key %s is not used, and the result has those ids", returned, c.Key))
	}
	for _, list := range from.NodeLists() {
		c.NodeQueries = append(c.NodeQueries, source.NodeQuery{Kind: list.Kind, Query: list.From})
	}
	return source.New(c)
}

func (j *Job) neo4jSink() (err error) {
	to := j.To
	c := sink.Config{
		URL: to.URL, Database: j.sinkDatabase(), Job: j.Name, Labels: to.Label, Property: to.Property,
		LevelProperties: to.LevelProperties, NodeModularity: to.NodeModularity, NodeMeasures: j.Detect.NodeMeasures,
		CommunityNodes: to.CommunityNodes, CommunityLabel: to.CommunityLabel, Overwrite: to.Overwrite, BatchSize: to.BatchSize, KeepRuns: to.KeepRuns,
		LockWait: none(j.LockWait), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	}
	if len(c.Labels) == 0 {
		c.Labels, c.OwnQuery = j.From.Label, j.firstQuery() != "" && j.sameDatabase()
	}
	c.Keys, c.Key = j.From.Keys()
	if key := cmp.Or(to.Key, j.queryKey()); key != "" {
		if len(c.Labels) == 0 {
			c.Labels = slices.Sorted(maps.Keys(c.Keys))
		}
		c.Keys, c.Key = nil, key
	}
	if !j.Detect.Fresh {
		c.Adopt = to.Adopt
	}
	j.checkPairing = func() error { return cmp.Or(j.checkKey(), j.checkKinds(c), j.checkAdopt()) }
	j.sink, err = sink.New(c)
	return err
}

// checkKinds refuses, before anything is read, a kind in the settings that the sink has no label for.
func (j *Job) checkKinds(c sink.Config) error {
	var kinds []string
	for _, set := range j.From.EdgeSets() {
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

func (j *Job) checkAdopt() error {
	switch {
	case j.To.Adopt == "":
	case j.Detect.Fresh:
		j.notices = append(j.notices, "--fresh starts from nothing, so --adopt is not used")
	case j.Detect.Previous != "":
		return errors.New("--adopt and --previous both say what to continue from; set one of them")
	}
	return nil
}

func (j *Job) sinkDatabase() string {
	return cmp.Or(j.To.Database, bolt.DatabaseOf(j.To.URL), j.From.Database)
}

// queryKey returns the key that stands for Neo4j's own ids, if the source's queries surely return those.
// The source refuses edge sets that disagree on it.
func (j *Job) queryKey() string {
	if config.KindOf(j.From.URL) != config.Neo4j {
		return ""
	}
	return bolt.KeyOfQuery(j.firstQuery())
}

func (j *Job) firstQuery() (query string) {
	for _, set := range j.From.EdgeSets() {
		query = cmp.Or(query, set.Query)
	}
	return query
}

// sameDatabase reports whether the job reads where it writes. A URL that is wrong has its error elsewhere.
func (j *Job) sameDatabase() bool {
	from, fromErr := bolt.NewServer(j.From.URL, j.From.Database, fault.Policy{})
	to, toErr := bolt.NewServer(j.To.URL, j.sinkDatabase(), fault.Policy{})
	return fromErr == nil && toErr == nil && from.SameDatabase(to)
}

// checkKey makes sure that ids are taken for Neo4j's internal ones only where
// they are, and the other way round. Any small integer is some node's, and
// would get another's label.
func (j *Job) checkKey() error {
	same := j.sameDatabase()
	returned, named := j.queryKey(), cmp.Or(j.To.Key, strings.Join(j.From.Key, ", "))
	switch {
	case named == "" && (!same || j.firstQuery() != "" && returned == ""):
		return errors.New(`writing to Neo4j needs --key, the property that holds the graph's ids; if they are its internal ids, set --to-key "id()"`)
	case same && returned == "" && named != bolt.InternalID && bolt.SeemsInternal(j.firstQuery()):
		j.notices = append(j.notices, fmt.Sprintf(`the query seems to return internal ids, and they are matched to %s; if so, set --to-key "id()"`, named))
	case named == "" || returned == "" || named == returned:
	case same && j.To.Key == "":
		j.notices = append(j.notices, fmt.Sprintf("the query returns %s, so nodes are found by that; remove --key %s", returned, named))
	case same:
		return fmt.Errorf("the query returns %s, and --to-key says that its ids are %s; return that property, or remove --to-key", returned, named)
	case j.To.Key == "":
		return fmt.Errorf("the query returns %s, and --key says that its ids are %s; return that property, or say with --to-key what holds those ids where maba writes", returned, named)
	}
	return nil
}
