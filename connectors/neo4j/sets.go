package neo4j

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// An EdgeSet is one of several sets of edges that make a graph together.
type EdgeSet struct {
	// Types selects relationships between the nodes of Config.Labels or Config.Keys. None means all.
	Types []string
	// Query is read-only Cypher that returns source, target and optionally weight. It takes the place of Types.
	Query string
	// SourceKind and TargetKind say what a query's ids are. With Types, they
	// select the relationships that lead from one label of Config.Keys to another.
	SourceKind, TargetKind string
	// Weight and Where default to those of the rules.
	Weight, Where string
	// Scale multiplies the weights. Zero means 1.
	Scale float64
	// SourceKindColumn and TargetKindColumn are columns of a query that hold each row's kind, in place of SourceKind or TargetKind.
	SourceKindColumn, TargetKindColumn string
}

func (e EdgeSet) kinds() feed.Kinds {
	return feed.Kinds{Names: [2]string{e.SourceKind, e.TargetKind}, Columns: [2]string{e.SourceKindColumn, e.TargetKindColumn}}
}

// A NodeQuery is Cypher that returns the ids of further nodes.
type NodeQuery struct {
	// Kind defaults to the SourceKind of the first edge set that has a query.
	Kind  string
	Query string
}

func (e EdgeSet) isPattern() bool { return e.Query == "" }

func (e EdgeSet) isQuery() bool { return e.Query != "" }

// settleSets checks the edge sets and node queries, and fills in what they leave open.
func (s *source) settleSets() error {
	if len(s.Edges) > 0 && s.Query != "" {
		return fault.Usagef("edge sets take the place of --query; put it into a set")
	}
	s.Edges = slices.Clone(s.Edges)
	if len(s.Edges) == 0 {
		s.Edges = []EdgeSet{{Query: s.Query}}
	}
	s.byPattern = slices.ContainsFunc(s.Edges, EdgeSet.isPattern)
	for i := range s.Edges {
		if err := s.settleSet(&s.Edges[i]); err != nil {
			return err
		}
		if first, this := s.ownIDs(s.Edges[0]), s.ownIDs(s.Edges[i]); first != this {
			return fault.Usagef("only some of the edge sets identify nodes by %s; set --key, and return that property from every query", cmp.Or(first, this))
		}
	}
	s.NodeQueries = slices.Clone(s.NodeQueries)
	first := slices.IndexFunc(s.Edges, EdgeSet.isQuery)
	if first < 0 && len(s.NodeQueries) > 0 {
		return fault.Usagef("--nodes goes with --query; without one, every node with the --label is in the graph")
	}
	for i := range s.NodeQueries {
		if e := s.Edges[first]; s.NodeQueries[i].Kind == "" && e.SourceKind != e.TargetKind {
			s.guessedKinds = [2]string{e.SourceKind, e.TargetKind}
		}
		s.NodeQueries[i].Kind = s.spelling(cmp.Or(s.NodeQueries[i].Kind, s.Edges[first].SourceKind))
	}
	return nil
}

func (s *source) settleSet(e *EdgeSet) error {
	e.Weight = cmp.Or(e.Weight, s.Weight)
	e.Where = cmp.Or(e.Where, s.Where)
	e.Scale = cmp.Or(e.Scale, 1)
	labels := s.scope.Labels
	switch hasKinds := e.SourceKind != ""; {
	case e.isQuery() && len(e.Types) > 0:
		return fault.Usagef("--query takes the place of --type; set one of them")
	case e.isQuery() && e.Where != "":
		return feed.ErrWhereWithQuery
	case !bolt.IsEnclosable(e.Where):
		return fault.Usagef("--where must be one condition, such as r.status = 'accepted', and has a stray bracket or semicolon")
	case e.isQuery() && s.ChangedAt != "":
		return fault.Usagef("--changed-at is a property of relationships, which a --query does not return; read them by --label and --type")
	case !(e.Scale > 0 && e.Scale <= math.MaxFloat64):
		return fault.Usagef("the scale %v is not a finite number above 0", e.Scale)
	case e.kinds().Check() != nil:
		return fault.Usage(e.kinds().Check())
	case e.kinds().ByColumn() && e.isPattern():
		return fault.Usagef("--source-kind-column and --target-kind-column name columns of a --query; without one, --key LABEL=PROPERTY makes the labels kinds")
	case e.kinds().ByColumn():
		e.SourceKind, e.TargetKind = s.spelling(e.SourceKind), s.spelling(e.TargetKind)
	case hasKinds && s.byPattern && !s.scope.Keyed:
		return fault.Usagef("where relationships are read by type, the labels are the kinds; give --key LABEL=PROPERTY for each, as in --key %s=id", e.SourceKind)
	case hasKinds && s.scope.Keyed:
		_, sourceErr := s.scope.LabelFor(e.SourceKind)
		_, targetErr := s.scope.LabelFor(e.TargetKind)
		if err := cmp.Or(sourceErr, targetErr); err != nil {
			return err
		}
		e.SourceKind, e.TargetKind = s.spelling(e.SourceKind), s.spelling(e.TargetKind)
	case e.isQuery() && s.scope.Keyed && len(labels) > 1:
		return fault.Usagef("--key makes kinds of the labels %s; say with --source-kind and --target-kind which the query returns", strings.Join(labels, ", "))
	case e.isQuery() && s.scope.Keyed:
		e.SourceKind, e.TargetKind = labels[0], labels[0]
	}
	return errors.Join(bolt.CheckNames(e.Types...), bolt.CheckNames(cmp.Or(e.Weight, "weight"), cmp.Or(s.ChangedAt, "time"), cmp.Or(s.EndedAt, "end"), cmp.Or(s.By, "group")))
}

// spelling returns the one name of a kind that may be written in another case than its
// label: the label if nodes are read by it, and otherwise the first spelling among the sets.
func (s *source) spelling(kind string) string {
	label, err := s.scope.LabelFor(kind)
	if err != nil || !s.scope.Keyed {
		return kind
	} else if s.byPattern {
		return s.scope.Labels[label]
	}
	for _, e := range s.Edges {
		for _, name := range []string{e.SourceKind, e.TargetKind} {
			if other, err := s.scope.LabelFor(name); err == nil && other == label {
				return name
			}
		}
	}
	return kind
}

// ownIDs returns the key that stands for Neo4j's own ids if a set surely gives those, and otherwise "".
func (s *source) ownIDs(e EdgeSet) string {
	if e.isQuery() {
		return bolt.KeyOfQuery(e.Query)
	} else if len(s.scope.Properties()) == 0 {
		return s.scope.Key(0)
	}
	return ""
}
