package job

import (
	"cmp"
	"errors"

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
		URL: from.URL, Database: from.Database, Labels: from.Label, Types: from.Type, Key: from.Key, Query: from.Query,
		Nodes: from.Nodes, Rules: j.rules(), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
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

func (j *Job) sinkDatabase() string { return cmp.Or(j.To.Database, j.From.Database) }

func (j *Job) sinkKey() string { return cmp.Or(j.To.Key, bolt.KeyOfQuery(j.From.Query), j.From.Key) }

// checkKey makes sure that ids are taken for Neo4j's internal ones only where
// they are. Any small integer is some node's, and would get another's label.
func (j *Job) checkKey() error {
	if j.To.Key != "" || j.From.Key != "" {
		return nil
	}
	if config.KindOf(j.From.URL) == config.Neo4j && (j.From.Query == "" || j.sinkKey() != "") {
		from, fromErr := bolt.NewServer(j.From.URL, j.From.Database, fault.Policy{})
		to, toErr := bolt.NewServer(j.To.URL, j.sinkDatabase(), fault.Policy{})
		if err := errors.Join(fromErr, toErr); err != nil || from.SameDatabase(to) {
			return err
		}
	}
	return errors.New(`writing to Neo4j needs --key, the property that holds the graph's ids; if they are its internal ids, set --to-key "id()"`)
}
