package bolt

import "encoding/binary"

// A Tape keeps rows for later, in a few bytes each and without pointers for the collector to follow. The zero value is empty.
// It gives each value by how it differs from the one above it, since ids mostly rise, and a text is mostly the same.
type Tape struct {
	chunks [][]byte // each of whole rows
	last   []any    // the row before
	others []any    // the values of the rarer types
}

// Each value begins with a varint that has one of these in its lowest bits, and a number in the others.
const (
	nullTag = iota
	sameTag
	distanceTag
	intTag
	textTag
	listTag
	otherTag
	tagBits = 3
)

// Add appends a row, which has as many values as the others.
func (t *Tape) Add(values []any) error {
	const chunkBytes = 1 << 18
	if len(t.chunks) == 0 || len(t.chunks[len(t.chunks)-1]) > chunkBytes-chunkBytes/64 {
		t.chunks = append(t.chunks, make([]byte, 0, min(len(t.chunks), 1)*chunkBytes)) // the first grows
	}
	if t.last == nil {
		t.last = make([]any, len(values))
	}
	chunk := &t.chunks[len(t.chunks)-1]
	for i, value := range values {
		*chunk = t.append(*chunk, value, t.last[i])
	}
	copy(t.last, values)
	return nil
}

func (t *Tape) append(data []byte, value, above any) []byte {
	put := func(tag, n int64) []byte { return binary.AppendVarint(data, n<<tagBits|tag) }
	switch v := value.(type) {
	case nil:
		return put(nullTag, 0)
	case int64:
		base, _ := above.(int64)
		if distance := v - base; distance == distance<<tagBits>>tagBits {
			return put(distanceTag, distance)
		}
		return binary.AppendVarint(put(intTag, 0), v)
	case string:
		if above == value {
			return put(sameTag, 0)
		}
		return append(put(textTag, int64(len(v))), v...)
	case []any:
		data = put(listTag, int64(len(v)))
		for _, item := range v {
			data = t.append(data, item, nil)
		}
		return data
	}
	t.others = append(t.others, value)
	return put(otherTag, int64(len(t.others)-1))
}

// Play visits the rows. The values are valid during the call, and must not be changed.
func (t *Tape) Play(row func(values []any) error) error {
	values := make([]any, len(t.last))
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

// read replaces values with those below them, and returns the rest of the data.
func (t *Tape) read(data []byte, values []any) []byte {
	for i, above := range values {
		head, size := binary.Varint(data)
		data = data[size:]
		switch n := head >> tagBits; head & (1<<tagBits - 1) {
		case nullTag:
			values[i] = nil
		case distanceTag:
			base, _ := above.(int64)
			values[i] = base + n
		case intTag:
			values[i], size = binary.Varint(data)
			data = data[size:]
		case textTag:
			values[i] = string(data[:n])
			data = data[n:]
		case listTag:
			list := make([]any, n)
			data = t.read(data, list)
			values[i] = list
		case otherTag:
			values[i] = t.others[n]
		}
	}
	return data
}
