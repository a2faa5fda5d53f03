package stores

import (
	"slices"

	"maba/cmd/maba/internal/config"
	"maba/connectors"
	source "maba/connectors/postgres"
	sink "maba/writeback/postgres"
)

func (s *Stores) postgresSource() (connectors.Source, error) {
	from := s.job.From
	c := source.Config{
		URL: from.URL, NodeColumn: from.PlainNodeColumn(), Rules: s.rules(), Publication: from.Publication,
		Timeout: s.job.Timeout, Retries: none(s.job.Retries), Logger: s.log,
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
			Table: set.Table, Query: set.Query, Where: set.Where, SourceColumn: set.SourceColumn, TargetColumn: set.TargetColumn,
			SourceKind: set.SourceKind, TargetKind: set.TargetKind, Weight: set.Weight, Scale: set.Scale,
			SourceKindColumn: set.SourceKindColumn, TargetKindColumn: set.TargetKindColumn,
		})
	}
	for _, list := range from.NodeLists() {
		c.Nodes = append(c.Nodes, source.NodeList{From: list.From, Kind: list.Kind, Column: list.Column})
	}
	return source.New(c)
}

func (s *Stores) postgresSink() (err error) {
	to := s.job.To
	s.Sink, err = sink.New(sink.Config{
		URL: to.URL, Schema: to.Schema, Job: s.job.Name, AfterSQL: to.AfterSQL, KeepRuns: to.KeepRuns, Kinds: s.job.From.StatedKinds(),
		LockWait: none(s.job.LockWait), Timeout: s.job.Timeout, Retries: none(s.job.Retries), Logger: s.log,
	})
	return err
}
