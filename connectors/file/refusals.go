package file

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"maba/internal/format/table"
)

// These are the first of the rules. They refuse tables whose rows are no edges.

const saveAsEdges = "save it with one edge on each line, or set --source-column and --target-column if it is so already"

// refuseMatrix knows a matrix by rows that are named as its columns are, by
// being square and symmetric or empty on its diagonal, or by being wide and mostly zeros.
func refuseMatrix(l *layout) error {
	if !l.bare() || l.set.endsSet() || len(l.Sample) < 3 {
		return nil
	}
	width := len(l.Sample[1].Cells)
	zeros := 0
	for _, cell := range slices.Concat(l.SampleColumn(0), l.SampleColumn(1)) {
		if isZero(cell) {
			zeros++
		}
	}
	// No edge list has the node 0 at most ends.
	if l.rowsAreNamedAsColumns(width) || l.isSquareMatrix(width) || width > 4 && (zeros > len(l.Sample) || l.isTableOfBits()) {
		return errors.New("this looks like an adjacency matrix; " + saveAsEdges)
	}
	return nil
}

func isZero(cell string) bool { return cell != "" && strings.Trim(cell, "0.,e+") == "" }

func (l *layout) rowsAreNamedAsColumns(width int) bool {
	header := l.Sample[0].Cells
	names := header[max(len(header)-width+1, 0):]
	rowNames := l.SampleColumn(0)[1:]
	return len(names) > 2 && slices.Equal(names[:min(len(names), len(rowNames))], rowNames) && (len(names) == len(rowNames) || len(rowNames) > 10)
}

// isSquareMatrix wants both signs of a matrix of three rows, since three weighted edges are square too.
func (l *layout) isSquareMatrix(width int) bool {
	isOdd := func(row table.Row) bool { return len(row.Cells) != width || !all(row.Cells, table.IsNumber) }
	if len(l.Sample) != width || slices.ContainsFunc(l.Sample, isOdd) {
		return false
	}
	symmetric, hollow := true, true
	for i, row := range l.Sample {
		symmetric = symmetric && slices.Equal(row.Cells, l.SampleColumn(i))
		hollow = hollow && isZero(row.Cells[i])
	}
	return symmetric && hollow || width > 3 && (symmetric || hollow)
}

// isTableOfBits reports whether all but the first row and column are 0 or 1.
func (l *layout) isTableOfBits() bool {
	return !slices.ContainsFunc(l.Sample[1:], func(row table.Row) bool {
		return !all(row.Cells[1:], func(cell string) bool { return cell == "0" || cell == "1" })
	})
}

// refuseAdjacencyList knows one by its name, by the counts of METIS, or by rows of three lengths or more that each start with another node.
func refuseAdjacencyList(l *layout) error {
	if !l.bare() || l.set.endsSet() || l.hasDictionary() {
		return nil
	}
	lengths, firsts := map[int]bool{}, l.SampleColumn(0)
	for _, row := range l.Sample {
		lengths[len(row.Cells)] = true
	}
	if strings.HasSuffix(strings.TrimSuffix(l.set.Path, ".gz"), ".adjlist") && (len(lengths) > 1 || !lengths[2]) ||
		l.isMETIS() ||
		len(distinct(firsts)) == len(firsts) && (len(lengths) > 2 || all(firsts, func(cell string) bool { return strings.HasSuffix(cell, ":") })) {
		return errors.New("this looks like an adjacency list, such as METIS's, with all the neighbours of a node on each line; " + saveAsEdges)
	}
	return nil
}

// isMETIS reports whether the first row counts the nodes, and the others have three lengths or more, or more than an edge has.
// No cell may be above that count.
func (l *layout) isMETIS() bool {
	nodes, err := strconv.Atoi(l.Sample[0].Cells[0])
	lengths, rest := map[int]bool{}, l.Sample[1:]
	for _, row := range rest {
		lengths[len(row.Cells)] = true
		if !all(row.Cells, func(cell string) bool { n, err := strconv.Atoi(cell); return err == nil && n <= nodes }) {
			return false
		}
	}
	wider := len(rest) > 2 && len(rest[0].Cells) > len(l.Sample[0].Cells)
	return err == nil && len(l.Sample[0].Cells) > 1 && len(rest) <= nodes && (len(lengths) > 2 || wider && len(rest) == nodes)
}

// refuseNeighboursByHead knows lists in which a line names a node, and the lines
// below it each a neighbour: as "# node" in LGL, or with dictionaries from NetworkX.
func refuseNeighboursByHead(l *layout) error {
	if !l.bare() || l.set.endsSet() {
		return nil
	}
	heads, dictionaries := 0, 0
	for _, row := range l.Sample {
		words := strings.Fields(strings.Join(row.Cells, " "))
		if len(words) == 2 && words[0] == "#" {
			heads++
		} else if len(words) > 1 && (words[1] == "{}" || strings.HasPrefix(words[1], "{'")) {
			dictionaries++
		}
	}
	if heads > 1 && len(strings.Fields(l.FirstComment)) == 2 || 3*dictionaries > len(l.Sample) {
		return errors.New("this looks like an adjacency list with each neighbour on a line below its node, such as LGL; save it with one edge on each line")
	}
	return nil
}

// refuseEdgeIndex knows a row of all the sources above one of all the targets, and perhaps one of the weights.
func refuseEdgeIndex(l *layout) error {
	const widestEdge = 6
	if !l.bare() || l.set.endsSet() || len(l.Sample) < 2 || len(l.Sample) > 3 {
		return nil
	}
	sources, targets := l.Sample[0].Cells, l.Sample[1].Cells
	if len(sources) > widestEdge && len(sources) == len(targets) && all(slices.Concat(sources, targets), table.IsNumber) {
		return errors.New("this looks like a row of sources above a row of targets; transpose it, and " + saveAsEdges)
	}
	return nil
}
