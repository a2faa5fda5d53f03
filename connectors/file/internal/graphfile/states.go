package graphfile

import (
	"bytes"
	"maps"
	"slices"

	"maba/internal/doubt"
)

// noteState keeps the first few different values of an attribute that may say which edges are no ties.
func (r *reader) noteState(name string, value []byte) {
	const mostValues = 20
	values, known := r.states[name]
	if !known && len(r.states) < maxNames {
		if doubt.SaysWhichCount(name) {
			values = new([]string)
		}
		r.states[name] = values
	}
	if text := bytes.TrimSpace(value); values != nil && len(*values) < mostValues && !slices.Contains(*values, string(text)) {
		*values = append(*values, string(text))
	}
}

func (r *reader) judgeStates() {
	for _, name := range slices.Sorted(maps.Keys(r.states)) {
		if values := r.states[name]; values != nil {
			r.feed.Doubt(doubt.NoTies("the attribute", name, "the file", *values)...)
		}
	}
}
