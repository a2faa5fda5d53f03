package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// EdgeSets returns the job's sets of edges: those of edges, or one for each --table, or else a single one.
// What a set leaves open is filled in from the settings beside it.
func (f From) EdgeSets() []EdgeSet {
	sets := slices.Clone(f.Edges)
	for _, table := range f.Table {
		sets = append(sets, EdgeSet{Table: table})
	}
	if len(sets) == 0 {
		sets = []EdgeSet{{Query: f.Query}}
	}
	for i := range sets {
		s := &sets[i]
		s.SourceColumn, s.TargetColumn = cmp.Or(s.SourceColumn, f.SourceColumn), cmp.Or(s.TargetColumn, f.TargetColumn)
		if s.SourceKind == "" && s.SourceKindColumn == "" {
			s.SourceKind, s.SourceKindColumn = f.SourceKind, f.SourceKindColumn
		}
		if s.TargetKind == "" && s.TargetKindColumn == "" {
			s.TargetKind, s.TargetKindColumn = f.TargetKind, f.TargetKindColumn
		}
		s.Where = cmp.Or(s.Where, f.Where)
		s.Weight = cmp.Or(s.Weight, f.Weight)
		s.Scale = cmp.Or(s.Scale, 1)
	}
	return sets
}

// Keys returns the key of each label that --key names, and the key that it gives without a label.
func (f From) Keys() (byLabel map[string]string, plain string) {
	byLabel = map[string]string{}
	for _, key := range f.Key {
		if label, property, found := f.splitKey(key); found {
			byLabel[label] = property
		} else {
			plain = key
		}
	}
	return byLabel, plain
}

// splitKey reads a key as LABEL=PROPERTY. But the only key of a job that names other labels is a property with = in its name.
func (f From) splitKey(key string) (label, property string, found bool) {
	label, property, found = strings.Cut(key, "=")
	isProperty := len(f.Key) == 1 && len(f.Label) > 0 && !slices.Contains(f.Label, label)
	return label, property, found && !isProperty
}

// validateShape checks the settings that say what the nodes and edges are.
func (f From) validateShape() error {
	if len(f.Edges) > 0 && (len(f.Table) > 0 || f.Query != "" || len(f.Type) > 0) {
		return errors.New("from.edges takes the place of --table, --query and --type; put each into an edge set")
	} else if len(f.Table) > 0 && f.Query != "" {
		return errors.New("a Postgres source needs either --table or --query, not both")
	}
	sets, postgres := f.EdgeSets(), KindOf(f.URL) == Postgres
	for i, s := range sets {
		switch own := i < len(f.Edges); {
		case (s.SourceKind == "") != (s.TargetKind == "") && s.SourceKindColumn+s.TargetKindColumn == "":
			return errors.New("--source-kind and --target-kind go together; give both, with the same name if the ids are of one kind")
		case s.hasKinds() != sets[0].hasKinds() && s.Type == "" && sets[0].Type == "":
			return errors.New("from.edges: some sets have kinds and others have none; give source_kind and target_kind to all")
		case slices.Contains(sets[:i], s):
			return fmt.Errorf("the edges of %s are listed twice", cmp.Or(s.Table, s.Type, "a query"))
		case own && postgres && (s.Type != "" || (s.Table == "") == (s.Query == "")):
			return fmt.Errorf("from.edges: set %d needs either a table or a query, and no type", i+1)
		case own && !postgres && (s.Table+s.SourceColumn+s.TargetColumn != "" || (s.Type == "") == (s.Query == "")):
			return fmt.Errorf("from.edges: set %d needs either a type or a query, and no table or columns", i+1)
		case f.Unweighted && s.Weight != "":
			return errors.New("--weight and --unweighted contradict each other")
		}
	}
	if err := f.validateByKind(); err != nil {
		return err
	}
	byLabel, plain := f.Keys()
	for _, key := range f.Key {
		label, property, found := f.splitKey(key)
		if found && (label == "" || property == "") {
			return fmt.Errorf("--key %s is not LABEL=PROPERTY", key)
		} else if found && byLabel[label] != property || !found && key != plain {
			return errors.New("--key is given twice for the same nodes; use LABEL=PROPERTY once for each label")
		}
	}
	if len(byLabel) > 0 && plain != "" {
		return fmt.Errorf("--key %s names no label, and others do; write each as LABEL=PROPERTY", plain)
	}
	return nil
}

// Describes reports whether the nodes have names or attributes to read.
func (f From) Describes() bool { return len(f.Name)+len(f.Describe)+len(f.Words) > 0 }
