package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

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
