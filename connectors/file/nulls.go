package file

import (
	"bytes"
	"slices"
)

// isNull reports whether a cell is what databases write for no value.
func isNull(cell []byte) bool { return string(cell) == `\N` || string(cell) == "NULL" }

// isUnlikelyName reports whether a cell is what pandas or a spreadsheet writes for no value.
func isUnlikelyName(cell []byte) bool { return string(cell) == "<NA>" || string(cell) == "#N/A" }

func isMarkAmongNames(cell []byte) bool { return isNull(cell) || isUnlikelyName(cell) }

// capitals tells whether the ids are words in capitals, as in a dictionary. NULL is then one of them, unless it is a hub.
type capitals struct {
	ids, words, longWords int // among the first ids
	nulls                 int // the rows with NULL
}

const judgedIDs = 1000

func (c *capitals) add(ends ...[]byte) {
	const longerThanCodes = 7
	for _, id := range ends {
		c.ids++
		if len(id) > 0 && len(bytes.Trim(id, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")) == 0 {
			c.words++
			if len(id) >= longerThanCodes {
				c.longWords++
			}
		}
	}
}

// haveNull reports whether NULL is a word, in a file of so many rows.
func (c *capitals) haveNull(rows int64) bool {
	return c.words > 0 && 10*c.words >= 9*c.ids && 10*c.longWords >= c.ids && 1000*int64(c.nulls) <= rows
}

// hasBareNull reports whether an end is NULL with no quotes, whose meaning depends on the other ids.
func (r *row) hasBareNull() bool {
	at := slices.IndexFunc(r.ends[:], func(id []byte) bool { return string(id) == "NULL" })
	return at >= 0 && !r.quoted[at]
}
