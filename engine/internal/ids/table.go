package ids

import (
	"bytes"
	"slices"
	"sort"
)

// Table lists ids in order: integers by value, then text by its bytes.
type Table struct {
	ints  []int64
	texts byteStrings
}

// Len returns the number of ids.
func (t *Table) Len() int { return len(t.ints) + t.texts.len() }

// At returns the id with the given index: its text, or if that is nil, its number.
func (t *Table) At(i int) (number int64, text []byte) {
	if i < len(t.ints) {
		return t.ints[i], nil
	}
	return 0, t.texts.at(i - len(t.ints))
}

// FindText returns the index of a text id, if the table has it.
func (t *Table) FindText(text []byte) (int, bool) {
	i, found := sort.Find(t.texts.len(), func(i int) int { return bytes.Compare(text, t.texts.at(i)) })
	return len(t.ints) + i, found
}

// guesses is how often FindInt interpolates before it bisects. On real ids with gaps, three leave about two candidates.
const guesses = 3

// FindInt is FindText for an integer id.
func (t *Table) FindInt(id int64) (int, bool) {
	lo, hi := 0, len(t.ints)-1
	for range guesses {
		if lo > hi || id < t.ints[lo] || id > t.ints[hi] {
			return 0, false
		}
		perID := float64(hi-lo+1) / (float64(uint64(t.ints[hi]-t.ints[lo])) + 1)
		at := min(lo+int(perID*float64(uint64(id-t.ints[lo]))), hi)
		// Distinct sorted integers are at most as many places apart as they differ by.
		switch there := t.ints[at]; {
		case there == id:
			return at, true
		case there > id:
			lo = at - int(min(uint64(there-id), uint64(at-lo)))
			hi = at - 1
		default:
			hi = at + int(min(uint64(id-there), uint64(hi-at)))
			lo = at + 1
		}
	}
	i, found := slices.BinarySearch(t.ints[lo:hi+1], id)
	return lo + i, found
}

// Hash fills hashes with those of the ids from the index first on. They are the same in every process.
func (t *Table) Hash(first int, seed uint64, hashes []uint64) {
	const prime = 0x100000001b3 // of FNV-1a
	for i := range hashes {
		number, text := t.At(first + i)
		h := seed + uint64(number)
		for _, c := range text {
			h = (h ^ uint64(c)) * prime
		}
		hashes[i] = h
	}
}
