package feed

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"maba/connectors"
	"maba/engine"
	"maba/internal/doubt"
	"maba/internal/format/table"
)

// ListColumns are the positions of the parts of a list's rows. All but Node may be -1.
type ListColumns struct{ Node, Community, Kind, Group int }

// All returns them in the order in which ListRow takes their cells.
func (c ListColumns) All() []int { return []int{c.Node, c.Community, c.Kind, c.Group} }

// FindListColumns finds them among the names of where. Keyed are the positions of those whose keys say that they hold the graph's ids.
func FindListColumns(where string, names []string, list connectors.List, by string, keyed []int) (c ListColumns, err error) {
	missing := func(wanted, advice string) error {
		return fmt.Errorf("%s has no column %q (it has %s); %s", where, wanted, strings.Join(names, ", "), advice)
	}
	c = ListColumns{-1, -1, -1, -1}
	if by != "" {
		if c.Group = firstColumn(names, by, "group_id"); c.Group < 0 {
			return c, missing(by, "with --by, each row must name its group")
		}
	}
	if list.IsPins {
		if c.Community = Column(names, "community"); c.Community < 0 {
			return c, missing("community", "each pin is a row with a node and a community")
		}
	}
	if list.HasKinds && list.Kind == "" {
		c.Kind = Column(names, "kind")
	}
	others := slices.Clone(names)
	for _, at := range c.All() {
		if at >= 0 {
			others[at] = ""
		}
	}
	if c.Node = findIDs(others, list, keyed); c.Node < 0 {
		return c, missing("node", "give that name to the column with the graph's ids")
	}
	return c, nil
}

func firstColumn(names []string, wanted ...string) int {
	for _, name := range wanted {
		if at := Column(names, name); at >= 0 && name != "" {
			return at
		}
	}
	return -1
}

// findIDs returns the position of the ids, or -1 if that is unclear. The columns that have another use have no name.
func findIDs(names []string, list connectors.List, keyed []int) int {
	var free []int
	for at, name := range names {
		if !table.IsIndexName(name) {
			free = append(free, at)
		}
	}
	keyed = slices.DeleteFunc(slices.Clone(keyed), func(at int) bool { return names[at] == "" })
	switch named := firstColumn(table.PlainNames(names), "node", "nodeid"); {
	case named >= 0:
		return named
	case len(free) == 1:
		return free[0]
	case len(keyed) == 1:
		return keyed[0]
	}
	// An id beside a column such as user_id is the list's own.
	usual := firstColumn(table.PlainNames(names), "id")
	if at := doubt.Namesake(names, usual, list.Ends); at >= 0 {
		return at
	}
	if at := firstColumn(names, slices.Concat([]string{list.Column}, list.Ends)...); at >= 0 && (usual < 0 || names[at] == list.Column || doubt.IsNodeReference(names[at])) {
		return at
	}
	if slices.ContainsFunc(names, doubt.IsNodeReference) {
		return -1
	}
	return usual
}

// ListRow returns the row with some cells, which are in the order of All. It keeps none of them.
func (c ListColumns) ListRow(list connectors.List, unit string, number int64, cells [][]byte) (connectors.ListRow, error) {
	row := connectors.ListRow{Unit: unit, Number: number, Node: engine.TextID(bytes.Clone(cells[0])), Kind: list.Kind, Group: string(cells[3])}
	if c.Kind >= 0 {
		row.Kind = string(bytes.TrimSpace(cells[2]))
	}
	err := (&engine.EdgeChange{Source: row.Node, Target: row.Node}).Check()
	switch {
	case len(cells[0]) == 0:
		err = errors.New("the node is missing")
	case c.Group >= 0 && row.Group == "":
		err = errors.New("the group is missing")
	case c.Kind >= 0 && row.Kind == "":
		err = errors.New("the kind is missing")
	case err == nil && list.IsPins:
		row.Community, err = parseCommunity(bytes.TrimSpace(cells[1]))
	}
	if err != nil {
		return row, fmt.Errorf("%s (%.40q): %w; mend or remove it", row.Place(), cells[0], err)
	}
	return row, nil
}

// parseCommunity also reads 7.0, as a data frame may write it.
func parseCommunity(text []byte) (int64, error) {
	if n, isInt := engine.TextID(text).Int(); isInt {
		return n, nil
	}
	if n, exact, _ := table.WholeFloat(text); exact {
		return n, nil
	}
	if len(text) == 0 {
		return 0, errors.New("the community is missing")
	}
	return 0, fmt.Errorf("the community is %.40q, and must be a whole number", text)
}
