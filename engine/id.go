package engine

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"
)

// MaxIDBytes is the length of the longest text id. It fits in a Postgres index.
const MaxIDBytes = 2000

// An ID identifies a node. Text that spells an integer in the one usual way is
// that integer, so a graph is the same from any source: "7" is 7 and "007" is
// not. A UUID is its text in lower case.
type ID struct {
	text   []byte
	number int64
	isInt  bool
}

// IntID returns the id n.
func IntID(n int64) ID { return ID{number: n, isInt: true} }

// TextID returns the id that text spells. The id refers to text, but a Builder
// copies what it keeps, so a caller may reuse its buffer after each call.
func TextID(text []byte) ID {
	if n, ok := canonicalInt(text); ok {
		return IntID(n)
	}
	return ID{text: text}
}

// Int returns the id as an integer, if it is one.
func (id ID) Int() (int64, bool) { return id.number, id.isInt }

// Append appends the id's text to buf.
func (id ID) Append(buf []byte) []byte {
	if id.isInt {
		return strconv.AppendInt(buf, id.number, 10)
	}
	return append(buf, id.text...)
}

// String returns the id's text.
func (id ID) String() string { return string(id.Append(make([]byte, 0, 40))) }

// canonicalInt parses text if strconv.FormatInt would write it so.
func canonicalInt(text []byte) (int64, bool) {
	digits := text
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		digits = text[1:]
	}
	if len(digits) == 0 || len(digits) > 19 || digits[0] == '0' && len(text) > 1 {
		return 0, false
	}
	var n uint64
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	if negative {
		return -int64(n), n <= 1<<63
	}
	return int64(n), n <= math.MaxInt64
}

// An IDType says how a graph's ids are typed where they came from, so that a
// sink can store them alike. The values are the SQL names of the types. A source
// may declare a type that is not listed here, and then vouches for the ids' text.
type IDType string

// The types of ids.
const (
	Int16 IDType = "smallint"
	Int32 IDType = "integer"
	Int64 IDType = "bigint"
	UUID  IDType = "uuid"
	Text  IDType = "text"
	// Varchar is text that its source declares as varchar.
	Varchar IDType = "character varying"
)

// bits returns the width of an integer type, or 0 for any other.
func (t IDType) bits() int {
	switch t {
	case Int16:
		return 16
	case Int32:
		return 32
	case Int64:
		return 64
	}
	return 0
}

// Holds is false for an id that an integer type or UUID cannot hold exactly.
func (t IDType) Holds(id ID) bool {
	if bits := t.bits(); bits > 0 {
		return id.isInt && id.number<<(64-bits)>>(64-bits) == id.number
	}
	return t != UUID || isUUID(id.text)
}

func isUUID(text []byte) bool {
	if len(text) != 36 {
		return false
	}
	for i, c := range text {
		if i == 8 || i == 13 || i == 18 || i == 23 {
			if c != '-' {
				return false
			}
		} else if c-'0' > 9 && c-'a' > 5 {
			return false
		}
	}
	return true
}

func checkID(id ID) error {
	switch {
	case id.isInt:
	case len(id.text) == 0:
		return fmt.Errorf("%w: an id is missing", ErrBadRow)
	case len(id.text) > MaxIDBytes:
		return fmt.Errorf("%w: the id %.20q... has %d bytes, and the limit is %d", ErrBadRow, id.text, len(id.text), MaxIDBytes)
	case !utf8.Valid(id.text) || bytes.IndexByte(id.text, 0) >= 0:
		return fmt.Errorf("%w: the id %q is not UTF-8 text, or holds a NUL", ErrBadRow, id.text)
	}
	return nil
}
