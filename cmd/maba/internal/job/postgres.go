package job

import (
	"slices"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	source "maba/connectors/postgres"
	sink "maba/writeback/postgres"
)

func (j *Job) postgresSource() (connectors.Source, error) {
	from := j.From
	c := source.Config{
		URL: from.URL, NodeColumn: from.PlainNodeColumn(), Rules: j.rules(), Publication: from.Publication,
		Timeout: j.Timeout, Retries: none(j.Retries), Logger: j.log,
	}
	for _, text := range slices.Concat(from.Name, from.Describe) { // those for one kind are checked once the kinds are known
		if kind, _ := config.SplitKind(text); kind == "" && slices.Contains(from.Name, text) {
			c.Description.Name = text
		} else if kind == "" {
			c.Description.Attributes = append(c.Description.Attributes, text)
		}
	}
	for _, set := range from.EdgeSets() {
		c.Edges = append(c.Edges, source.EdgeSet{
			Table: set.Table, Query: set.Query, SourceColumn: set.SourceColumn, TargetColumn: set.TargetColumn,
			SourceKind: set.SourceKind, TargetKind: set.TargetKind, Weight: set.Weight, Scale: set.Scale,
			SourceKindColumn: set.SourceKindColumn, TargetKindColumn: set.TargetKindColumn,
		})
	}
	for _, list := range from.NodeLists() {
		c.Nodes = append(c.Nodes, source.NodeList{From: list.From, Kind: list.Kind, Column: list.Column})
	}
	return source.New(c)
}

// statedKinds returns the kinds that the settings name. A file may declare others.
func (j *Job) statedKinds() (kinds []string) {
	for _, set := range j.From.EdgeSets() {
		kinds = append(kinds, set.SourceKind, set.TargetKind)
	}
	kinds = slices.DeleteFunc(kinds, func(kind string) bool { return kind == "" })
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
