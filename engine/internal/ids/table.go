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

// FindInt is findText for an integer id.
func (t *Table) FindInt(id int64) (int, bool) {
	if len(t.ints) == 0 {
		return 0, false
	}
	// Distinct sorted integers bound each other's positions; with few gaps the search is short.
	last := uint64(len(t.ints) - 1)
	lo := last - min(uint64(t.ints[last]-id), last)
	hi := min(uint64(id-t.ints[0]), last)
	if lo > hi {
		return 0, false
	}
	i, found := slices.BinarySearch(t.ints[lo:hi+1], id)
	return int(lo) + i, found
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
