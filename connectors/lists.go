package connectors

import (
	"context"
	"fmt"

	"maba/engine"
)

// A ListReader is a Source that can also read a list of nodes from its database. Every source of this module is one.
type ListReader interface {
	// ReadList returns the rows of a list. With Rules.By, each has its group. Any bad row fails it.
	ReadList(ctx context.Context, list List) ([]ListRow, Report, error)
}

// A List is a table, query or file that names some nodes of a graph. In Neo4j it is a query, a label, or for pins a property.
type List struct {
	// Flag names it in messages.
	Flag, From string
	// Kind is that of all its nodes. If it is empty and HasKinds is set, a column kind gives each row's.
	Kind     string
	HasKinds bool
	// IsPins says that each row also has a community.
	IsPins bool
	// Column holds the ids, if the list has a column of that name. Ends are the names of the edges' columns, which may tell too.
	Column string
	Ends   []string
}

// A ListRow is one node of a list. Its texts are spelt as a read spells them.
type ListRow struct {
	// Unit and Number say where it stands, as in line 7.
	Unit   string
	Number int64

	Group, Kind string
	Node        engine.ID
	Community   int64
}

// Place returns where the row stands.
func (r ListRow) Place() string { return fmt.Sprint(r.Unit, " ", r.Number) }
