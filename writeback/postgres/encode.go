package postgres

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
	"maba/internal/db/pg"
)

// An encoder appends values to a buffer. The driver's own boxes every value, which takes longer than the server takes to store it.
type encoder interface {
	null()
	boolean(b bool)
	integer(n int32)
	bigint(n int64)
	float(x float64)
	text(s string)
	jsonb(s string)
	id(id engine.ID, t engine.IDType)
	labels(labels []int32)
	texts(texts []string)
}

// putLabel appends a label, or NULL for none.
func putLabel(e encoder, label int32) {
	if label == engine.None {
		e.null()
		return
	}
	e.integer(label)
}

func putTextOrNull(e encoder, s string) {
	if s == "" {
		e.null()
		return
	}
	e.text(s)
}

func putFloatOrNull(e encoder, x *float64) {
	if x == nil {
		e.null()
		return
	}
	e.float(*x)
}

// A binaryEncoder writes the fields of a binary COPY: a length, then the value. Its ids must be of a type for which pg.IsBasic holds.
type binaryEncoder struct{ buf []byte }

func (e *binaryEncoder) words(words ...int32) {
	for _, word := range words {
		e.buf = binary.BigEndian.AppendUint32(e.buf, uint32(word))
	}
}

// sized fills in the length of the field that value appends.
func (e *binaryEncoder) sized(value func()) {
	e.words(0)
	start := len(e.buf)
	value()
	binary.BigEndian.PutUint32(e.buf[start-4:], uint32(len(e.buf)-start))
}

func (e *binaryEncoder) null()           { e.words(-1) }
func (e *binaryEncoder) integer(n int32) { e.words(4, n) }
func (e *binaryEncoder) bigint(n int64)  { e.words(8, int32(n>>32), int32(n)) }
func (e *binaryEncoder) float(x float64) { e.bigint(int64(math.Float64bits(x))) }
func (e *binaryEncoder) text(s string)   { e.sized(func() { e.buf = append(e.buf, s...) }) }

func (e *binaryEncoder) boolean(b bool) {
	if b {
		e.text("\x01")
		return
	}
	e.text("\x00")
}

func (e *binaryEncoder) jsonb(s string) {
	const version = "\x01"
	e.text(version + s)
}

func (e *binaryEncoder) id(id engine.ID, t engine.IDType) {
	e.sized(func() {
		switch width := pg.IntBytes(t); {
		case width > 0:
			n, _ := id.Int()
			var full [8]byte
			binary.BigEndian.PutUint64(full[:], uint64(n))
			e.buf = append(e.buf, full[8-width:]...)
		case t == engine.UUID:
			var text [36]byte
			digits := slices.DeleteFunc(id.Append(text[:0]), func(c byte) bool { return c == '-' })
			e.buf, _ = hex.AppendDecode(e.buf, digits) // the server refuses anything but 16 bytes
		default:
			e.buf = id.Append(e.buf)
		}
	})
}

// An array starts with its dimensions, whether it has a NULL, the type of its elements, its length and its lower bound.
func (e *binaryEncoder) labels(labels []int32) {
	var hasNull int32
	if slices.Contains(labels, engine.None) {
		hasNull = 1
	}
	e.sized(func() {
		e.words(1, hasNull, pgtype.Int4OID, int32(len(labels)), 1)
		for _, label := range labels {
			putLabel(e, label)
		}
	})
}

func (e *binaryEncoder) texts(texts []string) {
	e.sized(func() {
		e.words(1, 0, pgtype.TextOID, int32(len(texts)), 1)
		for _, text := range texts {
			e.text(text)
		}
	})
}

// A textEncoder writes values as the elements of an array literal. COPY reads the same with textFormat. It carries ids of any type.
type textEncoder struct{ buf, scratch []byte }

const textFormat = `FORMAT csv, NULL 'NULL', ESCAPE E'\\'`

func appendQuoted[S string | []byte](buf []byte, text S) []byte {
	buf = append(buf, '"')
	for i := range len(text) {
		if text[i] == '"' || text[i] == '\\' {
			buf = append(buf, '\\')
		}
		buf = append(buf, text[i])
	}
	return append(buf, '"')
}

func (e *textEncoder) null()           { e.buf = append(e.buf, "NULL"...) }
func (e *textEncoder) boolean(b bool)  { e.buf = strconv.AppendBool(e.buf, b) }
func (e *textEncoder) integer(n int32) { e.bigint(int64(n)) }
func (e *textEncoder) bigint(n int64)  { e.buf = strconv.AppendInt(e.buf, n, 10) }
func (e *textEncoder) float(x float64) { e.buf = strconv.AppendFloat(e.buf, x, 'g', -1, 64) }
func (e *textEncoder) text(s string)   { e.buf = appendQuoted(e.buf, s) }
func (e *textEncoder) jsonb(s string)  { e.text(s) }

func (e *textEncoder) id(id engine.ID, _ engine.IDType) {
	e.scratch = id.Append(e.scratch[:0])
	e.buf = appendQuoted(e.buf, e.scratch)
}

// separate puts a comma before every element but the first.
func (e *textEncoder) separate(position int) {
	if position > 0 {
		e.buf = append(e.buf, ',')
	}
}

func (e *textEncoder) labels(labels []int32) {
	e.buf = append(e.buf, `"{`...)
	for i, label := range labels {
		e.separate(i)
		putLabel(e, label)
	}
	e.buf = append(e.buf, `}"`...)
}

func (e *textEncoder) texts(texts []string) {
	var inner textEncoder
	for i, text := range texts {
		inner.separate(i)
		inner.text(text)
	}
	e.text("{" + string(inner.buf) + "}")
}
