package parquetfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"maba/engine"
)

// A cursor yields the cells of one column, a page at a time.
type cursor struct {
	column *parquet.Column // nil if every cell is text
	idType engine.IDType
	spell  spelling
	text   []byte

	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	batch  [512]parquet.Value
	values []parquet.Value // what is left of batch
}

// A spelling appends the text of a value.
type spelling func([]byte, parquet.Value) []byte

func (p *part) cursor(name string, folderKeys [][2]string) (*cursor, error) {
	c := &cursor{column: p.Root().Column(name)}
	if c.column == nil {
		for _, key := range folderKeys {
			if key[0] == name {
				return &cursor{text: []byte(key[1])}, nil
			}
		}
		return nil, fmt.Errorf("it lacks the column %q of the first part", name)
	}
	if !c.column.Leaf() || c.column.Repeated() {
		return nil, fmt.Errorf("the column %q holds lists or records; save one value in each row", name)
	}
	err := guard(func() error {
		if c.spell, c.idType = spellingOf(c.column.Type()); c.spell == nil {
			return fmt.Errorf("the column %q has the type %s; cast it to a number or a string", name, c.column.Type())
		}
		return nil
	})
	return c, err
}

func (c *cursor) next() ([]byte, error) {
	if c.column == nil {
		return c.text, nil
	}
	for len(c.values) == 0 {
		if err := guard(c.fill); err != nil {
			return nil, err
		}
	}
	value := c.values[0]
	if c.values = c.values[1:]; value.IsNull() {
		return nil, nil
	}
	c.text = c.spell(c.text[:0], value)
	if c.idType == engine.Text && !utf8.Valid(c.text) {
		return nil, fmt.Errorf("%.40q is not UTF-8 text", c.text)
	}
	return c.text, nil
}

func (c *cursor) fill() (err error) {
	if c.reader == nil {
		parquet.Release(c.page)
		if c.page, err = c.pages.ReadPage(); errors.Is(err, io.EOF) {
			return errors.New("it ends early")
		} else if err != nil {
			return err
		}
		c.reader = c.page.Values()
	}
	n, err := c.reader.ReadValues(c.batch[:])
	if c.values = c.batch[:n]; errors.Is(err, io.EOF) {
		c.reader, err = nil, nil
	} else if n == 0 {
		err = cmp.Or(err, io.ErrNoProgress)
	}
	return err
}

func (c *cursor) close() {
	if c.pages != nil {
		parquet.Release(c.page)
		_ = c.pages.Close()
	}
	c.pages, c.page, c.reader, c.values = nil, nil, nil, nil
}

// spellingOf returns nil for a type that is neither an id nor a number, such as a time.
func spellingOf(t parquet.Type) (spelling, engine.IDType) {
	var logical format.LogicalTypeValue
	if l := t.LogicalType(); l != nil {
		logical = l.Value
	}
	switch l := logical.(type) {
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
	case *format.NullType:
		return func(b []byte, _ parquet.Value) []byte { return b }, ""
	case nil, *format.StringType, *format.EnumType:
	default:
		return nil, ""
	}
	switch t.Kind() {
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
			if n.SetBytes(raw); len(raw) > 0 && raw[0] >= 0x80 {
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
