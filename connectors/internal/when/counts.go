package when

import (
	"fmt"
	"math"
	"strconv"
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

// IsCount reports whether a number's text is a count since 1970. Zero is long ago.
func IsCount(text string) bool {
	x, err := strconv.ParseFloat(text, 64)
	if err == nil {
		_, err = UnitOf(x)
	}
	return err == nil
}

// UnitOf returns what a number counts.
func UnitOf(x float64) (time.Duration, error) {
	if spellsDate(x) {
		digits := strconv.FormatFloat(x, 'f', 0, 64)
		formats := map[int]string{10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S", 17: "%Y%m%d%H%M%S%f"}
		return 0, fmt.Errorf("%s spells a date and a time, and may also be a count since 1970; if it is a date, set --time-format %s", digits, formats[len(digits)])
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
