package bolt

import "encoding/binary"

// A Tape keeps rows for later, in a few bytes each and without pointers for the collector to follow. The zero value is empty.
type Tape struct {
	chunks  [][]byte // each of whole rows
	columns int
	others  []any // the values of the rarer types
}

// Each value begins with one of these.
const (
	nullTag byte = iota
	intTag
	textTag
	listTag
	otherTag
)

// Add appends a row, which has as many values as the others.
func (t *Tape) Add(values []any) error {
	const chunkBytes = 1 << 20
	if len(t.chunks) == 0 || len(t.chunks[len(t.chunks)-1]) > chunkBytes-chunkBytes/64 {
		t.chunks = append(t.chunks, make([]byte, 0, min(len(t.chunks), 1)*chunkBytes)) // the first grows
	}
	last := &t.chunks[len(t.chunks)-1]
	*last, t.columns = t.append(*last, values), len(values)
	return nil
}

func (t *Tape) append(data []byte, values []any) []byte {
	for _, value := range values {
		switch v := value.(type) {
		case nil:
			data = append(data, nullTag)
		case int64:
			data = binary.AppendVarint(append(data, intTag), v)
		case string:
			data = append(binary.AppendVarint(append(data, textTag), int64(len(v))), v...)
		case []any:
			data = t.append(binary.AppendVarint(append(data, listTag), int64(len(v))), v)
		default:
			data = binary.AppendVarint(append(data, otherTag), int64(len(t.others)))
			t.others = append(t.others, v)
		}
	}
	return data
}

// Play visits the rows. The values are valid during the call.
func (t *Tape) Play(row func(values []any) error) error {
	values := make([]any, t.columns)
	for _, data := range t.chunks {
		for len(data) > 0 {
			data = t.read(data, values)
			if err := row(values); err != nil {
				return err
			}
		}
	}
	return nil
}

// read fills values, and returns the rest of the data. It keeps a text that is the same as in the row before.
func (t *Tape) read(data []byte, values []any) []byte {
	for i, was := range values {
		tag := data[0]
		if data, values[i] = data[1:], nil; tag == nullTag {
			continue
		}
		n, size := binary.Varint(data)
		switch data = data[size:]; tag {
		case intTag:
			values[i] = n
		case textTag:
			if text, isText := was.(string); isText && text == string(data[:n]) {
				values[i] = was
			} else {
				values[i] = string(data[:n])
			}
			data = data[n:]
		case listTag:
			list := make([]any, n)
			data, values[i] = t.read(data, list), list
		case otherTag:
			values[i] = t.others[n]
		}
	}
	return data
}
