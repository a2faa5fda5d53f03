package connectors

import (
	"cmp"
	"time"

	"maba/connectors/internal/when"
)

// Month is the mean length of one. A window of whole Months is counted back on the calendar.
const Month = 2629746 * time.Second

// WindowStart returns the first moment of a window that ends at a time. Whole months and days
// follow the calendar of that time's zone, so a month before 31 March is the last of February.
func WindowStart(window time.Duration, end time.Time) time.Time {
	const day = 24 * time.Hour
	year, month, date := end.Date()
	switch {
	case window%Month == 0:
		month -= time.Month(window / Month)
		date = min(date, time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day())
	case window%day == 0:
		date -= int(window / day)
	default:
		return end.Add(-window)
	}
	if end.Equal(startOfDay(end)) {
		return startOfDay(time.Date(year, month, date, 12, 0, 0, 0, end.Location()))
	}
	return time.Date(year, month, date, end.Hour(), end.Minute(), end.Second(), end.Nanosecond(), end.Location())
}

// startOfDay is not always midnight, since the clocks may skip that.
func startOfDay(t time.Time) time.Time {
	days := Periods{Every: "day", Zone: t.Location()}
	return days.End(days.Number(t) - 1)
}

// ParseTime reads a time as a source does, and returns it in the zone. A bare date or month is its first moment there.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if _, err := time.Parse("2006-01", text); err == nil {
		text += "-01"
	}
	t, err := when.Parser{Zone: cmp.Or(zone, time.UTC)}.Parse(text)
	at := t.At.In(cmp.Or(zone, time.UTC))
	if t.IsDate {
		at = startOfDay(at)
	}
	return at.Truncate(time.Second), err
}
