package file

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"maba/internal/feed"
	"maba/internal/table"
)

// usualHeaders are the names of the two ends, as plainName writes them.
var usualHeaders = [][2]string{
	{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"startid", "endid"}, {"src", "dest"}, {"src", "tgt"}, {"source", "destination"},
	{"sourceid", "targetid"}, {"fromid", "toid"}, {"srcid", "dstid"}, {"fromnodeid", "tonodeid"}, {"fromnode", "tonode"},
	{"sourcenode", "targetnode"}, {"node1", "node2"}, {"id1", "id2"},
}

// plainName drops the case and the punctuation of a name, and what Neo4j's
// import tool adds to it: ":START_ID(User)" is startid, and "weight:float" weight.
func plainName(name string) string {
	name = strings.ToLower(name)
	if field, kind, typed := strings.Cut(name, ":"); typed {
		if kind, _, _ = strings.Cut(kind, "("); strings.HasSuffix(kind, "id") || field == "" {
			name = kind
		} else {
			name = field
		}
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' || r == '\ufeff' {
			return -1
		}
		return r
	}, name)
}

func plainNames(names []string) []string {
	plain := make([]string, len(names))
	for i, name := range names {
		plain[i] = plainName(name)
	}
	return plain
}

// spelt returns the header's own spelling of a name, or "".
func spelt(header []string, name string) string {
	at := feed.Column(header, name)
	if at < 0 {
		at = slices.Index(plainNames(header), plainName(name))
	}
	if at < 0 {
		return ""
	}
	return header[at]
}

// ends returns the names that a header has for the two ends, if it has both.
func (s *source) ends(header []string) (source, target string, ok bool) {
	for _, usual := range usualHeaders {
		source, target = spelt(header, cmp.Or(s.SourceColumn, usual[0])), spelt(header, cmp.Or(s.TargetColumn, usual[1]))
		if source != "" && target != "" {
			return source, target, true
		}
	}
	return cmp.Or(s.SourceColumn, "source"), cmp.Or(s.TargetColumn, "target"), false
}

// A layout is a table whose columns are known.
type layout struct {
	*table.Reader
	feed.Columns
	width    int // the most cells that a row may have
	decimals decimals
	numbered bool // whether the ids of the first rows are all numbers
	// doubted is a first row that may be an unknown header, until one of its ids comes again.
	doubted *table.Row
}

func (s *source) findLayout(text io.Reader, f *feed.Feed) (*layout, error) {
	opts := table.Options{Delimiter: s.Delimiter}
	if s.Header == nil || *s.Header {
		opts.IsHeader = func(cells []string) bool { _, _, ok := s.ends(cells); return ok }
	}
	r, err := table.NewReader(text, opts)
	if err != nil {
		return nil, err
	}
	for _, title := range r.Skipped {
		f.Warn("line %d, above the header, was skipped: %.80q", title.Line, strings.Join(title.Cells, string(r.Delimiter)))
	}
	l := &layout{Reader: r, Columns: feed.Columns{Source: 0, Target: 1, Weight: -1}, width: 3}
	named := s.SourceColumn != "" || s.TargetColumn != "" || s.Weight != ""
	switch {
	case r.Header == nil && len(r.Sample) == 0:
	case r.Header != nil || named || s.Header != nil && *s.Header:
		err = l.useHeader(s, f)
	default:
		err = l.usePositions(s)
	}
	l.numbered = len(r.Sample) > 1 && !slices.ContainsFunc(r.Sample, func(row table.Row) bool {
		return len(row.Cells) > l.Source && !table.IsNumber(row.Cells[l.Source]) && !strings.HasPrefix(row.Cells[l.Source], "#")
	})
	l.decimals = findDecimals(r, l.Weight, s.DecimalMark)
	return l, err
}

func (l *layout) useHeader(s *source, f *feed.Feed) (err error) {
	if l.Header == nil {
		if err := l.TakeHeader(); err != nil {
			return err
		}
	}
	l.width = len(l.Header)
	source, target, known := s.ends(l.Header)
	if !known && s.Header != nil && *s.Header && s.SourceColumn == "" && s.TargetColumn == "" && l.width >= 2 {
		source, target = l.Header[0], l.Header[1]
	}
	rules := s.Rules
	if name := spelt(l.Header, cmp.Or(s.Weight, "weight")); name != "" && name != source && name != target {
		rules.Weight = name
	}
	if l.Columns, err = feed.FindColumns("the header", l.Header, source, target, rules); err != nil {
		return err
	}
	for at, name := range l.Header {
		used := []int{l.Source, l.Target, l.Weight}
		if slices.Contains(used, at) {
			continue
		}
		if slices.ContainsFunc(used, func(other int) bool { return other >= 0 && strings.EqualFold(l.Header[other], name) }) {
			return fmt.Errorf("the header has two columns called %q; rename one", name)
		}
		if l.width == 3 && !s.Unweighted && name != "" && len(l.Sample) > 0 && len(l.Sample[0].Cells) == 3 && table.IsNumber(l.Sample[0].Cells[at]) {
			f.Warn("the column %q is not used; if it holds the weights, set --weight", name)
		}
	}
	return nil
}

// usePositions reads a file with no header as source, target and weight.
func (l *layout) usePositions(s *source) error {
	first := l.Sample[0]
	l.width = max(l.width, len(first.Cells))
	if !s.Unweighted && slices.ContainsFunc(l.Sample, func(row table.Row) bool { return len(row.Cells) > 2 }) {
		l.Weight = 2
	} else if !s.Unweighted {
		l.width = 2
	}
	if slices.ContainsFunc(first.Cells[:min(2, len(first.Cells))], table.IsNumber) && !isColumnNumbers(l.Sample) {
		return nil
	}
	if c := l.Comment; c != nil && l.Delimiter != table.Blank && len(c.Cells) == len(first.Cells) && !strings.Contains(c.Cells[0], " ") {
		return fmt.Errorf("line %d (%.80q) could be a comment or an edge; put the header source%ctarget above the edges", c.Line, c.Cells, l.Delimiter)
	}
	if s.Header != nil || len(first.Cells) > 2 && table.IsNumber(first.Cells[2]) && !isColumnNumbers(l.Sample) {
		return nil
	}
	l.doubted = &first
	rest := l.Sample[1:]
	// Words above numbers are a header, and there is no need to read on.
	if len(first.Cells) < 2 || isColumnNumbers(l.Sample) || len(rest) > 0 && (len(first.Cells) > 2 && l.Weight >= 0 ||
		!slices.ContainsFunc(rest, func(row table.Row) bool { return !table.IsNumber(row.Cells[0]) })) {
		return l.finish()
	}
	return nil
}

// isColumnNumbers reports whether the first row is 0, 1 above ids that are
// words, as a data frame with no column names is saved.
func isColumnNumbers(sample []table.Row) bool {
	first := sample[0].Cells
	return len(sample) > 1 && len(first) > 1 && first[0] == "0" && first[1] == "1" &&
		!slices.ContainsFunc(sample[1:], func(row table.Row) bool { return table.IsNumber(row.Cells[0]) })
}

// vet looks at an edge whose source is not a plain number, or that follows a doubted first row.
func (l *layout) vet(u, v []byte) error {
	if d := l.doubted; d != nil && (string(u) != d.Cells[0] || string(v) != d.Cells[1]) { // a header may be repeated
		if slices.Contains(d.Cells[:2], string(u)) || slices.Contains(d.Cells[:2], string(v)) {
			l.doubted = nil
		}
	}
	switch {
	case l.numbered && len(u) > 0 && u[0] == '#':
		return feed.BadRow("it looks like a comment, and those belong above the data")
	case l.Header != nil && string(bytes.TrimPrefix(u, []byte("\ufeff"))) == l.Header[l.Source] && string(v) == l.Header[l.Target]:
		return feed.BadRow("it repeats the header")
	}
	return nil
}

// finish fails if the first row is still in doubt.
func (l *layout) finish() error {
	if l.doubted == nil {
		return nil
	}
	return fmt.Errorf("line %d (%.80s) is no header that maba knows, and may not be an edge; if it is a header, set --source-column and --target-column, and if not, --header no",
		l.doubted.Line, strings.Join(l.doubted.Cells, ", "))
}
