// Package table reads delimited text as people save it: with any usual
// delimiter, and with comments or a title on top.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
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

var excelDelimiter = regexp.MustCompile(`^"?sep=(.)"?[,;\t]*$`)

// skipComments passes the empty lines and comments on top, and returns the last comment.
func (r *Reader) skipComments(opts *Options) (comment []byte, err error) {
	s := &r.scanner
	for {
		for s.source != nil && len(s.buf)-s.at < 128<<10 {
			if err := s.fill(); err != nil {
				return nil, err
			}
		}
		if err := s.fillLines(1); err != nil {
			return nil, err
		}
		rest := s.buf[s.at:]
		end := bytes.IndexAny(rest, "\r\n")
		if end < 0 && (s.source != nil || len(rest) == 0) {
			return comment, nil
		} else if end < 0 {
			end = len(rest)
		}
		switch line := bytes.TrimSpace(rest[:end]); {
		case len(line) == 0:
		case bytes.HasPrefix(line, []byte("%%MatrixMarket")):
			return nil, errOtherFormat("Matrix Market")
		case line[0] == '#' || line[0] == '%':
			comment = bytes.Clone(line)
			if r.FirstComment == "" {
				r.FirstComment = string(line)
			}
		case fence.Match(line):
			r.fenced = true
		case excelDelimiter.Match(rest[:end]):
			opts.Delimiter = excelDelimiter.FindSubmatch(rest[:end])[1][0]
		default:
			return comment, nil
		}
		s.skipTo(s.nextLine + 2)
	}
}

// sample returns the first rows as they would be with that delimiter, without moving on.
func (s *scanner) sample(delimiter byte) (rows []Row) {
	probe := scanner{delimiter: delimiter, buf: s.buf[s.at:], nextLine: s.nextLine}
	for len(rows) < sampleRows {
		cells, err := probe.next()
		if errors.Is(err, io.EOF) || s.source != nil && probe.at == len(probe.buf) {
			break
		}
		if err != nil { // The real read reports it. Here it only counts against the delimiter.
			end := bytes.IndexAny(probe.buf[probe.at:], "\r\n")
			if end < 0 {
				break
			}
			cells = bytes.Split(bytes.ToValidUTF8(probe.buf[probe.at:probe.at+end], []byte("?")), []byte{delimiter})
			if !errors.Is(err, ErrEncoding) && (len(cells) < 3 || !bytes.HasPrefix(cells[2], []byte("{'"))) { // Python's quotes are not CSV's
				cells = cells[:1]
			}
			probe.skipTo(probe.line + 1)
		}
		row := Row{Line: probe.line, Quoted: probe.firstQuoted}
		for _, cell := range cells {
			row.Cells = append(row.Cells, string(cell))
		}
		rows = append(rows, row)
	}
	return rows
}

func cellsOf(line []byte, delimiter byte) []string {
	if rows := (&scanner{buf: line}).sample(delimiter); len(rows) > 0 {
		return rows[0].Cells
	}
	return nil
}

// findHeader looks for a known header, and moves past it and any title above it.
func (r *Reader) findHeader(candidates []byte, samples map[byte][]Row, opts Options) (bool, error) {
	for at := range titleRows {
		for _, delimiter := range candidates {
			rows := samples[delimiter]
			if at >= len(rows) || !opts.IsHeader(rows[at].Cells) {
				continue
			}
			// A title in words can hold the names of a header by chance.
			if delimiter == Blank && len(candidates) > 1 && at+1 < len(rows) && likeliest(candidates, samples) != Blank && len(rows[at+1].Cells) != len(rows[at].Cells) {
				continue
			}
			if at > 0 && len(rows[at-1].Cells) == len(rows[at].Cells) && len(rows[at].Cells) > 1 && rows[at-1].Line+1 == rows[at].Line {
				return false, fmt.Errorf("line %d (%s) looks like a header, but the line above it looks like data; remove what is above it, or set --header no",
					rows[at].Line, strings.Join(rows[at].Cells, ", "))
			}
			r.Skipped, r.Header, r.Sample = rows[:at], rows[at].Cells, rows[at+1:]
			r.Delimiter = delimiter
			r.scanner.delimiter = delimiter
			r.scanner.skipTo(rows[at].Line)
			_, err := r.Next()
			return true, err
		}
	}
	return false, nil
}

// skipTo passes whole lines, whatever quotes they hold, until the given one is next.
func (s *scanner) skipTo(line int) {
	for ; s.nextLine+1 < line; s.nextLine++ {
		end := bytes.IndexAny(s.buf[s.at:], "\r\n")
		if end < 0 {
			end = len(s.buf) - s.at
		} else if bytes.HasPrefix(s.buf[s.at+end:], []byte("\r\n")) {
			end++
		}
		s.at = min(s.at+end+1, len(s.buf))
	}
}

var numeric = regexp.MustCompile(`^[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?$`)

// IsNumber reports whether a cell is a number, with either decimal mark.
func IsNumber(cell string) bool { return numeric.MatchString(cell) }

// likeliest returns the delimiter that splits the most rows, the earlier among equals.
func likeliest(candidates []byte, samples map[byte][]Row) byte {
	best, most := candidates[0], -1
	for _, delimiter := range candidates {
		split := 0
		for _, row := range samples[delimiter] {
			if len(row.Cells) > 1 && !dividedByBlanks(row.Cells, delimiter) {
				split++
			}
		}
		// Blanks must do clearly better, or a few bad rows would turn "a b,c" into "a" and "b,c".
		if split > most && (delimiter != Blank || split > 2*most) {
			best, most = delimiter, split
		}
	}
	return best
}

// dividedByBlanks reports whether the first cell is really several, as in "1 2", "ann bob 0,5" or "ann bob {'a': 1, 'b': 2}".
func dividedByBlanks(cells []string, delimiter byte) bool {
	words := strings.Fields(cells[0])
	if len(words) > 2 && strings.HasPrefix(words[2], "{'") {
		return true
	}
	if delimiter == ',' && len(words) == 3 && len(cells) == 2 && IsNumber(words[2]+","+cells[1]) {
		return true
	}
	return len(words) > 1 && !slices.ContainsFunc(words, func(word string) bool { return !IsNumber(word) })
}
