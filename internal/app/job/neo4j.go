package job

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"maba/connectors"
	source "maba/connectors/neo4j"
	"maba/internal/app/config"
	"maba/internal/bolt"
	"maba/internal/fault"
	sink "maba/writeback/neo4j"
)

func (j *Job) neo4jSource() (connectors.Source, error) {
	from := j.From
	return source.New(source.Config{
		URL: from.URL, Database: from.Database, Labels: from.Label, Types: from.Type, Key: j.sourceKey(), Query: from.Query,
		Nodes: strings.Join(from.Nodes, ""), Rules: j.rules(), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	})
}

func (j *Job) neo4jSink() (err error) {
	to := j.To
	if len(to.Label) == 0 {
		to.Label = j.From.Label
	}
	j.checkPairing = j.checkKey
	j.sink, err = sink.New(sink.Config{
		URL: to.URL, Database: j.sinkDatabase(), Job: j.Name, Labels: to.Label, Key: j.sinkKey(), Property: to.Property,
		LevelProperties: to.LevelProperties, NodeModularity: to.NodeModularity, CommunityNodes: to.CommunityNodes,
		Overwrite: to.Overwrite, BatchSize: to.BatchSize,
		LockWait: none(j.LockWait), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	})
	return err
}

func (j *Job) sinkDatabase() string {
	return cmp.Or(j.To.Database, bolt.DatabaseOf(j.To.URL), j.From.Database)
}

// sourceKey returns the key to read by. The sink's stands in, so that both mean the same by an id.
func (j *Job) sourceKey() string { return cmp.Or(strings.Join(j.From.Key, ""), j.To.Key) }

// queryKey returns the key that stands for Neo4j's own ids, if the source's query surely returns those.
func (j *Job) queryKey() string {
	if config.KindOf(j.From.URL) != config.Neo4j {
		return ""
	}
	return bolt.KeyOfQuery(j.From.Query)
}

func (j *Job) sinkKey() string { return cmp.Or(j.To.Key, j.queryKey(), strings.Join(j.From.Key, "")) }

// checkKey makes sure that ids are taken for Neo4j's internal ones only where
// they are, and the other way round. Any small integer is some node's, and
// would get another's label.
func (j *Job) checkKey() error {
	same := false
	if config.KindOf(j.From.URL) == config.Neo4j {
		from, fromErr := bolt.NewServer(j.From.URL, j.From.Database, fault.Policy{})
		to, toErr := bolt.NewServer(j.To.URL, j.sinkDatabase(), fault.Policy{})
		if err := errors.Join(fromErr, toErr); err != nil {
			return err
		}
		same = from.SameDatabase(to)
	}
	returned, named := j.queryKey(), cmp.Or(j.To.Key, strings.Join(j.From.Key, ""))
	switch {
	case named == "" && (!same || j.From.Query != "" && returned == ""):
		return errors.New(`writing to Neo4j needs --key, the property that holds the graph's ids; if they are its internal ids, set --to-key "id()"`)
	case named == "" || returned == "" || named == returned:
	case same && j.To.Key == "":
		j.log.Warn(fmt.Sprintf("the query returns %s, so nodes are found by that; remove --key %s", returned, named))
	case same:
		return fmt.Errorf("the query returns %s, and --to-key says that its ids are %s; return that property, or remove --to-key", returned, named)
	case j.To.Key == "":
		return fmt.Errorf("the query returns %s, and --key says that its ids are %s; return that property, or say with --to-key what holds those ids where maba writes", returned, named)
	}
	return nil
}
