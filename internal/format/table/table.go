// Package table reads delimited text as people save it: with any usual
// delimiter, and with comments or a title on top.
package table

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strconv"
)

// Options say what is known of a file.
type Options struct {
	// Delimiter is found from the text if it is 0.
	Delimiter byte
	// IsHeader recognises a header by its names. Nil recognises none.
	IsHeader func(cells []string) bool
}

// A Row is one of the first rows of a file.
type Row struct {
	Line  int
	Cells []string
	// Quoted is whether the first cell is.
	Quoted bool
}

// A Reader yields the rows below the header, if there is one.
type Reader struct {
	Delimiter byte
	// Header is nil if none was recognised.
	Header []string
	// Skipped is the title lines above the header.
	Skipped []Row
	// Comment is the last comment line, if the data starts with no header.
	Comment *Row
	// FirstComment is the first comment line, or "".
	FirstComment string
	// Sample is the first rows that Next will return.
	Sample []Row

	scanner scanner
	fenced  bool // whether a Markdown code block was opened above the data
}

const (
	sampleRows = 500
	titleRows  = 20 // how far down a header is looked for
)

// NewReader looks at the start of the text to learn its layout.
func NewReader(text io.Reader, opts Options) (*Reader, error) {
	r := &Reader{scanner: scanner{source: text}}
	if opts.IsHeader == nil {
		opts.IsHeader = func([]string) bool { return false }
	}
	comment, err := r.skipComments(&opts)
	if err != nil {
		return nil, err
	}
	if err := r.scanner.fillLines(titleRows); err != nil {
		return nil, err
	}
	if err := refuseOtherFormats(r.scanner.buf[r.scanner.at:]); err != nil {
		return nil, err
	}
	candidates := []byte{'\t', ';', ',', '|', Blank}
	if opts.Delimiter != 0 {
		candidates = []byte{opts.Delimiter}
	}
	samples := map[byte][]Row{}
	for _, delimiter := range candidates {
		samples[delimiter] = r.scanner.sample(delimiter)
	}
	if found, err := r.findHeader(candidates, samples, opts); err != nil {
		return r, err
	} else if found {
		r.findFence()
		return r, r.passRule()
	}

	r.Delimiter = likeliest(candidates, samples)
	if len(samples[r.Delimiter]) == 0 && comment != nil {
		for _, delimiter := range slices.Backward(candidates) { // so that the caller can judge the comment
			if len(cellsOf(comment, delimiter)) > 1 {
				r.Delimiter = delimiter
			}
		}
	}
	r.scanner.delimiter = r.Delimiter
	r.Sample = samples[r.Delimiter]
	r.findFence()
	if comment != nil {
		r.Comment = &Row{Line: r.scanner.nextLine, Cells: cellsOf(comment, r.Delimiter)}
		// Some tools write their header as a comment.
		if names := cellsOf(comment[1:], r.Delimiter); len(r.Sample) > 0 && len(names) == len(r.Sample[0].Cells) && opts.IsHeader(names) {
			r.Header, r.Comment = names, nil
		}
	}
	return r, nil
}

// Next returns the cells of the next row, or io.EOF. They are valid until the next call.
func (r *Reader) Next() ([][]byte, error) {
	cells, err := r.scanner.next()
	if r.fenced && err == nil && len(cells) == 1 && fence.Match(cells[0]) {
		return nil, r.endAtFence()
	}
	return cells, err
}

// Quotes reports whether the last row has a cell with this text in quotes.
func (r *Reader) Quotes(text []byte) bool {
	return slices.ContainsFunc(r.scanner.inQuotes, func(cell []byte) bool { return bytes.Equal(cell, text) })
}

// Line returns the line on which the last row began.
func (r *Reader) Line() int { return r.scanner.line }

// JoinFrom makes the cell at a position, from 1 up, run to the end of its line.
func (r *Reader) JoinFrom(at int) { r.scanner.lastCell = at }

// TakeHeader makes the first row the header.
func (r *Reader) TakeHeader() error {
	if len(r.Sample) == 0 {
		return nil
	}
	r.Header, r.Sample = r.Sample[0].Cells, r.Sample[1:]
	if _, err := r.Next(); err != nil {
		return err
	}
	return r.passRule()
}

// SampleColumn returns a column of the sample, with "" where a row is too short.
func (r *Reader) SampleColumn(at int) []string {
	cells := make([]string, len(r.Sample))
	for i, row := range r.Sample {
		if at >= 0 && at < len(row.Cells) {
			cells[i] = row.Cells[at]
		}
	}
	return cells
}

// CountsRows reports whether the first column counts ten rows or more, from 0 or 1.
func (r *Reader) CountsRows() bool {
	cells := r.SampleColumn(0)
	if len(cells) < 10 || cells[0] != "0" && cells[0] != "1" {
		return false
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i+int(cells[0][0]-'0')) {
			return false
		}
	}
	return true
}

// HasRowNames reports whether the rows start with a name that has no heading, as R writes them:
// each has one cell more than the header, and the first cells count the rows, or are quoted and distinct.
func (r *Reader) HasRowNames() bool {
	seen, counts := map[string]bool{}, r.CountsRows()
	for _, row := range r.Sample {
		if len(row.Cells) != len(r.Header)+1 || !counts && (!row.Quoted || seen[row.Cells[0]]) {
			return false
		}
		seen[row.Cells[0]] = true
	}
	return r.Header != nil && len(r.Sample) > 0
}

var numeric = regexp.MustCompile(`^[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?$`)

// IsNumber reports whether a cell is a number, with either decimal mark.
func IsNumber(cell string) bool { return numeric.MatchString(cell) }
