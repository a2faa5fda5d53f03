package file

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"maba/internal/table"
)

// These are the last of the rules. They refuse what is surely misread, and warn of what may be.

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
	if l.endsSet() {
		advice = "set --header yes"
	}
	return fmt.Errorf("line %d (%.80s) is no header that maba knows, and may not be an edge; if it is a header, %s, and if not, --header no",
		l.doubted.Line, strings.Join(l.doubted.Cells, ", "), advice)
}

// timeForm matches a Unix time from 1989 to 2036 in seconds or finer units, and a date.
var timeForm = regexp.MustCompile(`^(([6-9]\d{8}|(1\d|20)\d{8})(\d{3}){0,3}(\.\d+)?|(19|20)\d\d-?(0\d|1[0-2])-?[0-3]\d([T ].*)?)$`)

// doubtFirstColumn looks for times or row numbers where the sources should be. They are surely so if the weights are the targets over again.
func doubtFirstColumn(l *layout) error {
	if !l.bare() || l.endsSet() || l.dictionary || len(l.Sample[0].Cells) < 3 {
		return nil
	}
	what := "the rows' index"
	if all(l.SampleColumn(0), timeForm.MatchString) && !all(l.SampleColumn(1), timeForm.MatchString) {
		what = "times"
	} else if !l.CountsRows() {
		return nil
	}
	doubt := fmt.Sprintf("the first column looks like %s and not like nodes; if the ends follow it, set --source-column 2 --target-column 3, and if not, --source-column 1", what)
	second, third := distinct(l.SampleColumn(1)), distinct(l.SampleColumn(2))
	if shared := len(second) + len(third) - len(distinct(slices.Concat(second, third))); what == "times" && shared >= 10 && 2*shared >= len(third) {
		return errors.New(doubt)
	}
	l.feed.Warn("%s", doubt)
	return nil
}

// doubtWeights looks for times in a third column that nobody has called the weights.
func doubtWeights(l *layout) error {
	if !l.bare() || l.set.Weight != "" || l.Weight < 0 || !all(l.SampleColumn(l.Weight), timeForm.MatchString) {
		return nil
	}
	if !all(l.SampleColumn(l.Weight), table.IsNumber) {
		return fmt.Errorf("the third column holds dates, such as %.40q, and not weights; set --unweighted", l.SampleColumn(l.Weight)[0])
	}
	l.feed.Warn("the third column was read as the weights, but looks like times; if it is, set --unweighted, and if not, --weight 3")
	return nil
}

// doubtUnusedColumn names the only other column, if it holds numbers.
func doubtUnusedColumn(l *layout) error {
	if len(l.Header) != 3 || l.Weight >= 0 || l.set.Unweighted || len(l.Sample) == 0 {
		return nil
	}
	if at := 3 - l.Source - l.Target; !table.IsIndexName(l.Header[at]) && table.IsNumber(l.SampleColumn(at)[0]) {
		l.feed.Warn("the column %q is not used; if it holds the weights, set --weight", l.Header[at])
	}
	return nil
}
