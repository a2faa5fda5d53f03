package file

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/format/table"
)

// spelt returns the header's own spelling of a name, or "".
func spelt(header []string, name string) string {
	at := feed.Column(header, name)
	if at < 0 {
		at = slices.Index(table.PlainNames(header), table.PlainName(name))
	}
	if at < 0 {
		return ""
	}
	return header[at]
}

// position returns the column, from 0, that a setting gives by its number, or -1.
func position(setting string) int {
	if n, err := strconv.Atoi(setting); err == nil && n > 0 {
		return n - 1
	}
	return -1
}

// column finds a column by its name, or else by its position, or returns -1.
func column(header []string, setting string) int {
	if name := spelt(header, setting); name != "" {
		return slices.Index(header, name)
	} else if at := position(setting); at < len(header) {
		return at
	}
	return -1
}

// isHeader recognises a row by the names that were set, and by the usual ones for the rest.
// A number proves nothing, since an edge may hold it.
func (s *source) isHeader(cells []string) bool {
	name := func(setting, usual string) string {
		if setting == "" || table.IsNumber(setting) {
			return usual
		}
		return setting
	}
	return slices.ContainsFunc(table.EndNames, func(usual [2]string) bool {
		return spelt(cells, name(s.SourceColumn, usual[0])) != "" && spelt(cells, name(s.TargetColumn, usual[1])) != ""
	})
}

// findColumns finds the ends and the weight in a header. If it may guess, and knows no names, the ends are the first two columns after any index.
func (s *source) findColumns(where string, header []string, guess bool) (feed.Columns, error) {
	c, err := s.findEnds(where, header, guess)
	if err != nil {
		return c, err
	}
	if c.Weight, err = c.FindWeight(where, header, s.Rules, column); err != nil {
		return c, err
	}
	used, settings := []int{c.Source, c.Target, c.Weight}, []string{s.SourceColumn, s.TargetColumn, s.Weight}
	for at, name := range header {
		for i, other := range used {
			if other >= 0 && position(settings[i]) < 0 && !slices.Contains(used, at) && strings.EqualFold(header[other], name) {
				return c, fmt.Errorf("%s has two columns called %q; rename one", where, name)
			}
		}
	}
	return c, nil
}

func (s *source) findEnds(where string, header []string, guess bool) (feed.Columns, error) {
	c := feed.Columns{Weight: -1}
	for _, usual := range table.EndNames {
		c.Source = column(header, cmp.Or(s.SourceColumn, usual[0]))
		c.Target = column(header, cmp.Or(s.TargetColumn, usual[1]))
		if min(c.Source, c.Target) >= 0 {
			break
		}
	}
	switch source := cmp.Or(s.SourceColumn, "source"); {
	case min(c.Source, c.Target) >= 0:
	case guess && !s.endsSet() && len(header) > 2 && table.IsIndexName(header[0]):
		c.Source, c.Target = 1, 2
	case guess && !s.endsSet() && len(header) >= 2:
		c.Source, c.Target = 0, 1
	case c.Source < 0 && column(header, source) < 0:
		return c, feed.NoColumn(where, source, header, "--source-column")
	default:
		return c, feed.NoColumn(where, cmp.Or(s.TargetColumn, "target"), header, "--target-column")
	}
	if c.Source == c.Target { // which is right where two columns have the one name
		again := slices.Index(header[c.Source+1:], header[c.Source])
		if again < 0 || position(s.TargetColumn) >= 0 {
			return c, fmt.Errorf("the source and the target are the same column of %s, %q", where, header[c.Source])
		}
		c.Target += 1 + again
	}
	return c, nil
}

// A layout is a table whose columns are being found, or are known.
type layout struct {
	*table.Reader
	feed.Columns
	set    source // the settings, which a rule may complete
	feed   *feed.Feed
	part   string
	rows   int     // read so far
	counts *counts // a first row that may be no edge, which waits for the end
	// kindsAt are the columns of the ends' kinds, and directionAt that which says if an edge is undirected. Each may be -1.
	kindsAt     [2]int
	directionAt int
	groupAt     int // -1 without Rules.By
	timeColumns
	plainWeight float64
	width       int // the most cells that a row may have
	decimals    decimals
	numbered    bool // whether the sources of the first rows are all numbers
	// takeEnds is whether a header's first two columns are the ends, if it has no known names.
	takeEnds bool
	// dictionary is whether the weights are in a Python dictionary, and anyWeight whether one has held a weight.
	dictionary, anyWeight bool
	weightKey             string // in that dictionary
	// doubted is a first row that may be an unknown header, until one of its ids comes again.
	doubted     *table.Row
	doubtedEnds []string
}

func (s *source) findLayout(text io.Reader, f *feed.Feed) (*layout, error) {
	opts := table.Options{Delimiter: s.Delimiter}
	if s.Header == nil || *s.Header {
		opts.IsHeader = s.isHeader
	}
	r, err := table.NewReader(text, opts)
	if err != nil {
		return nil, err
	}
	for _, title := range r.Skipped {
		f.Note("line %d, above the header, was skipped: %.80q", title.Line, strings.Join(title.Cells, string(r.Delimiter)))
	}
	l := &layout{Reader: r, Columns: feed.Columns{Source: 0, Target: 1, Weight: -1}, set: *s, feed: f, width: 3,
		kindsAt: [2]int{-1, -1}, directionAt: -1, groupAt: -1, plainWeight: f.PlainWeight()}
	for _, rule := range rules {
		if err := rule(l); err != nil {
			return nil, err
		}
	}
	sources := slices.DeleteFunc(r.SampleColumn(l.Source), func(cell string) bool { return cell == "" || cell[0] == '#' })
	l.numbered = len(r.Sample) > 1 && len(sources) > 0 && all(sources, table.IsNumber)
	l.decimals = findDecimals(r, l.Weight, s.DecimalMark)
	return l, nil
}

// all reports whether there are cells, and each passes the test.
func all(cells []string, test func(string) bool) bool {
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool { return !test(cell) })
}
