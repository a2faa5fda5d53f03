package feed

import (
	"fmt"
	"slices"
	"strings"

	"maba/connectors"
	"maba/internal/doubt"
)

// Column returns the position of the wanted name, spelt exactly or else in any
// case, or -1. Quotes around it are optional.
func Column(names []string, wanted string) int {
	bare := strings.Trim(wanted, "\"`")
	for _, alike := range []func(name string) bool{
		func(name string) bool { return name == wanted },
		func(name string) bool { return name == bare },
		func(name string) bool { return strings.EqualFold(name, bare) },
	} {
		if at := slices.IndexFunc(names, alike); at >= 0 {
			return at
		}
	}
	return -1
}

// NoColumn returns the error for a column that is not there.
func NoColumn(where, wanted string, names []string, flag string) error {
	return fmt.Errorf("%s has no column %q (it has %s); set %s", where, wanted, strings.Join(names, ", "), flag)
}

// Columns are the positions of an edge's parts in a row. Weight is -1 if there is none.
type Columns struct{ Source, Target, Weight int }

// WeightNames are those under which weights are found when no setting names them, the likeliest first.
var WeightNames = []string{"weight", "weights"}

// FindWeight returns the position of the weights, or -1. Unless the rules name them, they have one of those names and are no end.
func (c Columns) FindWeight(where string, names []string, rules connectors.Rules, find func(names []string, wanted string) int) (int, error) {
	if rules.Unweighted {
		return -1, nil
	}
	if rules.Weight != "" {
		if at := find(names, rules.Weight); at >= 0 {
			return at, nil
		}
		return -1, NoColumn(where, rules.Weight, names, "--weight")
	}
	for _, name := range WeightNames {
		if at := find(names, name); at >= 0 && at != c.Source && at != c.Target {
			return at, nil
		}
	}
	return -1, nil
}

// FindColumns finds the named columns, or those with the default names, among the names of where.
func FindColumns(where string, names []string, source, target string, rules connectors.Rules) (c Columns, err error) {
	c = Columns{Column(names, source), Column(names, target), -1}
	switch {
	case c.Source < 0:
		return c, NoColumn(where, source, names, "--source-column")
	case c.Target < 0:
		return c, NoColumn(where, target, names, "--target-column")
	case c.Source == c.Target:
		return c, fmt.Errorf("the source and the target are the same column of %s, %q", where, source)
	}
	c.Weight, err = c.FindWeight(where, names, rules, Column)
	return c, err
}

// NodeColumn finds the column of a node list that holds the ids. With an error it returns -1.
func NodeColumn(where string, names []string, wanted string) (int, error) {
	candidates := []string{wanted}
	if wanted == "" {
		if len(names) == 1 {
			return 0, nil
		}
		candidates = []string{"id", "node_id", "node"}
	}
	if at := firstColumn(names, candidates...); at >= 0 {
		return at, nil
	}
	return -1, NoColumn(where, candidates[0], names, "--node-column")
}

// Namesake returns the column of a list of nodes that the ends of the edges are named after, or else the usual one, which may be -1.
func (f *Feed) Namesake(where string, names []string, usual int, ends []string) int {
	at := doubt.Namesake(names, usual, ends)
	if at < 0 || at == usual {
		return usual
	}
	f.Note("the ids of %s were taken from its column %q, after which the edges' columns are named", where, names[at])
	return at
}
