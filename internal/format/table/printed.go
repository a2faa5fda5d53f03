package table

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// Tables that were printed for people have lines that are no data: Markdown's code fences, and a rule under the header.
var (
	fence = regexp.MustCompile("^(`{3,}|~{3,})\\w*$")
	rule  = regexp.MustCompile(`^[-+:]*---[-+:]*$`)
)

func (row Row) isFence() bool { return !row.Quoted && fence.MatchString(strings.Join(row.Cells, " ")) }

func (row Row) isRule() bool { return !row.Quoted && rule.MatchString(strings.Join(row.Cells, "")) }

// findFence ends the sample at the closing fence, if one was opened above the data.
func (r *Reader) findFence() {
	r.fenced = r.fenced || slices.ContainsFunc(r.Skipped, Row.isFence)
	if end := slices.IndexFunc(r.Sample, Row.isFence); r.fenced && end >= 0 {
		r.Sample = r.Sample[:end]
	}
}

// endAtFence returns io.EOF after a closing fence, unless something follows that may be data.
func (r *Reader) endAtFence() error {
	line := r.Line()
	if _, err := r.scanner.next(); errors.Is(err, io.EOF) {
		return io.EOF
	}
	return fmt.Errorf("line %d closes a Markdown code block, and more text follows; keep only the table", line)
}

// passRule moves past the rule under the header of a Markdown table, and refuses any other that could pass for a row.
func (r *Reader) passRule() error {
	if len(r.Sample) == 0 || !r.Sample[0].isRule() || len(r.Sample[0].Cells) != len(r.Header) {
		return nil
	} else if r.Delimiter != '|' {
		return r.RefuseRule()
	}
	r.Sample = r.Sample[1:]
	_, err := r.Next()
	return err
}

// RefuseRule returns an error if the next row is a rule under the header. Tools that print one, such as psql, also print a footer.
func (r *Reader) RefuseRule() error {
	if r.Header == nil || len(r.Sample) == 0 || !r.Sample[0].isRule() {
		return nil
	}
	return fmt.Errorf("line %d is a rule of dashes, so this table was printed for reading; export it as CSV", r.Sample[0].Line)
}
