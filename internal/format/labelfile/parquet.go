package labelfile

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"maba/engine"
	"maba/internal/format/parquetfile"
)

func (r *reader) readParquet(ctx context.Context, path string) error {
	t, err := parquetfile.Open(path)
	if err != nil {
		return err
	}
	c, err := r.findColumns(t.Names, func(column int) (values []string) {
		// A column that cannot be read names no node.
		_ = t.Scan(ctx, []int{column}, func(cells [][]byte) error {
			values = append(values, string(cells[0]))
			if len(values) == 500 {
				return errors.New("enough")
			}
			return nil
		})
		return values
	})
	if err != nil {
		return fmt.Errorf("%w (it has %s)", err, strings.Join(t.Names, ", "))
	}
	r.State = parseState(t.Metadata[stateName])
	if err := t.Scan(ctx, c.picks(), r.take); err != nil {
		return err
	}
	if r.groups != nil {
		r.groups.state = r.State
		r.groups.setIDType(t.IDType(nodeCell))
	}
	return nil
}

// ordered is a group whose columns are not sorted by name.
type ordered struct {
	parquet.Group
	names []string
}

func (o ordered) Fields() []parquet.Field {
	fields := o.Group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int { return slices.Index(o.names, a.Name()) - slices.Index(o.names, b.Name()) })
	return fields
}

// idColumn returns the column for ids of a type, and how to make its values.
func idColumn(t engine.IDType) (parquet.Node, func(engine.ID) parquet.Value) {
	switch t {
	case engine.Int16, engine.Int32:
		return parquet.Int(map[engine.IDType]int{engine.Int16: 16, engine.Int32: 32}[t]), func(id engine.ID) parquet.Value {
			n, _ := id.Int()
			return parquet.Int32Value(int32(n))
		}
	case engine.Int64:
		return parquet.Int(64), func(id engine.ID) parquet.Value {
			n, _ := id.Int()
			return parquet.Int64Value(n)
		}
	case engine.UUID:
		return parquet.UUID(), func(id engine.ID) parquet.Value {
			raw, _ := hex.DecodeString(strings.ReplaceAll(id.String(), "-", "")) // the graph has checked its ids
			return parquet.FixedLenByteArrayValue(raw)
		}
	}
	return parquet.String(), func(id engine.ID) parquet.Value { return parquet.ByteArrayValue(id.Append(nil)) }
}

var parquetTypes = [...]parquet.Node{
	textValue: parquet.String(), shareValue: parquet.Leaf(parquet.DoubleType), labelValue: parquet.Int(32), timeValue: parquet.Timestamp(parquet.Microsecond),
}

func (e extra) parquetValue(text string, column int) parquet.Value {
	if text == "" {
		return parquet.NullValue().Level(0, 0, column)
	} else if e.kind == textValue {
		return parquet.ByteArrayValue([]byte(text)).Level(0, 1, column)
	} else if e.kind == timeValue {
		return parquet.Int64Value(parseAsOf([]byte(text)).UnixMicro()).Level(0, 1, column)
	}
	x, _ := strconv.ParseFloat(text, 64) // which the column has just formatted
	if e.kind == labelValue {
		return parquet.Int32Value(int32(x)).Level(0, 1, column)
	}
	return parquet.DoubleValue(x).Level(0, 1, column)
}

func (s sheet) writeParquet(ctx context.Context, to io.Writer) error {
	idNode, idValue := idColumn(s.idType)
	schema := ordered{parquet.Group{"node": idNode}, s.names()}
	for _, name := range schema.names[1:] {
		schema.Group[name] = parquet.Optional(parquet.Int(32))
	}
	for _, column := range s.extras {
		schema.Group[column.name] = parquet.Optional(parquetTypes[column.kind])
	}
	// Version 1 pages and the plain encoding are those that every reader knows.
	w := parquet.NewWriter(to, parquet.NewSchema("labels", schema), parquet.KeyValueMetadata(stateName, s.state.text()),
		parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1), parquet.DefaultEncoding(&parquet.Plain), parquet.MaxRowsPerRowGroup(1<<20))
	rows, count := make([]parquet.Row, 1024), 0
	flush := func() error {
		_, err := w.WriteRows(rows[:count])
		count = 0
		return cmp.Or(err, context.Cause(ctx))
	}
	err := s.each(func(next *row) error {
		values := append(rows[count][:0], idValue(next.id).Level(0, 0, 0))
		for at := range 1 + s.levels {
			value := parquet.NullValue().Level(0, 0, len(values))
			if label := next.label(at); label != engine.None {
				value = parquet.Int32Value(label).Level(0, 1, len(values))
			}
			values = append(values, value)
		}
		for i, column := range s.extras {
			values = append(values, column.parquetValue(next.extras[i], len(values)))
		}
		rows[count] = values
		count++
		if count == len(rows) {
			return flush()
		}
		return nil
	})
	if err = cmp.Or(err, flush()); err != nil {
		return err
	}
	return w.Close()
}
