package job

import (
	"maba/connectors"
	source "maba/connectors/postgres"
	sink "maba/writeback/postgres"
)

func (j *Job) postgresSource() (connectors.Source, error) {
	from := j.From
	shape := source.Shape{Description: connectors.Description{Name: from.Name, Attributes: from.Describe}}
	for _, set := range from.EdgeSets() {
		shape.Edges = append(shape.Edges, source.EdgeSet{
			Table: set.Table, Query: set.Query, SourceColumn: set.SourceColumn, TargetColumn: set.TargetColumn,
			SourceKind: set.SourceKind, TargetKind: set.TargetKind, Weight: set.Weight, Scale: set.Scale,
		})
	}
	for _, list := range from.NodeLists() {
		shape.Nodes = append(shape.Nodes, source.NodeList{From: list.From, Kind: list.Kind})
	}
	return source.NewShaped(source.Config{
		URL: from.URL, NodeColumn: from.NodeColumn, Rules: j.rules(), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	}, shape)
}

// statedKinds returns the kinds that the settings name. A file may declare others.
func (j *Job) statedKinds() (kinds []string) {
	for _, set := range j.From.EdgeSets() {
		if set.SourceKind != "" {
			kinds = append(kinds, set.SourceKind, set.TargetKind)
		}
	}
	byLabel, _ := j.From.Keys()
	for label := range byLabel {
		kinds = append(kinds, label)
	}
	return kinds
}

func (j *Job) postgresSink() (err error) {
	to := j.To
	j.sink, err = sink.New(sink.Config{
		URL: to.URL, Schema: to.Schema, Job: j.Name, AfterSQL: to.AfterSQL, KeepRuns: to.KeepRuns, Kinds: j.statedKinds(),
		LockWait: none(j.LockWait), Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	})
	return err
}
