package feed

import (
	"cmp"
	"fmt"
	"time"

	"maba/connectors"
	"maba/connectors/internal/when"
	"maba/internal/doubt"
	"maba/internal/fault"
)

// CheckTimes refuses rules by which no time could be read.
func CheckTimes(rules connectors.Rules) error {
	if rules.ChangedAt == "" && !rules.Until.IsZero() {
		return fault.Usagef("--until needs --changed-at")
	}
	return fault.Usage(when.CheckFormat(rules.TimeFormat))
}

// ErrCannotFollowText refuses to follow a span of times that a server cannot compare.
var ErrCannotFollowText = fault.Usagef("--follow with --window needs times that the server can compare; store them as timestamps, ISO text or a count since 1970")

// Parser returns the one for a source that reads times with no zone in the given one, unless the rules name another.
func (f *Feed) Parser(zone *time.Location) when.Parser {
	p := when.Parser{Format: f.rules.TimeFormat, Zone: cmp.Or(f.rules.TimesIn, zone)}
	if f.LooksBack() { // so that a date belongs to its own period
		p.DayZone = cmp.Or(f.rules.Zone, time.UTC)
	}
	return p
}

// ReadTime returns the time of a row, which is zero if its text is empty. An error is for Refuse.
func (f *Feed) ReadTime(p when.Parser, text []byte) (time.Time, error) {
	if len(text) == 0 {
		return time.Time{}, nil
	}
	t, err := p.Parse(string(text))
	if err != nil {
		return t.At, BadRow("the %s %q, for --changed-at: %v", f.timesAre, f.rules.ChangedAt, err)
	}
	if t.IsLocal {
		f.localTimes.add(t.At, f.now)
	}
	return t.At, nil
}

// TimesAreProperties makes messages say so, where they would speak of a column.
func (f *Feed) TimesAreProperties() { f.timesAre = "property" }

// LocalTimes counts the times with no zone that lie around the present. A wrong zone can move them into the future.
type LocalTimes struct {
	// Recent are those from the first of the Bounds on, and Future those from the second. Both end at the third.
	Recent, Future int64
	// Zone is the one in which they were read.
	Zone *time.Location
}

// Bounds returns three times: a day ago, too far ahead for a clock's error, and too far ahead for a wrong zone.
func Bounds(now time.Time) [3]time.Time {
	return [3]time.Time{now.Add(-24 * time.Hour), now.Add(5 * time.Minute), now.Add(27 * time.Hour)}
}

func (l *LocalTimes) add(at, now time.Time) {
	l.Zone = at.Location()
	bounds := Bounds(now)
	if at.Before(bounds[0]) || !at.Before(bounds[2]) {
		return
	}
	l.Recent++
	if !at.Before(bounds[1]) {
		l.Future++
	}
}

// Now returns the present time by the source's clock.
func (f *Feed) Now() time.Time { return f.now }

// JudgeZone doubts the zone of a set's times if many lie in the future, unless the rules name it.
func (f *Feed) JudgeZone(set string, l LocalTimes) {
	const fewest, share = 3, 100
	if f.rules.TimesIn == nil && l.Future >= fewest && share*l.Future >= l.Recent {
		f.Doubt(doubt.FutureTimes.Because(fmt.Sprintf("the times in %q of %s have no zone, and read as UTC%s, %d of them lie in the future",
			f.rules.ChangedAt, set, f.now.In(l.Zone).Format("-07:00"), l.Future)))
	}
}

// WarnOfUnusedFormat is for times that are no text.
func (f *Feed) WarnOfUnusedFormat() {
	if f.rules.TimeFormat != "" {
		f.Warn("--time-format is not used, since %q has a type of time and is no text", f.rules.ChangedAt)
	}
}

// WarnOfUnusedZone is for times that need no zone.
func (f *Feed) WarnOfUnusedZone() {
	if f.rules.TimesIn != nil {
		f.Warn("--times-in is not used, since the times in %q need no zone", f.rules.ChangedAt)
	}
}

// SpanFlag returns the flag for whose sake an edge needs a time.
func (f *Feed) SpanFlag() string {
	switch {
	case f.timeline != nil:
		return "--every"
	case f.rules.Window == 0:
		return "--until"
	}
	return "--window"
}

// WarnOfUntimed says how many edges the span left out because they have no time in the named column or property.
func (f *Feed) WarnOfUntimed(name string, edges int64) {
	if edges > 0 {
		f.Warn("edges left out of %s because they have no %s: %d", f.SpanFlag(), name, edges)
	}
}

// checkTimes ends a set. It warns of the edges that came without a time, and fails if none came with one.
func (f *Feed) checkTimes(set string) error {
	if f.untimed > 0 && !f.anyTime {
		return fmt.Errorf("no edge has a time in %q, so %s would leave none; check --changed-at", f.rules.ChangedAt, f.SpanFlag())
	}
	f.WarnOfUntimed(f.rules.ChangedAt, f.untimed)
	f.untimed = 0
	f.JudgeZone(set, f.localTimes)
	f.localTimes = LocalTimes{}
	return nil
}
