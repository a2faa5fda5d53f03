package engine

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"unicode/utf8"
)

// A handle stands for an id until the graph is built. Its range tells the kind.
const (
	firstLargeHandle = 1 << 27 // below this, a handle is the integer id itself
	firstTextHandle  = 1 << 31
	signBit          = 1 << 63 // flipped, so that byte order is numeric order
)

// dictionary gives each distinct id a handle. Small integers, the usual ids,
// cost one bit and no hashing.
type dictionary struct {
	small []uint64
	large internTable
	text  internTable
}

// add writes the handle of a checked id, by the next flush at the latest.
func (d *dictionary) add(id ID, handle *uint32) {
	switch {
	case !id.isInt:
		*handle = firstTextHandle
		d.text.request(id.text, handle)
	case uint64(id.number) < firstLargeHandle:
		word := int(id.number >> 6)
		if word >= len(d.small) {
			d.small = append(d.small, make([]uint64, word+1-len(d.small))...)
		}
		d.small[word] |= 1 << (id.number & 63)
		*handle = uint32(id.number)
	default:
		var key [8]byte
		binary.BigEndian.PutUint64(key[:], uint64(id.number)^signBit)
		*handle = firstLargeHandle
		d.large.request(key[:], handle)
	}
}

func (d *dictionary) flush() {
	d.large.flush()
	d.text.flush()
}

func checkID(id ID) error {
	switch {
	case id.isInt:
	case len(id.text) == 0:
		return fmt.Errorf("%w: an id is missing", ErrBadRow)
	case len(id.text) > MaxIDBytes:
		return fmt.Errorf("%w: the id %.20q... has %d bytes, and the limit is %d", ErrBadRow, id.text, len(id.text), MaxIDBytes)
	case !utf8.Valid(id.text) || bytes.IndexByte(id.text, 0) >= 0:
		return fmt.Errorf("%w: the id %q is not UTF-8 text, or holds a NUL", ErrBadRow, id.text)
	}
	return nil
}

func (d *dictionary) len() int {
	d.flush()
	n := d.large.keys.len() + d.text.keys.len()
	for _, word := range d.small {
		n += bits.OnesCount64(word)
	}
	return n
}

// numbering turns handles into node indices.
type numbering struct {
	small       []smallRank
	large, text []int32
}

type smallRank struct {
	present uint64
	before  int32
}

func (n *numbering) index(handle uint32) int32 {
	switch {
	case handle < firstLargeHandle:
		r := n.small[handle>>6]
		return r.before + int32(bits.OnesCount64(r.present&(1<<(handle&63)-1)))
	case handle < firstTextHandle:
		return n.large[handle-firstLargeHandle]
	}
	return n.text[handle-firstTextHandle]
}

// number orders the ids: integers by value, then text by its bytes.
func (d *dictionary) number(w *crew) (ints []int64, texts byteStrings, n numbering) {
	d.flush()
	ints = make([]int64, 0, d.len()-d.text.keys.len())
	n.large = make([]int32, d.large.keys.len())
	large := d.large.sorted(w)
	takeLarge := func(negativeOnly bool) {
		for ; len(large) > 0; large = large[1:] {
			value := int64(binary.BigEndian.Uint64(d.large.keys.at(int(large[0]))) ^ signBit)
			if negativeOnly && value >= 0 {
				return
			}
			n.large[large[0]] = int32(len(ints))
			ints = append(ints, value)
		}
	}
	takeLarge(true)
	n.small = make([]smallRank, len(d.small))
	for i, word := range d.small {
		n.small[i] = smallRank{word, int32(len(ints))}
		for ; word != 0; word &= word - 1 {
			ints = append(ints, int64(i<<6+bits.TrailingZeros64(word)))
		}
	}
	takeLarge(false)

	n.text = make([]int32, d.text.keys.len())
	texts = byteStrings{make([]byte, 0, len(d.text.keys.data)), make([]int, 0, len(n.text))}
	for i, number := range d.text.sorted(w) {
		n.text[number] = int32(len(ints) + i)
		texts.add(d.text.keys.at(int(number)))
	}
	return ints, texts, n
}
