package postgres

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/internal/db/pg"
	"maba/internal/fault"
)

// A Shape is a graph that is spread over several tables, or has kinds of node.
type Shape struct {
	Edges []EdgeSet
	Nodes []NodeList
	// Description, if set, lets Read refuse a missing column before it reads any row.
	Description connectors.Description
}

// An EdgeSet is one table or query of edges.
type EdgeSet struct {
	// Table, Query, SourceColumn and TargetColumn are as in Config.
	Table, Query, SourceColumn, TargetColumn string
	// SourceKind and TargetKind say what the ids are. Ids of different kinds are
	// different nodes. Either all sets have both, or none has any.
	SourceKind, TargetKind string
	// Weight defaults to that of the rules.
	Weight string
	// Scale multiplies the weights. Zero means 1.
	Scale float64
	// SourceKindColumn and TargetKindColumn hold each row's kind, in place of SourceKind or TargetKind.
	SourceKindColumn, TargetKindColumn string
}

func (e EdgeSet) kinds() feed.Kinds {
	return feed.Kinds{Names: [2]string{e.SourceKind, e.TargetKind}, Columns: [2]string{e.SourceKindColumn, e.TargetKindColumn}}
}

// A NodeList is a table or query of nodes, which may have no edge.
type NodeList struct {
	From string
	// Kind defaults to the SourceKind of the first set.
	Kind string
	// Column holds the ids, and defaults to the config's NodeColumn.
	Column string
}

// hasKinds reports whether the user has said what the ids are.
func (s Shape) hasKinds() bool { return s.Edges[0].kinds().Stated() }

// kindsByColumn reports whether only the rows can tell which kinds there are.
func (s Shape) kindsByColumn() bool {
	return slices.ContainsFunc(s.Edges, func(e EdgeSet) bool { return e.kinds().ByColumn() })
}

func (s Shape) validate() error {
	if len(s.Edges) == 0 {
		return errNoEdges
	}
	kinds := []string{""}
	for _, set := range s.Edges {
		switch {
		case (set.Table == "") == (set.Query == ""):
			return errNoEdges
		case set.kinds().Check() != nil:
			return fault.Usage(set.kinds().Check())
		case set.kinds().Stated() != s.hasKinds():
			return fault.Usagef("give every set of edges a source kind and a target kind, or none")
		case !(set.Scale >= 0 && set.Scale <= math.MaxFloat64):
			return fault.Usagef("the scale %v is not a finite number above 0", set.Scale)
		}
		kinds = append(kinds, set.SourceKind, set.TargetKind)
	}
	for _, list := range s.Nodes {
		if list.Kind == "" && s.Edges[0].SourceKindColumn != "" {
			return fault.Usagef("the kinds come from a column, so write --nodes as KIND=...")
		} else if !slices.Contains(kinds, list.Kind) && !s.kindsByColumn() {
			return errNoSuchKind(list.Kind)
		}
	}
	return s.checkDescribable(s.Description)
}

func errNoSuchKind(kind string) error {
	return fault.Usagef("no edge has the kind %q of --nodes", kind)
}

var errNoEdges = fault.Usagef("a Postgres source needs either --table or --query")

func (s Shape) edgeInputs() (inputs []input) {
	for _, set := range s.Edges {
		inputs = append(inputs, input{set.Table, set.Query})
	}
	return inputs
}

func (s Shape) nodeInputs() (inputs []input) {
	for _, list := range s.Nodes {
		inputs = append(inputs, tableOrQuery(list.From))
	}
	return inputs
}

// An openSet is a set of edges whose columns have been found.
type openSet struct {
	EdgeSet
	*relation
	at      feed.Columns
	kindsAt [2]int      // -1 for an end whose kind has no column
	time    *timeColumn // nil without ChangedAt
}

// key is for the set that it is.
func (s openSet) key() string { return fmt.Sprintln(s.Table, s.Query, s.SourceColumn, s.TargetColumn) }

func (s openSet) source() column { return column{s.relation, s.at.Source} }
func (s openSet) target() column { return column{s.relation, s.at.Target} }

// An openList is the id column of a list of nodes.
type openList struct {
	column
	kind string
	key  string // for the set that it is
}

func (s *source) findSets(f *feed.Feed, relations []*relation) (sets []openSet, err error) {
	for i, set := range s.shape.Edges {
		r, rules := relations[i], s.Rules
		if set.Query != "" && len(s.shape.Edges) > 1 {
			r.name = fmt.Sprintf("the query of set %d", i+1)
		}
		rules.Weight = cmp.Or(set.Weight, rules.Weight)
		at, err := feed.FindColumns(r.name, r.columns, cmp.Or(set.SourceColumn, "source"), cmp.Or(set.TargetColumn, "target"), rules)
		if err != nil {
			return nil, err
		}
		kindsAt, err := f.FindKinds(r.name, r.columns, set.kinds(), [2]int{at.Source, at.Target}, feed.Column)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(sets, func(o openSet) bool {
			return o.from == r.from && o.at == at && o.kinds() == set.kinds()
		}) {
			return nil, fault.Usagef("the edges of %s are listed twice", r.name)
		}
		sets = append(sets, openSet{set, r, at, kindsAt, nil})
	}
	return sets, nil
}

// newIDSpaces returns the space of each kind, and tells the builder its type. The columns
// whose kind differs from row to row share the space that has no name.
func newIDSpaces(ctx context.Context, tx pgx.Tx, f *feed.Feed, sets []openSet, lists []openList) (map[string]*idSpace, error) {
	var kinds []string
	columns := map[string][]column{}
	add := func(kind string, c column) {
		if columns[kind] = append(columns[kind], c); len(columns[kind]) == 1 {
			kinds = append(kinds, kind)
		}
	}
	for _, set := range sets {
		add(set.SourceKind, set.source())
		add(set.TargetKind, set.target())
	}
	for _, list := range lists {
		add(list.kind, list.column)
	}
	spaces := map[string]*idSpace{}
	for _, kind := range kinds {
		space, err := newIDSpace(ctx, tx, columns[kind], f.Warn)
		if err != nil {
			return nil, err
		}
		if spaces[kind] = space; kind == "" {
			f.SetIDType(space.IDType())
		} else {
			f.SetKindIDType(kind, space.IDType())
		}
	}
	return spaces, nil
}

// settleNamedKinds gives each kind that the rows have named a type that holds the ids of all its columns.
func settleNamedKinds(f *feed.Feed, spaces map[string]*idSpace) {
	for _, kind := range f.NamedKinds() {
		if own := spaces[kind]; own != nil {
			f.SetKindIDType(kind, commonType([]pg.Type{own.Type, spaces[""].Type}).IDType())
		}
	}
}
