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
	if spellsDate(x) {
		return 0, fmt.Errorf("%.0f spells a date and a time, and is no count since 1970; write it as 2026-01-31T09:00:00Z, or convert it to a timestamp", x)
	}
	for _, u := range units {
		if (x == 0 || x >= smallest) && x < float64(u.below) {
			return u.unit, nil
		}
	}
	return 0, fmt.Errorf("%s is no count of seconds or milliseconds since 1970", strconv.FormatFloat(x, 'f', -1, 64))
}

// spellsDate reports whether x is such as 2026013109 or 20260131090000. As a count, ten such digits
// are a time after 2030, so they are taken for one only when that time is near.
func spellsDate(x float64) bool {
	for _, afterYear := range []float64{1e6, 1e8, 1e10, 1e13} {
		if year := x / afterYear; year >= 1970 && year < 2100 {
			_, err := time.Parse("2006010215", strconv.FormatFloat(x, 'f', 0, 64)[:10])
			return err == nil && x > float64(time.Now().AddDate(1, 0, 0).Unix())
		}
	}
	return false
}

var isoLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07:00:00", "2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04",
}

// Each of these has one meaning. A date such as 01/02/2026 has two, and so has the name of a zone, such as CST.
var (
	dateLayouts  = []string{time.DateOnly, "2006/1/2", "2.1.2006", "2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006", "Mon, 2 Jan 2006"}
	clockLayouts = []string{" 15:04:05", " 15:04", " 15:04:05 Z0700", " 15:04 Z0700", " 15:04:05Z07:00", " 15:04:05Z07"}
)

// Parse reads a number as OfNumber does, or a date or time that has one meaning. One with no zone is in the given one.
func Parse(text string, zone *time.Location) (at time.Time, isBareDate bool, err error) {
	text = strings.TrimSpace(text)
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		at, err = OfNumber(x)
		return at, false, err
	}
	plain, _, _ := strings.Cut(text, "[") // Java and Neo4j add the zone's name
	var fits bool
	if isBareDate = !strings.Contains(plain, ":"); isBareDate {
		at, fits = firstFit(dateLayouts, "", plain, zone)
	} else {
		at, fits = parseWithClock(plain, zone)
	}
	if !fits {
		err = fmt.Errorf("%.40q is not a time such as 2026-01-31T09:00:00Z, or a count of seconds or milliseconds since 1970", text)
	}
	return at, isBareDate, err
}

func parseWithClock(text string, zone *time.Location) (time.Time, bool) {
	iso := strings.Replace(strings.Replace(text, " UTC", "Z", 1), " ", "T", 1)
	iso = strings.Replace(iso, " ", "", 1)
	if at, fits := firstFit(isoLayouts, "", iso, zone); fits {
		return at, true
	}
	if local, isUTC := strings.CutSuffix(strings.Replace(text, " GMT", " UTC", 1), " UTC"); isUTC {
		text, zone = local, time.UTC
	}
	for _, clock := range clockLayouts {
		if at, fits := firstFit(dateLayouts, clock, text, zone); fits {
			return at, true
		}
	}
	return time.Time{}, false
}

func firstFit(layouts []string, suffix, text string, zone *time.Location) (time.Time, bool) {
	for _, layout := range layouts {
		if at, err := time.ParseInLocation(layout+suffix, text, zone); err == nil {
			return at, true
		}
	}
	return time.Time{}, false
}

// EndOfDay returns the time that a bare date counts as, given its start. So a day is in a window if any of it is.
func EndOfDay(start time.Time) time.Time { return start.Add(24*time.Hour - 1) }
