package connectors

import (
	"encoding/binary"
	"math"
	"math/bits"

	"maba/engine"
)

// A spooledEdge is a record of a Spool: the position of its pair of kinds, and then what appendEdge writes.
type spooledEdge struct {
	pair           int
	source, target engine.ID
	weight         float64
}

// take reads the first of some records, and returns the others. Its ids refer to them.
func (e *spooledEdge) take(records []byte) []byte {
	pair, size := binary.Uvarint(records)
	e.pair = int(pair)
	e.source, records = takeID(records[size:])
	e.target, records = takeID(records)
	weight, size := binary.Uvarint(records)
	e.weight = math.Float64frombits(bits.ReverseBytes64(weight))
	return records[size:]
}

func (s *Spool) appendEdge(row []byte, source, target engine.ID, weight float64) []byte {
	row = s.appendID(row, source)
	row = s.appendID(row, target)
	return binary.AppendUvarint(row, bits.ReverseBytes64(math.Float64bits(weight))) // which is short for a round number
}

// appendID writes 0 and an integer, or the length of a text and the text.
func (s *Spool) appendID(row []byte, id engine.ID) []byte {
	if n, isInt := id.Int(); isInt {
		return binary.AppendVarint(append(row, 0), n)
	}
	s.text = id.Append(s.text[:0])
	return append(binary.AppendUvarint(row, uint64(len(s.text))), s.text...)
}

func takeID(row []byte) (engine.ID, []byte) {
	length, size := binary.Uvarint(row)
	row = row[size:]
	if length > 0 {
		return engine.TextID(row[:length]), row[length:]
	}
	n, row := takeInt(row)
	return engine.IntID(n), row
}

func takeInt(row []byte) (int64, []byte) {
	n, size := binary.Varint(row)
	return n, row[size:]
}
