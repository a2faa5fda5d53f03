// Package labelmap turns community ids as any tool spells them into labels.
package labelmap

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"maba/engine"
	"maba/internal/format/table"
)

// Max is the largest id that is kept. The engine needs those above it for new communities.
const Max = 1<<31 - 1<<24

// A Map gives each spelling a code, and then each code a label. Use one Map
// for all levels of a result. The zero value is ready to use.
type Map struct {
	foreign map[string]int32 // codes, from -2 down
}

// Code returns the label that text spells if that is a whole number from 0 to
// Max (7, or 7.0), None if it is empty or -1, which is how most tools say none,
// and otherwise a stand-in for Resolve to replace.
func (m *Map) Code(text []byte) int32 {
	if len(text) == 0 {
		return engine.None
	}
	n, whole := engine.TextID(text).Int()
	if !whole {
		n, whole, _ = table.WholeFloat(text)
	}
	if whole && n >= -1 && n <= Max {
		return int32(n)
	} else if whole {
		text = engine.IntID(n).Append(nil)
	}
	code, known := m.foreign[string(text)]
	if !known {
		if m.foreign == nil {
			m.foreign = map[string]int32{}
		}
		code = int32(-2 - len(m.foreign))
		m.foreign[string(text)] = code
	}
	return code
}

// Resolve replaces the stand-ins in columns, which must hold every code given
// out. Sorted by length and then by bytes, the spellings get the unused ids that
// follow the largest kept one, so the order of the rows does not matter. Among
// numbers, a mark such as NA is no label. The warning is "" if all ids were kept.
func (m *Map) Resolve(columns ...[]int32) (warning string) {
	if len(m.foreign) == 0 {
		return ""
	}
	used, next := map[int32]bool{}, int32(0)
	for _, column := range columns {
		for _, code := range column {
			if code >= 0 {
				used[code] = true
				next = max(next, code+1)
			}
		}
	}
	spellings := slices.SortedFunc(maps.Keys(m.foreign), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	isMark := func(s string) bool { return table.IsMissing([]byte(s)) }
	if !slices.ContainsFunc(spellings, func(s string) bool { return !isMark(s) && !table.IsNumber(s) }) {
		spellings = slices.DeleteFunc(spellings, isMark)
	}
	labels := slices.Repeat([]int32{engine.None}, len(m.foreign))
	for _, spelling := range spellings {
		for next > Max || used[next] {
			next = (min(next, Max) + 1) % (Max + 1)
		}
		labels[-2-m.foreign[spelling]] = next
		used[next] = true
	}
	for _, column := range columns {
		for i, code := range column {
			if code < engine.None {
				column[i] = labels[-2-code]
			}
		}
	}
	if len(spellings) == 0 {
		return ""
	}
	return fmt.Sprintf("community ids that are not whole numbers from 0 to %d cannot be kept, so their groups continue under new ids: %d (%.40q became %d)",
		Max, len(spellings), spellings[0], labels[-2-m.foreign[spellings[0]]])
}
