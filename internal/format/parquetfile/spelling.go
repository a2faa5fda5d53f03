package parquetfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"maba/engine"
)

// A spelling appends the text of a value.
type spelling func([]byte, parquet.Value) []byte

// logicalType returns nil for a type that has none.
func logicalType(t parquet.Type) format.LogicalTypeValue {
	if l := t.LogicalType(); l != nil {
		return l.Value
	}
	return nil
}

// spellingOf returns nil for a type that is neither an id nor a number, such as a time of day.
func spellingOf(t parquet.Type) (spelling, engine.IDType) {
	switch l := logicalType(t).(type) {
	case *format.IntType:
		switch {
		case !l.IsSigned && l.BitWidth == 64:
			return func(b []byte, v parquet.Value) []byte { return strconv.AppendUint(b, v.Uint64(), 10) }, ""
		case !l.IsSigned && l.BitWidth == 32:
			return func(b []byte, v parquet.Value) []byte { return strconv.AppendUint(b, uint64(v.Uint32()), 10) }, engine.Int64
		case l.BitWidth == 8 || l.BitWidth == 16 && l.IsSigned:
			return appendInt32, engine.Int16
		}
	case *format.UUIDType:
		if t.Length() != 16 {
			return nil, ""
		}
		return appendUUID, engine.UUID
	case *format.DecimalType:
		if l.Scale < 0 || l.Scale > 100 {
			return nil, ""
		}
		return decimalSpelling(l.Scale), ""
	case *format.DateType:
		return appendDate, engine.Text
	case *format.TimestampType:
		if l.IsAdjustedToUTC {
			return timestampSpelling(l, "2006-01-02 15:04:05.999999999-07:00"), engine.Text
		}
		return timestampSpelling(l, "2006-01-02 15:04:05.999999999"), engine.Text
	case *format.NullType:
		return func(b []byte, _ parquet.Value) []byte { return b }, ""
	case nil, *format.StringType, *format.EnumType:
	default:
		return nil, ""
	}
	switch t.Kind() {
	case parquet.Boolean:
		return func(b []byte, v parquet.Value) []byte { return strconv.AppendBool(b, v.Boolean()) }, engine.Text
	case parquet.Int32:
		return appendInt32, engine.Int32
	case parquet.Int64:
		return func(b []byte, v parquet.Value) []byte { return strconv.AppendInt(b, v.Int64(), 10) }, engine.Int64
	case parquet.Float:
		return func(b []byte, v parquet.Value) []byte { return appendFloat(b, float64(v.Float()), 32, 1<<24) }, ""
	case parquet.Double:
		return func(b []byte, v parquet.Value) []byte { return appendFloat(b, v.Double(), 64, 1<<53) }, ""
	case parquet.ByteArray:
		return func(b []byte, v parquet.Value) []byte { return append(b, v.ByteArray()...) }, engine.Text
	}
	return nil, ""
}

func appendInt32(b []byte, v parquet.Value) []byte { return strconv.AppendInt(b, int64(v.Int32()), 10) }

func appendDate(b []byte, v parquet.Value) []byte {
	return time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32())).AppendFormat(b, time.DateOnly)
}

func timestampSpelling(t *format.TimestampType, layout string) spelling {
	perSecond := int64(1e9)
	switch t.Unit.Value.(type) {
	case *format.MilliSeconds:
		perSecond = 1e3
	case *format.MicroSeconds:
		perSecond = 1e6
	}
	return func(b []byte, v parquet.Value) []byte {
		return time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond)).UTC().AppendFormat(b, layout)
	}
}

// holdsHalves reports whether a column has floats of 16 bits, which the library takes for bytes.
func (p *part) holdsHalves(column *parquet.Column) bool {
	return p.halves[column.Name()] && column.Type().Length() == 2
}

// appendHalf writes a float of 16 bits: a sign, 5 bits of exponent and 10 of fraction, the low byte first.
func appendHalf(b []byte, v parquet.Value) []byte {
	bits := int(binary.LittleEndian.Uint16(v.ByteArray()))
	exponent, fraction := bits>>10&31, bits&1023
	x := math.Ldexp(float64(min(exponent, 1)<<10|fraction), max(exponent, 1)-25)
	if exponent == 31 {
		x = math.Inf(1) * float64(1-min(fraction, 1)) // which is NaN for any fraction
	}
	return appendFloat(b, x*float64(1-bits>>15*2), 32, 1<<11)
}

func appendUUID(b []byte, v parquet.Value) []byte {
	id := v.ByteArray()
	return fmt.Appendf(b, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}

// appendFloat writes a whole number as an integer, as far as its type holds all of those.
func appendFloat(b []byte, x float64, bits int, exactBelow float64) []byte {
	if x == math.Trunc(x) && math.Abs(x) < exactBelow {
		return strconv.AppendInt(b, int64(x), 10)
	}
	return strconv.AppendFloat(b, x, 'g', -1, bits)
}

func decimalSpelling(scale int32) spelling {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return func(b []byte, v parquet.Value) []byte {
		n := new(big.Int)
		switch v.Kind() {
		case parquet.Int32:
			n.SetInt64(int64(v.Int32()))
		case parquet.Int64:
			n.SetInt64(v.Int64())
		case parquet.ByteArray, parquet.FixedLenByteArray: // two's complement, the high byte first
			raw := v.ByteArray()
			n.SetBytes(raw)
			if len(raw) > 0 && raw[0] >= 0x80 {
				n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
			}
		}
		x := new(big.Rat).SetFrac(n, unit)
		if x.IsInt() {
			return x.Num().Append(b, 10)
		}
		return append(b, x.FloatString(int(scale))...)
	}
}

// valueSpelling is spellingOf for a value that describes a node. A timestamp gives its day, and NaN is no value.
func valueSpelling(t parquet.Type) (spell spelling, isNumber bool) {
	if stamp, isStamp := logicalType(t).(*format.TimestampType); isStamp {
		return timestampSpelling(stamp, time.DateOnly), false
	}
	plain, idType := spellingOf(t)
	if plain == nil || idType == engine.Text || idType == engine.UUID {
		return plain, false
	}
	return func(b []byte, v parquet.Value) []byte {
		if all := plain(b, v); string(all[len(b):]) != "NaN" {
			return all
		}
		return b
	}, true
}

// timeSpelling is valueSpelling for a time, which may also be a timestamp.
func timeSpelling(t parquet.Type) spelling {
	if stamp, isStamp := logicalType(t).(*format.TimestampType); isStamp && stamp.IsAdjustedToUTC {
		return timestampSpelling(stamp, "2006-01-02T15:04:05Z")
	} else if isStamp {
		return timestampSpelling(stamp, "2006-01-02T15:04:05")
	}
	if t.Kind() == parquet.Int96 { // as Spark writes it: the nanoseconds of the day, and the Julian day
		return func(b []byte, v parquet.Value) []byte {
			const julian1970 = 2440588
			return time.Unix((int64(v.Int96()[2])-julian1970)*86400+v.Int96().Int64()/1e9, 0).UTC().AppendFormat(b, time.RFC3339)
		}
	}
	spell, _ := valueSpelling(t)
	return spell
}

// SpeltType names the type of the i-th cell that a scan is visiting, if that comes as text
// without being a string or a number: dates, timestamps or booleans. Otherwise it returns "".
func (t *Table) SpeltType(i int) string {
	column := t.cursors[i].column
	if column == nil {
		return ""
	}
	if column.Type().Kind() == parquet.Boolean {
		return "booleans"
	}
	switch l := logicalType(column.Type()).(type) {
	case *format.DateType:
		return "dates"
	case *format.TimestampType:
		if l.IsAdjustedToUTC {
			return "timestamps with a time zone"
		}
		return "timestamps"
	}
	return ""
}
