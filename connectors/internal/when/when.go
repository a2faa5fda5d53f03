// Package when reads the times that people store beside their edges.
package when

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A Range is the numbers that count one unit since 1970, and are a given time or later.
type Range struct{ From, Below int64 }

// The size of a number tells its unit. Each range holds the years from 1973 to 5138.
var units = []struct {
	unit  time.Duration
	below int64
}{{time.Second, 1e11}, {time.Millisecond, 1e14}, {time.Microsecond, 1e17}, {time.Nanosecond, math.MaxInt64}}

// smallest is the first number that is taken for a time. A year, or a date such as 20240131, is below it.
const smallest = 1e8

// Ranges returns the numbers that are t or later, in each unit.
func Ranges(t time.Time) (ranges []Range) {
	for _, u := range units {
		ranges = append(ranges, Range{max(t.Unix(), smallest) * int64(time.Second/u.unit), u.below})
	}
	return ranges
}

// OfNumber returns the time that a number stands for. Zero is long ago.
func OfNumber(x float64) (time.Time, error) {
	unit, err := UnitOf(x)
	return time.UnixMicro(int64(x * float64(unit) / 1e3)), err
}

// UnitOf returns what a number counts.
func UnitOf(x float64) (time.Duration, error) {
	for _, u := range units {
		if (x == 0 || x >= smallest) && x < float64(u.below) {
			return u.unit, nil
		}
	}
	return 0, fmt.Errorf("%s is no count of seconds or milliseconds since 1970", strconv.FormatFloat(x, 'f', -1, 64))
}

var layouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07:00:00", "2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04", time.DateOnly,
}

// Parse reads a number as OfNumber does, or an ISO 8601 date or time. One with no zone is in the given one.
func Parse(text string, zone *time.Location) (time.Time, error) {
	text = strings.TrimSpace(text)
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return OfNumber(x)
	}
	iso, _, _ := strings.Cut(text, "[") // Java and Neo4j add the zone's name
	iso = strings.Replace(strings.Replace(iso, " UTC", "Z", 1), " ", "T", 1)
	iso = strings.Replace(iso, " ", "", 1)
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, iso, zone); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a time such as 2026-01-31T09:00:00Z, or a count of seconds or milliseconds since 1970", text)
}

// EndOfDay returns the time that a bare date counts as, given its start. So a day is in a window if any of it is.
func EndOfDay(start time.Time) time.Time { return start.Add(24*time.Hour - 1) }
