package job

import (
	"strings"

	"maba/connectors"
	source "maba/connectors/postgres"
	sink "maba/writeback/postgres"
)

func (j *Job) postgresSource() (connectors.Source, error) {
	from := j.From
	return source.New(source.Config{
		URL: from.URL, Table: strings.Join(from.Table, ""), Query: from.Query, SourceColumn: from.SourceColumn, TargetColumn: from.TargetColumn,
		Nodes: strings.Join(from.Nodes, ""), NodeColumn: from.NodeColumn, Rules: j.rules(), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	})
}

func (j *Job) postgresSink() (err error) {
	to := j.To
	j.sink, err = sink.New(sink.Config{
		URL: to.URL, Schema: to.Schema, Job: j.Name, AfterSQL: to.AfterSQL, KeepRuns: to.KeepRuns,
		LockWait: none(j.LockWait), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	})
	return err
}
