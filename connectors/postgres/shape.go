package postgres

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/fault"
)

// An EdgeSet is one table or query of edges.
type EdgeSet struct {
	// Table is a table or view, with or without its schema.
	Table string
	// Query is a SELECT, in place of Table. It runs in a read-only transaction.
	Query string
	// SourceColumn and TargetColumn default to "source" and "target".
	SourceColumn, TargetColumn string
	// SourceKind and TargetKind say what the ids are. Ids of different kinds are
	// different nodes. Either all sets have both, or none has any.
	SourceKind, TargetKind string
	// Weight and Where default to those of the rules.
	Weight, Where string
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
func (c *Config) hasKinds() bool { return c.Edges[0].kinds().Stated() }

// hasSeveralKinds reports whether those are, or may be, more than one.
func (c *Config) hasSeveralKinds() bool {
	first := c.Edges[0].SourceKind
	return c.kindsByColumn() || slices.ContainsFunc(c.Edges, func(e EdgeSet) bool { return e.SourceKind != first || e.TargetKind != first })
}

// kindsByColumn reports whether only the rows can tell which kinds there are.
func (c *Config) kindsByColumn() bool {
	return slices.ContainsFunc(c.Edges, func(e EdgeSet) bool { return e.kinds().ByColumn() })
}

func (c *Config) validate() error {
	if len(c.Edges) == 0 {
		return errNoEdges
	}
	kinds := []string{""}
	for _, set := range c.Edges {
		where := cmp.Or(set.Where, c.Where)
		switch err := cmp.Or(checkWhere(where), fault.Usage(set.kinds().Check())); {
		case (set.Table == "") == (set.Query == ""):
			return errNoEdges
		case set.Query != "" && where != "":
			return feed.ErrWhereWithQuery
		case err != nil:
			return err
		case set.kinds().Stated() != c.hasKinds():
			return fault.Usagef("give every set of edges a source kind and a target kind, or none")
		case !(set.Scale >= 0 && set.Scale <= math.MaxFloat64):
			return fault.Usagef("the scale %v is not a finite number above 0", set.Scale)
		}
		kinds = append(kinds, set.SourceKind, set.TargetKind)
	}
	for _, list := range c.Nodes {
		if list.Kind == "" && c.Edges[0].SourceKindColumn != "" {
			return fault.Usagef("the kinds come from a column, so write --nodes as KIND=...")
		} else if !slices.Contains(kinds, list.Kind) && !c.kindsByColumn() {
			return fault.Usagef("no edge has the kind %q of --nodes", list.Kind)
		}
	}
	return cmp.Or(feed.CheckTimes(c.Rules), c.checkDescribable(c.Description))
}

var errNoEdges = fault.Usagef("a Postgres source needs either --table or --query")

// inputs returns the edges and then the nodes.
func (c *Config) inputs() []input { return append(c.edgeInputs(), c.nodeInputs()...) }

func (c *Config) edgeInputs() (inputs []input) {
	for _, set := range c.Edges {
		inputs = append(inputs, input{set.Table, set.Query})
	}
	return inputs
}

func (c *Config) nodeInputs() (inputs []input) {
	for _, list := range c.Nodes {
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
	marks   []mark      // those that the relation's condition tests; none with Where
	end     *mark       // the time at which an edge ended, if the read looks back and there is one
	twins   int         // the sets before this one that differ from it only in their Where

	parseWeight weightParser // for text; nil without weights
}

// key is that of its connectors.Set.
func (s openSet) key() string {
	return fmt.Sprintln(s.Table, s.Query, s.SourceColumn, s.TargetColumn) + strings.Repeat("+", s.twins)
}

// weightName is empty if the set has no weights.
func (s openSet) weightName() string {
	if s.at.Weight < 0 {
		return ""
	}
	return s.columns[s.at.Weight]
}

func (s openSet) source() column { return column{s.relation, s.at.Source} }
func (s openSet) target() column { return column{s.relation, s.at.Target} }

// An openList is the id column of a list of nodes.
type openList struct {
	column
	kind string
	key  string // of its connectors.Set
}

func (s *source) findSets(relations []*relation) (sets []openSet, err error) {
	for i, set := range s.Edges {
		r := relations[i]
		if set.Query != "" && len(s.Edges) > 1 {
			r.name = fmt.Sprintf("the query of set %d", i+1)
		}
		set.Where = cmp.Or(set.Where, s.Where)
		rules := s.Rules
		rules.Weight = cmp.Or(set.Weight, rules.Weight)
		at, err := feed.FindColumns(r.name, r.columns, cmp.Or(set.SourceColumn, "source"), cmp.Or(set.TargetColumn, "target"), rules)
		if err != nil {
			return nil, err
		}
		kindsAt, err := set.kinds().Find(r.name, r.columns, feed.Column)
		if err != nil {
			return nil, err
		}
		opened := openSet{EdgeSet: set, relation: r, at: at, kindsAt: kindsAt}
		for _, other := range sets {
			if other.from != r.from || other.at != at || other.kinds() != set.kinds() {
				continue
			}
			if other.Where == set.Where {
				return nil, fault.Usagef("the edges of %s are listed twice", r.name)
			}
			opened.twins++
		}
		sets = append(sets, opened)
	}
	return sets, nil
}
