// Package connectors defines what streams a graph into the engine. The
// packages below it read Postgres, Neo4j and files.
package connectors

import (
	"context"
	"time"

	"golang.org/x/text/unicode/norm"

	"maba/engine"
)

// A Source is a graph that can be read.
type Source interface {
	// Read empties b and streams every node and edge into it. It retries
	// transient errors itself. After an error, what b holds must not be used.
	Read(ctx context.Context, b *engine.Builder) (Report, error)
}

// Rules say what the rows of any source mean. The zero value is ready to use.
type Rules struct {
	// Weight names the column or property with the weights. If it is empty,
	// "weight" is used where the source has it.
	Weight string
	// Unweighted gives every row the weight 1.
	Unweighted bool
	// DefaultWeight is that of an edge which lacks one, also where none has one. Nil means 1.
	DefaultWeight *float64
	// SkipBad counts a bad row and goes on, where otherwise the read fails.
	SkipBad bool
	// ChangedAt names the column or property that says when an edge was made or last changed.
	ChangedAt string
	// Window, if not zero, leaves out the edges whose ChangedAt is longer ago, or missing.
	Window time.Duration
	// By names the column or property whose values part the rows into groups, for a Grouper.
	By string
}

// A Report says what a read met on its way.
type Report struct {
	// Skipped is the number of bad rows left out.
	Skipped int64
	// Warnings are for people to read.
	Warnings []string
	// Sets are the tables, queries, files or relationship types that were read.
	Sets []Set
	// Columns are those that were read, if the edges are in Parquet.
	Columns Columns
	// LikelyGroup names a column or property such as tenant_id that has several values and is not used, if there is one.
	LikelyGroup string
	// Respelled has each group that a Grouper was asked for, and spells in another way.
	Respelled map[string]string
}

// Columns are the names of the columns that a read has used, as the source spells them.
type Columns struct {
	Source string `json:"source"`
	Target string `json:"target"`
	Weight string `json:"weight,omitzero"`
	By     string `json:"by,omitzero"`
	// Nodes has an entry for each list of nodes in Parquet.
	Nodes []NodeColumns `json:"nodes,omitzero"`
}

// NodeColumns are the columns of one list of nodes, and the kind that its nodes were given.
type NodeColumns struct {
	ID   string `json:"id"`
	By   string `json:"by,omitzero"`
	Kind string `json:"kind,omitzero"`
}

// A Set is one source of edges, or one list of nodes.
type Set struct {
	// Name is for people. Key is the same for as long as the settings mean the same set.
	Name, Key string
	IsNodes   bool
	Rows      int64
}

// A Describer is a Source that knows more about its nodes than their ids.
type Describer interface {
	// Describe empties a, and adds what is asked for about the nodes of its graph,
	// which this source has read. It retries transient errors itself.
	Describe(ctx context.Context, a *engine.Attributes, what Description) (Report, error)
}

// A Description names columns or properties of the nodes.
type Description struct {
	// Name is the one that people know a node by. It may be empty.
	Name string
	// IsText says that Name is free text instead, for Attributes.AddText.
	IsText bool
	// Attributes are those whose values say what a community is about.
	Attributes []string
	// Groups are those of the graph's nodes, where the rules have By. Its ids are then those of GroupedID.
	Groups []string
}

// AddName gives a node its value for Name.
func (d Description) AddName(a *engine.Attributes, node int, value string) {
	if d.IsText {
		a.AddText(node, d.Name, norm.NFC.String(value))
	} else {
		a.SetName(node, value)
	}
}

// NameFlag returns the flag that Name comes from, for messages.
func (d Description) NameFlag() string {
	if d.IsText {
		return "--words"
	}
	return "--name"
}
