package poll

import (
	"hash/maphash"
	"slices"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
)

// A Tally knows how many rows each pair has, and so how many there are in all. It takes 8 bytes for a row.
type Tally struct {
	rules   pairs.Rules
	first   []uint64 // the hash of the pair of each row of the first read
	changed map[uint64]int
	rows    int64
	key     []byte
}

var seed = maphash.MakeSeed()

// Add counts a row of the first read. It does nothing to a nil Tally.
func (t *Tally) Add(row *feed.Row) {
	if t != nil {
		t.key = t.rules.AppendKey(t.key[:0], row)
		t.first = append(t.first, maphash.Bytes(seed, t.key))
		t.rows++
	}
}

// Reset forgets the rows of a read that starts again. It does nothing to a nil Tally.
func (t *Tally) Reset() {
	if t != nil {
		t.first = t.first[:0]
		t.rows = 0
	}
}

// set notes how many rows a pair has now.
func (t *Tally) set(key string, rows int) {
	if t.changed == nil {
		slices.Sort(t.first)
		t.changed = map[uint64]int{}
	}
	hash := maphash.String(seed, key)
	before, known := t.changed[hash]
	if !known {
		at, _ := slices.BinarySearch(t.first, hash)
		for at+before < len(t.first) && t.first[at+before] == hash {
			before++
		}
	}
	t.changed[hash] = rows
	t.rows += int64(rows - before)
}
