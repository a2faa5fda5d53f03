package ids

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/parallel"
)

// byteStrings is a list of strings in one buffer, which the collector need not scan.
type byteStrings struct {
	data []byte
	ends []int
}

func (s *byteStrings) len() int { return len(s.ends) }

func (s *byteStrings) at(i int) []byte {
	from := 0
	if i > 0 {
		from = s.ends[i-1]
	}
	return s.data[from:s.ends[i]:s.ends[i]]
}

func (s *byteStrings) add(key []byte) {
	s.data = append(array.Doubled(s.data, len(key)), key...)
	s.ends = append(array.Doubled(s.ends, 1), len(s.data))
}

// internTable numbers byte strings in order of arrival. A lookup is a chain of
// three cache misses, so keys wait until a batch can take each step together.
type internTable struct {
	keys  byteStrings
	slots []uint64 // open addressing: 32 bits of hash, then the key's number plus one

	waiting byteStrings
	numbers []*uint32 // of the waiting keys
}

const internBatch = 256

var internSeed = maphash.MakeSeed()

// request adds the number of key to *number, by the next flush at the latest.
func (t *internTable) request(key []byte, number *uint32) {
	t.waiting.add(key)
	t.numbers = append(t.numbers, number)
	if len(t.numbers) == internBatch {
		t.flush()
	}
}

func (t *internTable) flush() {
	var all [internBatch]uint32
	hashes := all[:len(t.numbers)]
	for i := range hashes {
		hashes[i] = uint32(maphash.Bytes(internSeed, t.waiting.at(i)))
	}
	t.fetchKeys(hashes)
	for i, hash := range hashes {
		*t.numbers[i] += t.number(t.waiting.at(i), hash)
	}
	t.waiting = byteStrings{t.waiting.data[:0], t.waiting.ends[:0]}
	t.numbers = t.numbers[:0]
}

// number returns the number of key, which it adds if it is new.
func (t *internTable) number(key []byte, hash uint32) uint32 {
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; len(t.slots) > 0 && t.slots[i] != 0; i = (i + 1) & mask {
		if slot := t.slots[i]; uint32(slot>>32) == hash && bytes.Equal(t.keys.at(int(uint32(slot)-1)), key) {
			return uint32(slot) - 1
		}
	}
	return t.insert(key, hash)
}

func (t *internTable) insert(key []byte, hash uint32) uint32 {
	if 2*t.keys.len() >= len(t.slots) {
		old := t.slots
		t.slots = make([]uint64, max(1024, 2*len(old)))
		for _, slot := range old {
			if slot != 0 {
				t.place(slot)
			}
		}
	}
	t.keys.add(key)
	t.place(uint64(hash)<<32 | uint64(t.keys.len()))
	return uint32(t.keys.len() - 1)
}

func (t *internTable) place(slot uint64) {
	mask := uint32(len(t.slots) - 1)
	i := uint32(slot>>32) & mask
	for t.slots[i] != 0 {
		i = (i + 1) & mask
	}
	t.slots[i] = slot
}

// sorted returns the numbers of the keys in the keys' byte order.
func (t *internTable) sorted(w *parallel.Pool) []int32 {
	// Most comparisons end at the eight bytes that follow the common prefix.
	type entry struct {
		head   uint64
		number int32
	}
	common := 0
	if t.keys.len() > 0 {
		first := t.keys.at(0)
		common = len(first)
		for i := range t.keys.len() {
			for !bytes.HasPrefix(t.keys.at(i), first[:common]) {
				common--
			}
		}
	}
	entries := make([]entry, t.keys.len())
	for i := range entries {
		var head [8]byte
		copy(head[:], t.keys.at(i)[common:])
		entries[i] = entry{binary.BigEndian.Uint64(head[:]), int32(i)}
	}
	compared := 0
	slices.SortFunc(entries, func(a, b entry) int {
		w.Tick(compared)
		compared++
		if a.head != b.head {
			return cmp.Compare(a.head, b.head)
		}
		return bytes.Compare(t.keys.at(int(a.number)), t.keys.at(int(b.number)))
	})
	order := make([]int32, len(entries))
	for i, e := range entries {
		order[i] = e.number
	}
	return order
}

// fetchKeys reads the first slot of each hash, and both ends of the key in it.
// It returns a sum so that the compiler keeps the reads.
//
//go:noinline
func (t *internTable) fetchKeys(hashes []uint32) (sum byte) {
	if t.keys.len() == 0 {
		return 0
	}
	var found [internBatch]int
	for i, hash := range hashes {
		found[i] = max(int(uint32(t.slots[hash&uint32(len(t.slots)-1)]))-1, 0)
	}
	for i := range hashes {
		found[i] = t.keys.ends[found[i]] - 1
	}
	for i := range hashes {
		sum += t.keys.data[found[i]] + t.keys.data[max(found[i]+1-len(t.waiting.at(i)), 0)]
	}
	return sum
}
