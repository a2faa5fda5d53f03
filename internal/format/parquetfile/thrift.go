package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// maxDepth is how deep the schema, and the records of the metadata, may nest.
const maxDepth = 100

var errThrift = errors.New("its lengths or its nesting are impossible")

// decode reads the record at the start of data, and returns its length. The library would allocate
// whatever length a list claims, and Go cannot recover from that, so the record is walked first.
func decode(data []byte, into any) (int, error) {
	var w walker
	rest, ok := w.skip(data, thrift.STRUCT, 0)
	if !ok {
		return 0, errThrift
	} else if w.records > 0 {
		if err := checkMemory(w.records * recordBytes); err != nil {
			return 0, err
		}
	}
	length := len(data) - len(rest)
	return length, thrift.Unmarshal(new(thrift.CompactProtocol), data[:length], into)
}

// A walker passes over values in Thrift's compact protocol. Parquet uses no sets or maps.
type walker struct {
	bareKeys []int // for each key that has no value, the bytes from the end of its record on
	records  int64 // in lists
}

// nextText starts a field of text whose number is one more than the last.
const nextText = 1<<4 | byte(thrift.BINARY)

// withValues returns a footer in which each key has a value. The format allows none, and the library does not.
func withValues(footer []byte) []byte {
	var w walker
	w.skip(footer, thrift.STRUCT, 0)
	var mended []byte
	from := 0
	for _, left := range w.bareKeys {
		mended = append(append(mended, footer[from:len(footer)-left]...), nextText, 0)
		from = len(footer) - left
	}
	return append(mended, footer[from:]...)
}

// noteBareKey looks at an element of a list. Only a key with no value is a record of just one text.
func (w *walker) noteBareKey(record []byte) {
	if len(record) == 0 || record[0] != nextText {
		return
	}
	if rest, ok := w.skip(record[1:], thrift.BINARY, 0); ok && len(rest) > 0 && rest[0] == 0 {
		w.bareKeys = append(w.bareKeys, len(rest))
	}
}

func (w *walker) skip(data []byte, kind thrift.Type, depth int) (rest []byte, ok bool) {
	if len(data) == 0 || depth > maxDepth {
		return nil, false
	}
	switch n, size := binary.Uvarint(data); kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		return data[1:], true
	case thrift.I16, thrift.I32, thrift.I64:
		return data[max(size, 0):], size > 0
	case thrift.DOUBLE:
		return data[min(8, len(data)):], len(data) >= 8
	case thrift.BINARY:
		if size > 0 && n <= uint64(len(data)-size) {
			return data[size+int(n):], true
		}
	case thrift.LIST:
		count, item := uint64(data[0]>>4), thrift.Type(data[0]&15)
		data = data[1:]
		if count == 15 { // a larger count follows
			if count, size = binary.Uvarint(data); size <= 0 {
				return nil, false
			}
			data = data[size:]
		}
		for ok = true; ok && count > 0; count-- {
			if item == thrift.STRUCT {
				w.records++
				w.noteBareKey(data)
			}
			data, ok = w.skip(data, item, depth+1)
		}
		return data, ok
	case thrift.STRUCT:
		for ok = true; ok && len(data) > 0; {
			head := data[0]
			data = data[1:]
			if head == 0 {
				return data, true
			} else if head>>4 == 0 { // the field's number follows
				data, ok = w.skip(data, thrift.I16, depth+1)
			}
			if field := thrift.Type(head & 15); ok && field != thrift.TRUE && field != thrift.FALSE {
				data, ok = w.skip(data, field, depth+1)
			}
		}
	}
	return nil, false
}

// checkFooter fails unless the footer decodes, and its schema is a tree within the limit.
func checkFooter(footer []byte) error {
	var metadata format.FileMetaData
	if _, err := decode(footer, &metadata); err != nil {
		return err
	}
	var ends []int // how many children each open group still expects
	for _, element := range metadata.Schema {
		for len(ends) > 0 && ends[len(ends)-1] == 0 {
			ends = ends[:len(ends)-1]
		}
		if len(ends) > 0 {
			ends[len(ends)-1]--
		}
		children := int(element.NumChildren.V)
		ends = append(ends, children)
		if children < 0 || children > len(metadata.Schema) || len(ends) > maxDepth {
			return fmt.Errorf("its schema is no tree, or is nested deeper than the limit of %d", maxDepth)
		}
	}
	return nil
}
