package feed

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/internal/doubt"
)

// Kinds say what the ids at the two ends of a set's edges are. Each end has a name, or a column that holds one.
type Kinds struct{ Names, Columns [2]string }

// ByColumn reports whether the rows say it for either end.
func (k Kinds) ByColumn() bool { return k.Columns != [2]string{} }

// Stated reports whether anything says it.
func (k Kinds) Stated() bool { return k != Kinds{} }

var sides = [2]string{"source", "target"}

// Check refuses kinds that say it twice for one end, or for one end and not the other.
func (k Kinds) Check() error {
	for end, side := range sides {
		switch name, column := k.Names[end], k.Columns[end]; {
		case name != "" && column != "":
			return fmt.Errorf("--%s-kind and --%[1]s-kind-column contradict each other", side)
		case k.ByColumn() && name == "" && column == "":
			return fmt.Errorf("the %ss need a kind too; name it with --%[1]s-kind, or its column with --%[1]s-kind-column", side)
		case k.Stated() && name == "" && column == "":
			return errors.New("--source-kind and --target-kind go together; give both, with the same name if the ids are of one kind")
		}
	}
	return nil
}

// Find returns the position of each end's column of kinds, or -1.
func (k Kinds) Find(where string, names []string, find func(names []string, wanted string) int) (at [2]int, err error) {
	at = [2]int{-1, -1}
	for end, side := range sides {
		if k.Columns[end] == "" {
			continue
		}
		if at[end] = find(names, k.Columns[end]); at[end] < 0 {
			return at, NoColumn(where, k.Columns[end], names, "--"+side+"-kind-column")
		}
	}
	return at, nil
}

// Table describes a set of edges with these kinds for the doubts. Others are the positions of further columns that are read.
func (k Kinds) Table(where string, names []string, c Columns, others ...int) doubt.Table {
	return doubt.Table{
		Where: where, Columns: names, Ends: [2]int{c.Source, c.Target}, Used: append(others, c.Weight), WeightsSettled: c.Weight >= 0,
		Kinds: k.Names, KindsByColumn: [2]bool{k.Columns[0] != "", k.Columns[1] != ""},
	}
}

// RowKinds returns the kinds of one row's ends, given its cells in the columns that hold any.
func (f *Feed) RowKinds(k Kinds, cells [2][]byte) (kinds [2]string, err error) {
	kinds = k.Names
	for end, cell := range cells {
		if k.Columns[end] == "" {
			continue
		}
		cell = bytes.TrimSpace(cell)
		if len(cell) == 0 || bytes.EqualFold(cell, []byte("NULL")) || string(cell) == `\N` {
			return kinds, BadRow("the kind in the column %q is missing", k.Columns[end])
		}
		name, known := f.kinds[string(cell)]
		if !known {
			name = string(cell)
			f.kinds[name] = name
		}
		kinds[end] = name
		if len(f.kinds) > engine.MaxKinds {
			return kinds, fmt.Errorf("the column %q has more than %d kinds of node; check that it holds their types", k.Columns[end], engine.MaxKinds)
		}
	}
	return kinds, nil
}

// NamedKinds returns those that rows have named.
func (f *Feed) NamedKinds() []string { return slices.Sorted(maps.Keys(f.kinds)) }

// CheckListed refuses the kind of a list of nodes if the rows spell it in another case.
func (f *Feed) CheckListed(kind string) error {
	named := f.NamedKinds()
	if at := slices.IndexFunc(named, func(name string) bool { return strings.EqualFold(name, kind) }); at >= 0 && f.NodesOf(kind) == 0 {
		return fmt.Errorf("no edge has the kind %q of --nodes; write it as %q", kind, named[at])
	}
	return nil
}
