package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// Lines reads text whose words are divided by blanks, with no rules for headers or quotes.
type Lines struct {
	scanner *bufio.Scanner
	line    int
	open    bool
	words   [][]byte
}

// NewLines returns a reader of lines that end in LF, CRLF or CR.
func NewLines(text io.Reader) *Lines {
	l := &Lines{scanner: bufio.NewScanner(text)}
	l.scanner.Buffer(make([]byte, 64<<10), MaxLineBytes)
	l.scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		switch end := bytes.IndexAny(data, "\r\n"); {
		case end < 0 && atEOF && len(data) > 0:
			l.open = len(bytes.TrimSpace(data)) > 0
			return len(data), data, nil
		case end < 0 || end+1 == len(data) && data[end] == '\r' && !atEOF:
			return 0, nil, nil
		case bytes.HasPrefix(data[end:], []byte("\r\n")):
			return end + 2, data[:end], nil
		default:
			return end + 1, data[:end], nil
		}
	})
	return l
}

// Next returns the words of the next line that has any, or io.EOF. They are valid until the next call.
func (l *Lines) Next() ([][]byte, error) {
	for l.scanner.Scan() && l.scanner.Err() == nil {
		l.line++
		l.words = l.words[:0]
		for word := range bytes.FieldsSeq(l.scanner.Bytes()) {
			l.words = append(l.words, word)
		}
		if len(l.words) > 0 {
			return l.words, nil
		}
	}
	if err := l.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, fmt.Errorf("line %d is longer than the limit of %d bytes", l.line+1, MaxLineBytes)
	} else if err != nil {
		return nil, fmt.Errorf("line %d: %w", l.line+1, err)
	}
	return nil, io.EOF
}

// Text returns the whole of the last line.
func (l *Lines) Text() []byte { return l.scanner.Bytes() }

// Line returns the number of the last line, from 1.
func (l *Lines) Line() int { return l.line }

// Ended reports whether every line so far had a line end.
func (l *Lines) Ended() bool { return !l.open }
