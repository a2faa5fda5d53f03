package file

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/table"
)

// rules are all the guesses about an edge list's columns, in the order in which
// they are made from its first rows. Those about single ids are in ids.go.
var rules = []func(*layout) error{
	// What is no edge list?
	refuseMatrix,
	refuseAdjacencyList,
	// Is the first row a header, though it has no usual names?
	takeHeaderIfAsked,
	takeDataFrameHeader,
	takeTwinHeader,
	takeWordsAboveNumbers,
	// Which column is which?
	nameRowNames,
	takeDictionary,
	useHeader,
	usePositions,
	// What could that have got wrong?
	doubtComments,
	doubtFirstRow,
	doubtFirstColumn,
	doubtWeights,
	doubtUnusedColumn,
}

// bare reports whether there are rows, and no header above them.
func (l *layout) bare() bool { return l.Header == nil && len(l.Sample) > 0 }

// endsSet reports whether the user has chosen a column for an end.
func (l *layout) endsSet() bool { return l.set.SourceColumn != "" || l.set.TargetColumn != "" }

// mayHaveHeader reports whether the first row is still free to be a header.
func (l *layout) mayHaveHeader() bool { return l.bare() && (l.set.Header == nil || *l.set.Header) }

const saveAsEdges = "save it with one edge on each line, or set --source-column and --target-column if it is so already"

// refuseMatrix knows a matrix by rows that are named as its columns are, by
// being square and symmetric or empty on its diagonal, or by being wide and mostly zeros.
func refuseMatrix(l *layout) error {
	if !l.bare() || l.endsSet() || len(l.Sample) < 3 {
		return nil
	}
	names, rowNames := l.Sample[0].Cells, l.SampleColumn(0)[1:]
	width := len(l.Sample[1].Cells)
	names = names[max(len(names)-width+1, 0):]
	named := len(names) > 2 && slices.Equal(names[:min(len(names), len(rowNames))], rowNames) && (len(names) == len(rowNames) || len(rowNames) > 10)

	square, symmetric, hollow, zeros := len(l.Sample) == width && width > 2, true, true, 0
	isZero := func(cell string) bool { return cell != "" && strings.Trim(cell, "0.,e+") == "" }
	for i, row := range l.Sample {
		square = square && len(row.Cells) == width && all(row.Cells, table.IsNumber)
		for j, cell := range row.Cells {
			symmetric = symmetric && square && i < len(l.Sample[j].Cells) && cell == l.Sample[j].Cells[i]
			hollow = hollow && (i != j || isZero(cell))
			if j < 2 && isZero(cell) {
				zeros++
			}
		}
	}
	// No edge list has the node 0 at most ends.
	if named || square && (symmetric && (hollow || width > 3) || hollow && width > 3) || width > 4 && (zeros > len(l.Sample) || l.isTableOfBits()) {
		return errors.New("this looks like an adjacency matrix; " + saveAsEdges)
	}
	return nil
}

// isTableOfBits reports whether all but the first row and column are 0 or 1.
func (l *layout) isTableOfBits() bool {
	return !slices.ContainsFunc(l.Sample[1:], func(row table.Row) bool {
		return !all(row.Cells[1:], func(cell string) bool { return cell == "0" || cell == "1" })
	})
}

// refuseAdjacencyList knows one by its name, or by rows of three lengths or more that each start with another node.
func refuseAdjacencyList(l *layout) error {
	if !l.bare() || l.endsSet() || l.hasDictionary() {
		return nil
	}
	lengths, firsts := map[int]bool{}, l.SampleColumn(0)
	for _, row := range l.Sample {
		lengths[len(row.Cells)] = true
	}
	if strings.HasSuffix(strings.TrimSuffix(l.set.Path, ".gz"), ".adjlist") && (len(lengths) > 1 || !lengths[2]) ||
		len(distinct(firsts)) == len(firsts) && (len(lengths) > 2 || all(firsts, func(cell string) bool { return strings.HasSuffix(cell, ":") })) {
		return errors.New("this looks like an adjacency list, with a node and all its neighbours on each line; " + saveAsEdges)
	}
	return nil
}

func distinct(cells []string) []string { return slices.Compact(slices.Sorted(slices.Values(cells))) }

// takeHeaderIfAsked follows --header yes, and any column that is set by name.
func takeHeaderIfAsked(l *layout) error {
	l.takeEnds = l.set.Header != nil && *l.set.Header
	named := func(setting string) bool { return setting != "" && position(setting) < 0 }
	if l.bare() && (l.takeEnds || named(l.set.SourceColumn) || named(l.set.TargetColumn) || named(l.set.Weight) && !l.hasDictionary()) {
		return l.TakeHeader()
	}
	return nil
}

// takeDataFrameHeader takes ",0,1", which pandas writes for an index and columns
// with no names, and "0,1,2" if columns are set by those names.
func takeDataFrameHeader(l *layout) error {
	if !l.mayHaveHeader() {
		return nil
	}
	names := l.Sample[0].Cells
	indexed := names[0] == ""
	if indexed {
		names = names[1:]
	}
	for i, name := range names {
		if name != strconv.Itoa(i) || len(names) < 2 {
			return nil
		}
	}
	if indexed {
		if l.takeEnds = true; len(names) > 2 && !l.endsSet() {
			l.set.Weight = cmp.Or(l.set.Weight, "2")
		}
		return l.TakeHeader()
	} else if slices.Contains(names, l.set.SourceColumn) && slices.Contains(names, l.set.TargetColumn) {
		l.feed.Warn("line %d was read as a header whose names are numbers; if it is an edge, set --header no", l.Sample[0].Line)
		return l.TakeHeader()
	}
	return nil
}

var typedID = regexp.MustCompile(`^([A-Za-z]+)\.id(\.1)?$`)

// takeTwinHeader takes a first row that names both ends alike above numbers, or as LDBC does: Person.id|Person.id.
func takeTwinHeader(l *layout) error {
	if !l.mayHaveHeader() || len(l.Sample[0].Cells) < 2 {
		return nil
	}
	a, b := l.Sample[0].Cells[0], l.Sample[0].Cells[1]
	if typedID.MatchString(a) && typedID.MatchString(b) || a == b && l.isWordAboveNumbers(0) {
		l.takeEnds = true
		return l.TakeHeader()
	}
	return nil
}

func (l *layout) isWordAboveNumbers(at int) bool {
	cells := l.SampleColumn(at)
	return cells[0] != "" && !table.IsNumber(cells[0]) && !table.IsMissing([]byte(cells[0])) && all(cells[1:], table.IsNumber)
}

// takeWordsAboveNumbers takes such a row for a header once positions have said which columns are the ends.
func takeWordsAboveNumbers(l *layout) error {
	source, target := position(l.set.SourceColumn), position(l.set.TargetColumn)
	if l.mayHaveHeader() && min(source, target) >= 0 && l.isWordAboveNumbers(source) && l.isWordAboveNumbers(target) {
		return l.TakeHeader()
	}
	return nil
}

// nameRowNames gives a heading to the row names that R writes under none.
func nameRowNames(l *layout) error {
	if l.HasRowNames() {
		if !l.Sample[0].Quoted {
			l.feed.Warn("each row has one cell more than the header, so the first was read as the row's number")
		}
		l.Header = append([]string{""}, l.Header...)
	}
	return nil
}

func (l *layout) hasDictionary() bool {
	return all(l.SampleColumn(2), func(cell string) bool { return cell == "{}" || strings.HasPrefix(cell, "{'") })
}

// takeDictionary reads the weights from a third column like {'weight': 3}, as NetworkX writes it.
func takeDictionary(l *layout) error {
	if l.dictionary = l.bare() && l.hasDictionary(); l.dictionary {
		l.JoinFrom(2)
	}
	return nil
}

func useHeader(l *layout) (err error) {
	if l.Header != nil {
		l.width = len(l.Header)
		l.Columns, err = l.set.findColumns("the header", l.Header, l.takeEnds)
	}
	return err
}

// usePositions reads a file with no header as source, target and weight, unless other positions are set.
func usePositions(l *layout) error {
	if !l.bare() {
		return nil
	}
	set, widest := l.set, 0
	for _, row := range l.Sample {
		widest = max(widest, len(row.Cells))
	}
	l.Columns = feed.Columns{Source: position(cmp.Or(set.SourceColumn, "1")), Target: position(cmp.Or(set.TargetColumn, "2")), Weight: position(set.Weight)}
	last := max(l.Source, l.Target, l.Weight)
	switch l.width = max(3, len(l.Sample[0].Cells), last+1); {
	case l.Source == l.Target:
		return fmt.Errorf("the source and the target are both column %d; set --source-column and --target-column", l.Source+1)
	case last >= max(widest, 2):
		return fmt.Errorf("there is no column %d; the first rows have %d", last+1, widest)
	case set.Unweighted:
		l.Weight = -1
	case l.dictionary || set.Weight == "" && last == 1 && widest > 2:
		l.Weight = 2
	case widest <= 2:
		l.width = 2
	}
	return nil
}
