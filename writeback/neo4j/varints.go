package neo4j

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"sync"
)

// Each byte array on a MabaRun is a list of varints, compressed with zlib.
// Another format needs another property name. A damaged one counts as absent.

type encoder struct{ data []byte }

func (e *encoder) put(numbers ...int64) {
	for _, n := range numbers {
		e.data = binary.AppendVarint(e.data, n)
	}
}

// A compressor takes a megabyte, which is far more than a small group needs.
var compressors = sync.Pool{New: func() any {
	w, _ := zlib.NewWriterLevel(nil, zlib.BestSpeed) // the level is valid
	return w
}}

func (e *encoder) bytes() []byte {
	w := compressors.Get().(*zlib.Writer)
	defer compressors.Put(w)
	var buf bytes.Buffer
	w.Reset(&buf)
	_, _ = w.Write(e.data) // a buffer takes any write
	_ = w.Close()
	return buf.Bytes()
}

// A decoder reads varints. After an error, it returns zeros and is no longer ok.
type decoder struct {
	*bytes.Buffer
	ok bool
}

// newDecoder takes the value of a property.
func newDecoder(value any) *decoder {
	compressed, _ := value.([]byte)
	r, err := zlib.NewReader(bytes.NewReader(compressed))
	var data []byte
	if err == nil {
		data, err = io.ReadAll(r)
	}
	return &decoder{bytes.NewBuffer(data), err == nil}
}

func (d *decoder) more() bool { return d.ok && d.Len() > 0 }

func (d *decoder) int() int64 {
	n, err := binary.ReadVarint(d)
	if err != nil || !d.ok {
		d.ok = false
		return 0
	}
	return n
}

// labels reads a count, and so many labels.
func (d *decoder) labels() (labels []int32) {
	for left := d.int(); left > 0 && d.ok; left-- {
		labels = append(labels, label(d.int()))
	}
	return labels
}

// withoutEntries copies a value that has a header, and then entries that begin with the distance of their key from the last.
// The functions read the header, and the rest of each entry.
func withoutEntries(value any, header func(*decoder), drops func(d *decoder, key int64) bool) (kept []byte, dropped bool) {
	d := newDecoder(value)
	unread := d.Bytes()
	header(d)
	e := encoder{data: bytes.Clone(unread[:len(unread)-d.Len()])}
	for key, last := int64(0), int64(0); d.more(); {
		key += d.int()
		unread = d.Bytes()
		if drops(d, key) {
			dropped = true
			continue
		}
		e.put(key - last)
		e.data = append(e.data, unread[:len(unread)-d.Len()]...)
		last = key
	}
	if !dropped {
		return nil, false
	}
	return e.bytes(), true
}
