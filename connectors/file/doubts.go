package file

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"maba/internal/doubt"
	"maba/internal/format/table"
)

// These are the last of the rules. They refuse what is surely misread, and raise a doubt about what may be.

// doubtComments refuses a last comment that may be an edge whose id starts with # or %.
func doubtComments(l *layout) error {
	c := l.Comment
	if l.Header != nil || c == nil || len(c.Cells) == 0 || len(c.Cells[0]) < 2 || strings.Contains(c.Cells[0], " ") {
		return nil
	}
	marked := func(cell string) bool { return len(cell) > 1 && cell[0] == c.Cells[0][0] }
	suspect := len(c.Cells) > 1 && marked(c.Cells[1])
	if len(l.Sample) > 0 {
		suspect = len(c.Cells) == len(l.Sample[0].Cells) && (suspect || !l.startsWithNumber() && (l.Delimiter != table.Blank || slices.ContainsFunc(l.SampleColumn(l.Target), marked)))
	}
	if suspect {
		return fmt.Errorf("line %d (%.80q) could be a comment or an edge; put the header source%ctarget above the edges", c.Line, c.Cells, l.Delimiter)
	}
	return nil
}

// firstEnds returns the ids of the first row.
func (l *layout) firstEnds() []string {
	return []string{l.SampleColumn(l.Source)[0], l.SampleColumn(l.Target)[0]}
}

// startsWithNumber reports whether the first row has an id that no header would have.
func (l *layout) startsWithNumber() bool {
	return slices.ContainsFunc(l.firstEnds(), table.IsNumber) && !l.isColumnNumbers()
}

// isColumnNumbers reports whether the first row is 0, 1 above ids that are
// words, as a data frame with no column names is saved.
func (l *layout) isColumnNumbers() bool {
	first := l.Sample[0].Cells
	return len(l.Sample) > 1 && len(first) > 1 && first[0] == "0" && first[1] == "1" && !slices.ContainsFunc(l.SampleColumn(0)[1:], table.IsNumber)
}

// doubtFirstRow takes a first row of words for an edge only once one of its ids comes again.
func doubtFirstRow(l *layout) error {
	if !l.bare() || l.set.Header != nil || l.dictionary || l.startsWithNumber() {
		return nil
	}
	first := l.Sample[0]
	// A header has no numbers. A first cell with no name is an index.
	if len(first.Cells) > 2 && first.Cells[0] != "" && slices.ContainsFunc(first.Cells[:3], table.IsNumber) && !l.isColumnNumbers() {
		return nil
	}
	l.doubted, l.doubtedEnds = &first, l.firstEnds()
	// Words above numbers are a header, and there is no need to read on.
	if len(first.Cells) < 2 || l.isColumnNumbers() || len(l.Sample) > 1 && (len(first.Cells) > 2 && l.Weight >= 0 && !table.IsNumber(l.SampleColumn(l.Weight)[0]) || all(l.SampleColumn(l.Source)[1:], table.IsNumber)) {
		return l.errDoubted()
	}
	return nil
}

func (l *layout) errDoubted() error {
	advice := "set --source-column and --target-column"
	if l.set.endsSet() {
		advice = "set --header yes"
	}
	spaces := ""
	if l.Delimiter == table.Blank && len(l.doubted.Cells) > 2 {
		spaces = ". Ids that hold spaces need quotes, or another delimiter"
	}
	return fmt.Errorf("line %d (%.80s) is no header that maba knows, and may not be an edge; if it is a header, %s, and if not, --header no%s",
		l.doubted.Line, strings.Join(l.doubted.Cells, ", "), advice, spaces)
}

// timeForm matches a Unix time from 1989 to 2036 in seconds or finer units, and a date.
var timeForm = regexp.MustCompile(`^(([6-9]\d{8}|(1\d|20)\d{8})(\d{3}){0,3}(\.\d+)?|(19|20)\d\d-?(0\d|1[0-2])-?[0-3]\d([T ].*)?)$`)

// doubtFirstColumn looks for times or row numbers where the sources should be.
func doubtFirstColumn(l *layout) error {
	if !l.bare() || l.set.endsSet() || l.dictionary || len(l.Sample[0].Cells) < 3 {
		return nil
	}
	switch {
	case all(l.SampleColumn(0), timeForm.MatchString) && !all(l.SampleColumn(1), timeForm.MatchString):
		l.feed.Doubt(doubt.FirstColumn.Because("the first column looks like times and not like nodes"))
	case l.CountsRows() && l.set.Weight == "" && !l.isWeightedTree():
		l.feed.Doubt(doubt.FirstColumn.Because("the first column looks like the rows' index and not like nodes"))
	}
	return nil
}

// isWeightedTree reports whether rows that each start with another node have no ids in their third column:
// it holds fractions, times or a few grades, or the first two columns make a path and the next two do not.
func (l *layout) isWeightedTree() bool {
	const grades = 10
	second, third := distinct(l.SampleColumn(1)), distinct(l.SampleColumn(2))
	isFraction := func(cell string) bool {
		n, err := strconv.ParseFloat(cell, 64)
		return err == nil && n != math.Trunc(n)
	}
	isPath := func(at int) bool {
		return slices.Equal(l.SampleColumn(at)[1:], l.SampleColumn(at + 1)[:len(l.Sample)-1])
	}
	fewGrades := len(third) == 1 || len(third) <= grades && 3*len(third) < len(second)
	return fewGrades || slices.ContainsFunc(third, isFraction) || all(third, timeForm.MatchString) || isPath(0) && !isPath(1)
}

// dropTimes reads no weights from a third column that holds times, unless a setting calls it the weights.
func dropTimes(l *layout) error {
	if l.bare() && l.set.Weight == "" && l.Weight >= 0 && all(l.SampleColumn(l.Weight), timeForm.MatchString) {
		l.Weight = -1
		l.feed.Note("the third column holds times, so every edge has the same weight; --weight 3 would read them as weights")
	}
	return nil
}

// noteUnusedColumns names those that hold numbers other than times, if the edges have no weights.
func noteUnusedColumns(l *layout) error {
	if l.Weight >= 0 {
		return nil
	}
	for at, name := range l.Header {
		if slices.Contains([]int{l.Source, l.Target, l.timeAt, l.endAt, l.groupAt, l.kindsAt[0], l.kindsAt[1]}, at) {
			continue
		}
		cells := slices.DeleteFunc(l.SampleColumn(at), isMark)
		if all(cells, table.IsNumber) && !all(cells, timeForm.MatchString) {
			l.feed.NoteNumbers("column", name)
		}
	}
	return nil
}

// fewRows are too few to tell ids from other values by how often they come again.
const fewRows = 8

// holdsIDs reports whether a column has many different values, most of which are among the sources too.
func (l *layout) holdsIDs(at int) bool {
	cells, sources := distinct(l.SampleColumn(at)), distinct(l.SampleColumn(l.Source))
	shared := len(cells) + len(sources) - len(distinct(slices.Concat(cells, sources)))
	return len(l.Sample) >= fewRows && 2*shared >= len(cells) && 3*len(cells) >= len(sources) && len(cells) > 2
}

// doubtThirdColumn looks for ids in a third column: after the relation of Cytoscape's SIF, or after a name that a space has cut in two.
func doubtThirdColumn(l *layout) error {
	if !l.bare() || l.set.endsSet() || l.dictionary {
		return nil
	}
	second, third := distinct(l.SampleColumn(1)), slices.DeleteFunc(l.SampleColumn(2), isMark)
	relations := !slices.ContainsFunc(second, table.IsNumber) && !l.holdsIDs(1) && 3*len(second) <= len(distinct(third))
	words := slices.ContainsFunc(third, func(cell string) bool { return !table.IsNumber(cell) })
	isSIF := doubt.Relation.Because("this looks like Cytoscape's SIF, with a relation between the ends")
	switch {
	case all(l.SampleColumn(0), func(cell string) bool { return strings.HasPrefix(cell, "(") && !strings.Contains(cell, ")") }):
		return errors.New("the ids look like tuples, which the delimiter cuts apart; save the edges with a tab between the ends")
	case len(third) == 0:
	case strings.HasSuffix(strings.TrimSuffix(l.set.Path, ".gz"), ".sif") || relations && (words && l.Weight >= 0 || l.holdsIDs(2)):
		l.feed.Doubt(isSIF)
	case words && l.Weight < 0 && l.Delimiter == table.Blank && (l.holdsIDs(2) || len(third) < len(l.Sample)):
		l.feed.Doubt(doubt.SpacedIDs.Because("the words after the second of each line would be dropped"))
	}
	return nil
}

// doubtNeighbours looks for rows of one length that each start with another node, and go on with more nodes than one.
func doubtNeighbours(l *layout) error {
	if !l.bare() || l.set.endsSet() || l.set.Weight != "" || len(distinct(l.SampleColumn(0))) < len(l.Sample) {
		return nil
	}
	last := len(l.Sample[0].Cells) - 1
	isOwn := func(row table.Row) bool { return len(distinct(row.Cells[1:])) < len(row.Cells)-1 }
	many := len(distinct(l.SampleColumn(last))) > len(l.Sample)/2 && l.CountsRows() && !all(l.SampleColumn(last), timeForm.MatchString)
	if last > 1 && !slices.ContainsFunc(l.Sample, isOwn) && (l.holdsIDs(2) && l.holdsIDs(last) || last > 2 && many) {
		l.feed.Doubt(doubt.Neighbours.Because("the rows look like an adjacency list of each node's nearest neighbours"))
	}
	return nil
}
