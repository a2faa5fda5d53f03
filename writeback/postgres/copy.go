package postgres

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"io"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
	"maba/internal/db/pg"
)

// A span is so many calls of encode, each of which appends any number of rows.
type span struct {
	count  int
	encode func(row *rowEncoder, i int)
}

// copySpans streams rows through a binary COPY. The driver's own
// encoder boxes every value, which takes longer than the server takes to store it.
func copySpans(ctx context.Context, tx pgx.Tx, target string, spans []span) error {
	literal := func(text string) []span {
		return []span{{1, func(row *rowEncoder, _ int) { row.buf = append(row.buf, text...) }}}
	}
	return copyTextSpans(ctx, tx, target, slices.Concat(literal("PGCOPY\n\xff\r\n\x00"+"\x00\x00\x00\x00"+"\x00\x00\x00\x00"), spans, literal("\xff\xff")))
}

// copyTextSpans streams a COPY in a text format, if there is anything to copy.
func copyTextSpans(ctx context.Context, tx pgx.Tx, target string, spans []span) (err error) {
	if slices.ContainsFunc(spans, func(s span) bool { return s.count > 0 }) {
		_, err = tx.Conn().PgConn().CopyFrom(ctx, &copyStream{spans: spans}, "COPY "+target)
	}
	return err
}

type copyStream struct {
	rowEncoder
	spans []span
	next  int // in the first of those
}

func (s *copyStream) Read(p []byte) (int, error) {
	for len(s.buf) < len(p) && len(s.spans) > 0 {
		if s.next == s.spans[0].count {
			s.spans, s.next = s.spans[1:], 0
		} else {
			s.spans[0].encode(&s.rowEncoder, s.next)
			s.next++
		}
	}
	if len(s.buf) == 0 {
		return 0, io.EOF
	}
	n := copy(p, s.buf)
	s.buf = s.buf[:copy(s.buf, s.buf[n:])]
	return n, nil
}

// A rowEncoder appends fields in the binary format of COPY: a length, then the value.
type rowEncoder struct{ buf []byte }

func (e *rowEncoder) words(words ...int32) *rowEncoder {
	for _, word := range words {
		e.buf = binary.BigEndian.AppendUint32(e.buf, uint32(word))
	}
	return e
}

// sized fills in the length of the field that value appends.
func (e *rowEncoder) sized(value func()) *rowEncoder {
	at := len(e.words(0).buf)
	value()
	binary.BigEndian.PutUint32(e.buf[at-4:], uint32(len(e.buf)-at))
	return e
}

func (e *rowEncoder) begin(fields int16) *rowEncoder {
	e.buf = binary.BigEndian.AppendUint16(e.buf, uint16(fields))
	return e
}

func (e *rowEncoder) integer(n int32) *rowEncoder { return e.words(4, n) }

func (e *rowEncoder) bigint(n int64) *rowEncoder { return e.words(8, int32(n>>32), int32(n)) }

func (e *rowEncoder) float(x float64) *rowEncoder { return e.bigint(int64(math.Float64bits(x))) }

func (e *rowEncoder) text(s string) *rowEncoder {
	return e.sized(func() { e.buf = append(e.buf, s...) })
}

func (e *rowEncoder) null() *rowEncoder { return e.words(-1) }

func (e *rowEncoder) textOrNull(s string) *rowEncoder {
	if s == "" {
		return e.null()
	}
	return e.text(s)
}

// label appends an integer, or NULL for none.
func (e *rowEncoder) label(label int32) *rowEncoder {
	if label == engine.None {
		return e.null()
	}
	return e.integer(label)
}

// array appends the header of a one-dimensional array, and then its elements.
func (e *rowEncoder) array(element int32, items []int32, each func(int32)) *rowEncoder {
	return e.sized(func() {
		var hasNull int32
		if slices.Contains(items, engine.None) {
			hasNull = 1
		}
		e.words(1, hasNull, element, int32(len(items)), 1)
		for _, item := range items {
			each(item)
		}
	})
}

func (e *rowEncoder) labels(labels []int32) *rowEncoder {
	return e.array(pgtype.Int4OID, labels, func(label int32) { e.label(label) })
}

func (e *rowEncoder) texts(nodes []int32, text func(node int32) string) *rowEncoder {
	return e.array(pgtype.TextOID, nodes, func(node int32) { e.text(text(node)) })
}

func (e *rowEncoder) id(id engine.ID, t engine.IDType) *rowEncoder {
	return e.sized(func() {
		if width := pg.IntBytes(t); width > 0 {
			n, _ := id.Int()
			var full [8]byte
			binary.BigEndian.PutUint64(full[:], uint64(n))
			e.buf = append(e.buf, full[8-width:]...)
		} else if t == engine.UUID {
			var text [36]byte
			digits := slices.DeleteFunc(id.Append(text[:0]), func(c byte) bool { return c == '-' })
			e.buf, _ = hex.AppendDecode(e.buf, digits) // the server refuses anything but 16 bytes
		} else {
			e.buf = id.Append(e.buf)
		}
	})
}
