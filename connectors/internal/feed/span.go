package feed

import (
	"cmp"
	"strings"
	"time"

	"maba/connectors"
)

// A Span is the times that count: From or later, and before Until. A zero time is no bound.
type Span struct {
	From, Until time.Time
	// NeedsTime says that an edge must have a time even without a bound.
	NeedsTime bool
}

// HasSpan reports whether the rules leave out any times.
func HasSpan(rules connectors.Rules) bool { return rules.Window > 0 || !rules.Until.IsZero() }

// SetClock works out the span from the present time. A database gives its own, since that is the clock of its rows.
// The bounds are whole seconds, so that a query and the feed agree on them.
func (f *Feed) SetClock(now time.Time) {
	f.now = now
	if f.timeline != nil {
		f.span = Span{From: f.timeline.From, Until: f.timeline.Until, NeedsTime: true}
		return
	}
	f.span = Span{Until: f.rules.Until.Truncate(time.Second)}
	end := now
	if !f.span.Until.IsZero() {
		end = f.span.Until
	}
	if f.rules.Window > 0 {
		f.span.From = connectors.WindowStart(f.rules.Window, end.In(cmp.Or(f.rules.Zone, time.UTC))).Truncate(time.Second)
	}
}

// Span returns the times that count in this read, and in the stream that follows it.
func (f *Feed) Span() Span { return f.span }

// IsBounded reports whether any time is left out.
func (s Span) IsBounded() bool { return s.NeedsTime || !s.From.IsZero() || !s.Until.IsZero() }

func (s Span) asksTimeOf(r *Row) bool { return !r.InSpan && !r.IsNode && s.IsBounded() }

// Admits reports whether a row counts.
func (s Span) Admits(r *Row) bool {
	if !s.asksTimeOf(r) {
		return true
	}
	return !r.Time.IsZero() && !r.Time.Before(s.From) && (s.Until.IsZero() || r.Time.Before(s.Until))
}

// Condition is Admits in SQL or Cypher. It takes the expression for a row's time, and
// a function that returns the condition that this is a given moment or later.
func (s Span) Condition(expression string, since func(time.Time) string) string {
	var parts []string
	if !s.From.IsZero() {
		parts = append(parts, since(s.From))
	}
	if !s.Until.IsZero() {
		parts = append(parts, expression+" IS NOT NULL", "NOT ("+since(s.Until)+")")
	}
	if len(parts) == 0 && s.NeedsTime {
		return expression + " IS NOT NULL"
	}
	if len(parts) == 0 {
		return "true"
	}
	return strings.Join(parts, " AND ")
}
