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
	"maba/internal/doubt"
	"maba/internal/format/table"
)

// rules are all the guesses about an edge list's columns, in the order in which
// they are made from its first rows. Those about single ids are in ids.go.
var rules = []func(*layout) error{
	// Tables that are no edge lists.
	refuseMatrix,
	refuseAdjacencyList,
	refuseNeighboursByHead,
	refuseEdgeIndex,
	// Headers with no usual names.
	takeHeaderIfAsked,
	takeDataFrameHeader,
	takeTwinHeader,
	takeWordsAboveNumbers,
	// The role of each column.
	takeRowNames,
	takeDictionary,
	useHeader,
	usePositions,
	findKindColumns,
	findDirectionColumn,
	findTimeColumn,
	findGroups,
	// Signs that those roles are wrong.
	doubtThirdColumn,
	doubtNeighbours,
	holdCounts,
	doubtComments,
	doubtFirstRow,
	doubtFirstColumn,
	dropTimes,
	noteUnusedColumns,
}

// bare reports whether there are rows, and no header above them.
func (l *layout) bare() bool { return l.Header == nil && len(l.Sample) > 0 }

// mayHaveHeader reports whether the first row is still free to be a header.
func (l *layout) mayHaveHeader() bool { return l.bare() && (l.set.Header == nil || *l.set.Header) }

func distinct(cells []string) []string { return slices.Compact(slices.Sorted(slices.Values(cells))) }

// takeHeaderIfAsked follows --header yes, and any column that is set by name.
func takeHeaderIfAsked(l *layout) error {
	l.takeEnds = l.set.Header != nil && *l.set.Header
	named := func(setting string) bool { return setting != "" && position(setting) < 0 }
	set := l.set
	columns := []string{set.SourceColumn, set.TargetColumn, set.SourceKindColumn, set.TargetKindColumn, set.ChangedAt, set.By}
	if l.bare() && (l.takeEnds || slices.ContainsFunc(columns, named) || named(set.Weight) && !l.hasDictionary()) {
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
		l.takeEnds = true
		if len(names) > 2 && !l.set.endsSet() {
			l.set.Weight = cmp.Or(l.set.Weight, "2")
		}
		return l.TakeHeader()
	} else if slices.Contains(names, l.set.SourceColumn) && slices.Contains(names, l.set.TargetColumn) {
		// No column has the position 0, but the other names are positions too.
		if l.set.Header == nil && l.set.SourceColumn != "0" && l.set.TargetColumn != "0" {
			evidence := fmt.Sprintf("line %d would be read as a header whose names are numbers", l.Sample[0].Line)
			l.feed.Doubt(doubt.FirstRow.Because(evidence, "if it is an edge, set --header no, and if not, --header yes"))
		}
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

// nameRowNames gives an empty heading to the row names that R writes under none, and reports whether there are such.
func nameRowNames(r *table.Reader) bool {
	found := r.HasRowNames()
	if found {
		r.Header = append([]string{""}, r.Header...)
	}
	return found
}

func takeRowNames(l *layout) error {
	if nameRowNames(l.Reader) && !l.Sample[0].Quoted {
		l.feed.Note("each row has one cell more than the header, so the first was read as the row's number")
	}
	return nil
}

func (l *layout) hasDictionary() bool {
	return all(l.SampleColumn(2), func(cell string) bool { return cell == "{}" || strings.HasPrefix(cell, "{'") })
}

// takeDictionary reads the weights from a third column like {'weight': 3}, as NetworkX writes it.
func takeDictionary(l *layout) error {
	if l.bare() && l.hasDictionary() {
		l.dictionary = true
		l.JoinFrom(2)
		l.weightKey = cmp.Or(l.set.Weight, "weight")
		if keys := entriesIn(l.Sample, numberEntry); l.set.Weight == "" && keys["weight"] == nil && keys["weights"] != nil {
			l.weightKey = "weights"
		}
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
	set := l.set
	widest := 0
	for _, row := range l.Sample {
		widest = max(widest, len(row.Cells))
	}
	l.Columns = feed.Columns{Source: position(cmp.Or(set.SourceColumn, "1")), Target: position(cmp.Or(set.TargetColumn, "2")), Weight: position(set.Weight)}
	last := max(l.Source, l.Target, l.Weight, position(set.SourceKindColumn), position(set.TargetKindColumn))
	l.width = max(3, len(l.Sample[0].Cells), last+1)
	switch {
	case l.Source == l.Target:
		return fmt.Errorf("the source and the target are both column %d; set --source-column and --target-column", l.Source+1)
	case last >= max(widest, 2):
		return fmt.Errorf("there is no column %d; the first rows have %d", last+1, widest)
	case set.Unweighted:
		l.Weight = -1
	case l.dictionary || set.Weight == "" && last == 1 && widest > 2 && position(set.ChangedAt) != 2 && position(set.By) != 2:
		l.Weight = 2
	case widest <= 2:
		l.width = 2
	}
	return nil
}

func findKindColumns(l *layout) (err error) {
	if l.Header == nil {
		l.kindsAt = [2]int{position(l.set.SourceKindColumn), position(l.set.TargetKindColumn)}
		return nil
	}
	l.kindsAt, err = l.set.kinds().Find("the header", l.Header, column)
	return err
}

func findTimeColumn(l *layout) (err error) {
	l.timeColumns = timeColumns{timeAt: -1, endAt: -1}
	if l.Header != nil || l.bare() {
		l.timeColumns, err = l.set.findTimes(l.feed, "the header", l.Header, l.width)
	}
	return err
}

func findGroups(l *layout) (err error) {
	if l.Header != nil || l.bare() {
		l.groupAt, err = l.set.findGroupColumn(l.feed, "the header", l.Header, l.width)
	}
	if l.groupAt >= 0 && (l.groupAt == l.Source || l.groupAt == l.Target) {
		return errors.New("--by names the column of the sources or of the targets; set --source-column and --target-column")
	}
	return err
}

func isUndirected(cell string) bool { return strings.EqualFold(cell, "undirected") }

// findDirectionColumn finds Gephi's column Type, which says of each edge whether it is directed.
func findDirectionColumn(l *layout) error {
	at := column(l.Header, "type")
	saysDirection := func(cell string) bool { return cell == "" || isUndirected(cell) || strings.EqualFold(cell, "directed") }
	if at < 0 || !l.feed.Directed() || !all(l.SampleColumn(at), saysDirection) {
		return nil
	}
	l.directionAt = at
	if slices.ContainsFunc(l.SampleColumn(at), isUndirected) {
		l.feed.Note("the column %q declares edges undirected, so --directed reads each of those in both directions", l.Header[at])
	}
	return nil
}
