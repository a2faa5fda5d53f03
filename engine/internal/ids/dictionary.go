// Package ids owns the ids of nodes: it collects them, and numbers them in their own order.
package ids

import (
	"encoding/binary"
	"math/bits"

	"maba/engine/internal/parallel"
)

// A handle stands for an id until the graph is built. Its range tells the kind.
const (
	firstLargeHandle = 1 << 27 // below this, a handle is the integer id itself
	firstTextHandle  = 1 << 31
	signBit          = 1 << 63 // flipped, so that byte order is numeric order
)

// Dictionary gives each distinct id a handle. Small integers, the usual ids,
// cost one bit and no hashing.
type Dictionary struct {
	small []uint64
	large internTable
	text  internTable
}

// AddText writes the handle of a text id, by the next flush at the latest.
func (d *Dictionary) AddText(text []byte, handle *uint32) {
	*handle = firstTextHandle
	d.text.request(text, handle)
}

// AddInt is addText for an integer id.
func (d *Dictionary) AddInt(id int64, handle *uint32) {
	if uint64(id) >= firstLargeHandle {
		var key [8]byte
		binary.BigEndian.PutUint64(key[:], uint64(id)^signBit)
		*handle = firstLargeHandle
		d.large.request(key[:], handle)
		return
	}
	word := int(id >> 6)
	if word >= len(d.small) {
		d.small = append(d.small, make([]uint64, word+1-len(d.small))...)
	}
	d.small[word] |= 1 << (id & 63)
	*handle = uint32(id)
}

func (d *Dictionary) flush() {
	d.large.flush()
	d.text.flush()
}

// AtLeast returns a lower bound of Len that takes no time to find.
func (d *Dictionary) AtLeast() int { return d.large.keys.len() + d.text.keys.len() }

// TextBytes returns the total length of the text ids.
func (d *Dictionary) TextBytes() int { return len(d.text.keys.data) }

// Len returns the number of distinct ids.
func (d *Dictionary) Len() int {
	d.flush()
	n := d.large.keys.len() + d.text.keys.len()
	for _, word := range d.small {
		n += bits.OnesCount64(word)
	}
	return n
}

// Numbering turns handles into node indices.
type Numbering struct {
	small       []smallRank
	large, text []int32
}

type smallRank struct {
	present uint64
	before  int32
}

// Index returns the index of the id with the given handle.
func (n *Numbering) Index(handle uint32) int32 {
	switch {
	case handle < firstLargeHandle:
		r := n.small[handle>>6]
		return r.before + int32(bits.OnesCount64(r.present&(1<<(handle&63)-1)))
	case handle < firstTextHandle:
		return n.large[handle-firstLargeHandle]
	}
	return n.text[handle-firstTextHandle]
}

// Number orders the ids: integers by value, then text by its bytes.
func (d *Dictionary) Number(w *parallel.Pool) (_ Table, n Numbering) {
	d.flush()
	ints := make([]int64, 0, d.Len()-d.text.keys.len())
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
	texts := byteStrings{make([]byte, 0, len(d.text.keys.data)), make([]int, 0, len(n.text))}
	for i, number := range d.text.sorted(w) {
		n.text[number] = int32(len(ints) + i)
		texts.add(d.text.keys.at(int(number)))
	}
	return Table{ints, texts}, n
}
