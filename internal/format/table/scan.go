package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// MaxLineBytes is the length of the longest row.
const MaxLineBytes = 1 << 20

// Blank, as a delimiter, is any run of spaces and tabs.
const Blank = ' '

// A scanner splits text into rows of cells. Lines end in LF, CRLF or CR. A
// cell may be quoted as in CSV; otherwise the spaces around it do not count.
//
// It stands in place of encoding/csv because it is twice as fast: it makes no string for a row.
// That package also cannot split at runs of blanks, end a line at a lone CR, or limit a row's length.
type scanner struct {
	source      io.Reader // nil once it has ended
	delimiter   byte
	buf         []byte
	at          int // the start of the next row in buf
	line        int // of the row last returned, from 1
	nextLine    int
	cells       [][]byte
	unquoted    []byte
	inQuotes    [][]byte // those of the cells that stood in quotes
	lastCell    int      // if not 0, the position of a cell that runs to the end of its line
	firstQuoted bool     // of the row last returned
}

var errShort = errors.New("the buffer ends inside a row")

const byteOrderMark = "\xef\xbb\xbf"

// next returns the next row with any text in it, or io.EOF. Empty cells at its
// end are dropped. The cells are valid until the next call.
func (s *scanner) next() ([][]byte, error) {
	for {
		s.line = s.nextLine + 1
		if s.at == len(s.buf) && s.source == nil {
			return nil, io.EOF
		}
		length, lines, err := s.split(s.buf[s.at:])
		switch {
		case length > MaxLineBytes || errors.Is(err, errShort) && len(s.buf)-s.at > MaxLineBytes:
			return nil, fmt.Errorf("line %d is longer than the limit of %d bytes, or has a quote that is never closed", s.line, MaxLineBytes)
		case errors.Is(err, errShort):
			if err := s.fill(); err != nil {
				return nil, err
			}
			continue
		case err != nil:
			return nil, fmt.Errorf("line %d: %w", s.line, err)
		}
		s.at += length
		s.nextLine += lines
		for len(s.cells) > 0 && len(s.cells[len(s.cells)-1]) == 0 {
			s.cells = s.cells[:len(s.cells)-1]
		}
		if len(s.cells) > 0 {
			return s.cells, nil
		}
	}
}

// fill reads until the buffer is full, so that a long row is not split again and again.
func (s *scanner) fill() error {
	rest := s.buf[s.at:]
	if need := max(256<<10, 2*len(rest)); cap(s.buf) < need {
		s.buf = make([]byte, need)
	}
	s.buf = s.buf[:copy(s.buf[:cap(s.buf)], rest)]
	s.at = 0
	for len(s.buf) < cap(s.buf) {
		n, err := s.source.Read(s.buf[len(s.buf):cap(s.buf)])
		s.buf = s.buf[:len(s.buf)+n]
		if err == io.EOF {
			s.source = nil
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// fillLines reads until the buffer has so many whole lines, or more than two of the longest would take.
func (s *scanner) fillLines(count int) error {
	for from := 0; count > 0; {
		rest := s.buf[s.at:]
		if end := bytes.IndexAny(rest[from:], "\r\n"); end >= 0 {
			from += end + 1
			count--
		} else if s.source == nil || len(rest) > 2*(MaxLineBytes+1) {
			break
		} else if err := s.fill(); err != nil {
			return err
		}
	}
	return nil
}

// split fills s.cells from the first row of data, and returns its bytes and lines.
func (s *scanner) split(data []byte) (length, lines int, err error) {
	s.cells, s.unquoted, s.firstQuoted = s.cells[:0], s.unquoted[:0], false
	s.inQuotes = s.inQuotes[:0]
	delimiter, other := s.delimiter, s.delimiter
	if delimiter == Blank {
		other = '\t'
	}
	padding := func(c byte) bool { return c == ' ' || c == '\t' && delimiter != '\t' }
	var seen byte // all bytes of the row, or'ed
	start := 0
	if len(data) > 0 && data[0] == byteOrderMark[0] && bytes.HasPrefix(data, []byte(byteOrderMark)) { // of a file that was joined to another
		start = len(byteOrderMark)
	}
	for i := start; ; i++ {
		for i < len(data) && padding(data[i]) {
			i++
		}
		var cell []byte
		if i < len(data) && data[i] == '"' {
			if cell, i, err = s.quoted(data, i+1); err != nil {
				return 0, 0, err
			}
			seen |= utf8.RuneSelf
			s.inQuotes = append(s.inQuotes, cell)
			s.firstQuoted = s.firstQuoted || len(s.cells) == 0
			lines += bytes.Count(cell, []byte{'\n'})
			for delimiter != Blank && i < len(data) && padding(data[i]) {
				i++
			}
		} else {
			if s.lastCell > 0 && len(s.cells) == s.lastCell {
				delimiter, other = 0, 0
			}
			from := i
			for ; i < len(data); i++ {
				c := data[i]
				if c == delimiter || c <= '\r' && (c == other || c == '\n' || c == '\r') {
					break
				}
				seen |= c
			}
			for cell = data[from:i]; len(cell) > 0 && padding(cell[len(cell)-1]); {
				cell = cell[:len(cell)-1]
			}
		}
		s.cells = append(s.cells, cell)
		switch {
		case s.source != nil && (i == len(data) || i+1 == len(data) && data[i] == '\r'):
			return 0, 0, errShort
		case i < len(data) && (data[i] == delimiter || data[i] == other):
			continue
		case i < len(data) && data[i] != '\r' && data[i] != '\n':
			return 0, 0, fmt.Errorf("text follows the closing quote of %.40q; inside quotes, write a quote twice, and not after a backslash", cell)
		case seen >= utf8.RuneSelf && !utf8.Valid(data[:i]):
			return 0, 0, fmt.Errorf("%.60q %w", data[:i], ErrEncoding)
		case bytes.HasPrefix(data[i:], []byte("\r\n")):
			i++
		}
		return min(i+1, len(data)), lines + 1, nil
	}
}

// quoted returns the cell whose text starts at i, and the position after its closing quote.
func (s *scanner) quoted(data []byte, i int) (cell []byte, end int, err error) {
	from := len(s.unquoted)
	for {
		n := bytes.IndexByte(data[i:], '"')
		switch {
		case s.source != nil && (n < 0 || i+n+1 == len(data)):
			return nil, 0, errShort
		case n < 0:
			return nil, 0, errors.New("a quote is never closed")
		}
		s.unquoted = append(s.unquoted, data[i:i+n]...)
		i += n + 1
		if i == len(data) || data[i] != '"' {
			return s.unquoted[from:], i, nil
		}
		s.unquoted = append(s.unquoted, '"')
		i++
	}
}
