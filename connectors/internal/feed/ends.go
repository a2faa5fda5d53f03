package feed

import (
	"strings"
	"time"

	"maba/connectors/internal/when"
	"maba/internal/doubt"
)

// LooksBack reports whether the read is of the graph as it was at some time, or at the end of each period. An edge then
// counts until it has ended, and a node only while it has an edge.
func (f *Feed) LooksBack() bool { return f.timeline != nil || !f.span.Until.IsZero() }

// KeepsTimes reports whether each edge needs its time, even where a query has applied the span.
func (f *Feed) KeepsTimes() bool { return f.timeline != nil }

// TakesAsEnd reports whether a mark of deletion says when the edges of a set ended, and notes that. Where is the set's.
func (f *Feed) TakesAsEnd(set, name, where string) bool {
	if !f.LooksBack() || f.rules.EndedAt != "" || strings.EqualFold(strings.TrimSpace(where), "true") {
		return false
	}
	f.Note("the edges of %s count until their %q; --ended-at names another time", set, name)
	return true
}

// GoesOn reports whether the text of an end is null, or stands in for that.
func GoesOn(text []byte) bool { return len(text) == 0 || !doubt.Mark{}.Deletes(string(text)) }

// ReadEnd returns when an edge ended, which is zero if it goes on. An error is for Refuse.
func (f *Feed) ReadEnd(p when.Parser, name string, text []byte) (time.Time, error) {
	if GoesOn(text) {
		return time.Time{}, nil
	}
	t, err := p.Parse(string(text))
	if err != nil && p.Format != "" { // which may be that of the other time alone
		p.Format = ""
		t, err = p.Parse(string(text))
	}
	if err != nil {
		return t.At, BadRow("the %s %q, for --ended-at: %v", f.timesAre, name, err)
	}
	return t.At, nil
}

// CountAll adds to the report's AllRows the edges of a set whose query applies the span.
func (f *Feed) CountAll(rows int64) { f.allRows += rows }
