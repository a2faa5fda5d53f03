// Package connectors defines what streams a graph into the engine. The
// packages below it read Postgres, Neo4j and files.
package connectors

import (
	"context"
	"time"

	"maba/engine"
	"maba/internal/doubt"
)

// A Source is a graph that can be read. Its methods retry transient errors themselves.
type Source interface {
	// Read empties b and streams every node and edge into it. It is ReadInto for one graph.
	Read(ctx context.Context, b *engine.Builder) (Report, error)
	// ReadInto empties the target and streams the rows into it. After an error other than Doubts, what it holds must not be used.
	// A Spool parts the rows by Rules.By. If only is not nil, the source need read no other groups than those.
	ReadInto(ctx context.Context, into Target, only []string) (Report, error)
	// Describe empties a, and adds what is asked for about the nodes of its graph, which this source has read.
	Describe(ctx context.Context, a *engine.Attributes, what Description) (Report, error)
}

// A Target takes the rows of a read. It is an *engine.Builder for one graph, or a *Spool for many.
type Target interface {
	Reset()
	SetIDType(t engine.IDType)
	SetKindIDType(kind string, t engine.IDType)
	SetKinds(source, target string) error
	AddNode(id engine.ID) error
	AddEdge(source, target engine.ID, weight float64) error
	Rows() int64
	NodesOf(kind string) int
	Directed() bool
	KeepsMax() bool
}

// Rules say what the rows of any source mean. The zero value is ready to use.
type Rules struct {
	// Weight names the column or property with the weights. If it is empty,
	// "weight" or "weights" is used where the source has it.
	Weight string
	// Unweighted gives every row the weight 1.
	Unweighted bool
	// DefaultWeight is that of an edge which lacks one, also where none has one. Nil means 1.
	DefaultWeight *float64
	// SkipBad counts a bad row and goes on, where otherwise the read fails.
	SkipBad bool
	// Where is the condition that an edge counts: SQL on a table's columns, or Cypher on the relationship r from a to b.
	// Without it, the edges that are marked as deleted are left out. A query or a file takes none.
	Where string
	// ChangedAt names the column or property that says when an edge was made or last changed.
	ChangedAt string
	// TimeFormat says how its text is written, in strftime's letters. Without it, only what has one meaning is read.
	TimeFormat string
	// TimesIn is the zone of the times that have none. Nil means UTC in a file, and the server's in a database.
	TimesIn *time.Location
	// Window, if not zero, leaves out the edges whose ChangedAt is longer ago, or missing.
	Window time.Duration
	// Until, if not zero, leaves out the edges whose ChangedAt is that time or later, or missing,
	// and the nodes that then have no edge. Window counts back from it. Neither applies to a Timeline.
	Until time.Time
	// EndedAt names the time at which an edge ended, for Until or a Timeline. It defaults to the time that marks edges as deleted.
	EndedAt string
	// Zone is that of the calendar, for a Window of whole days or Months, and with Until or a Timeline for bare dates. Nil means UTC.
	Zone *time.Location
	// By names the column or property whose values part the rows into groups, for a Spool.
	By string
	// Accept names the doubts that do not stop a read, as --accept does.
	Accept []string
}

// A Doubt says that the rows may be meant in another way than they are read, and how to settle that.
type Doubt = doubt.Doubt

// Doubts is the error of a read that met no other problem. The target has all rows, and the Report is whole.
type Doubts = doubt.Error

// A Report says what a read met on its way.
type Report struct {
	// Skipped is the number of bad rows left out.
	Skipped int64
	// AllRows counts the edges of all times, with Until or a Timeline.
	AllRows int64
	// Warnings are for people to act on. Notes say what the read did by itself.
	Warnings, Notes []string
	// Doubts are those that Rules.Accept does not name.
	Doubts []Doubt
	// RowSecurity is whether a table that was read has row policies, whoever they bind.
	RowSecurity bool
	// Sets are the tables, queries, files or relationship types that were read.
	Sets []Set
	// Columns are those that were read, if the edges are in Parquet.
	Columns Columns
	// LikelyGroup names a column or property such as tenant_id that is not used, and whose values part the graph.
	LikelyGroup string
	// Respelled has each group that was asked for, and that the source spells in another way.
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
	// Weight is the column or property that gave its weights, if any did.
	Weight string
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
