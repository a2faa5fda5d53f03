package pg

import (
	"bytes"
	"encoding/binary"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
)

// An IDColumn turns the raw values of one column into ids.
type IDColumn struct {
	Type   engine.IDType
	padded bool // char(n), whose trailing spaces mean nothing
	uuid   [36]byte
}

var idTypes = map[uint32]engine.IDType{
	pgtype.Int2OID: engine.Int16, pgtype.Int4OID: engine.Int32, pgtype.Int8OID: engine.Int64,
	pgtype.UUIDOID: engine.UUID, pgtype.VarcharOID: engine.Varchar,
}

// NewIDColumn returns the reader for a column of that type. Any other type is read as text.
func NewIDColumn(oid uint32) *IDColumn {
	if t, ok := idTypes[oid]; ok {
		return &IDColumn{Type: t}
	}
	return &IDColumn{Type: engine.Text, padded: oid == pgtype.BPCharOID}
}

// IntBytes returns the width of an integer type, or 0 for any other.
func IntBytes(t engine.IDType) int {
	switch t {
	case engine.Int16:
		return 2
	case engine.Int32:
		return 4
	case engine.Int64:
		return 8
	}
	return 0
}

// Format returns the wire format in which ID expects its values.
func (c *IDColumn) Format() int16 {
	if c.Type == engine.Text || c.Type == engine.Varchar {
		return pgx.TextFormatCode
	}
	return pgx.BinaryFormatCode
}

// ID returns the id in raw, which is valid until the next call. NULL is the empty id.
func (c *IDColumn) ID(raw []byte) engine.ID {
	switch {
	case c.padded:
		return engine.TextID(bytes.TrimRight(raw, " "))
	case raw == nil || c.Format() == pgx.TextFormatCode:
		return engine.TextID(raw)
	case len(raw) < 16:
		return engine.IntID(Int(raw))
	}
	const digits = "0123456789abcdef"
	c.uuid[8], c.uuid[13], c.uuid[18], c.uuid[23] = '-', '-', '-', '-'
	for i, at := range [16]uint8{0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34} {
		c.uuid[at], c.uuid[at+1] = digits[raw[i]>>4], digits[raw[i]&15]
	}
	return engine.TextID(c.uuid[:])
}

// Int decodes a binary integer of any width.
func Int(raw []byte) int64 {
	switch len(raw) {
	case 2:
		return int64(int16(binary.BigEndian.Uint16(raw)))
	case 4:
		return int64(int32(binary.BigEndian.Uint32(raw)))
	}
	return int64(binary.BigEndian.Uint64(raw))
}
