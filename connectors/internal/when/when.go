// Package when reads the times that people store beside their edges.
package when

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/itchyny/timefmt-go"
)

// The spellings of ISO 8601 that Postgres and Neo4j read as Parse does, so that they can compare them themselves.
const (
	ISODate  = `[0-9]{4}-[0-9]{2}-[0-9]{2}`
	ISOLocal = ISODate + `[T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]{1,9})?)?`
	ISOZoned = ISOLocal + `(Z|[+-][0-9]{2}(:?[0-9]{2})?)`
	ISO      = ISODate + `|` + ISOLocal + `|` + ISOZoned
)

// A Time is what a text says.
type Time struct {
	// At is the moment. For a bare date it is the last of that day, so that a day is in a window if any of it is.
	At time.Time
	// IsLocal says that the text has a time of day and no zone.
	IsLocal bool
	IsDate  bool
}

// A Parser reads times from text.
type Parser struct {
	// Format is in strftime's letters. Without it, only what has one meaning is read.
	Format string
	// Zone is that of the times that have none.
	Zone *time.Location
	// DayZone, if set, is that of bare dates.
	DayZone *time.Location
}

// Parse reads a date, a time, or a count since 1970.
func (p Parser) Parse(text string) (Time, error) {
	text = strings.TrimSpace(text)
	if p.Format != "" {
		return p.parseFormatted(text)
	}
	if strings.Trim(text, "0123456789.e+") == "" {
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			return p.parseNumber(text, x)
		}
	}
	if t, ok := p.parseSpelt(text); ok {
		return t, nil
	}
	if parts := dayAndMonth.FindStringSubmatch(text); parts != nil {
		year := "%Y"
		if len(parts[2]) == 2 {
			year = "%y"
		}
		return Time{}, fmt.Errorf("%.40q may have its day or its month first; say how it is written with --time-format, which starts with %s or %s",
			text, strings.Join([]string{"%d", "%m", year}, parts[1]), strings.Join([]string{"%m", "%d", year}, parts[1]))
	}
	return Time{}, fmt.Errorf("%.40q is not a time such as 2026-01-31T09:00:00Z, or a count of seconds or milliseconds since 1970; say how it is written with --time-format", text)
}

var dayAndMonth = regexp.MustCompile(`^\d\d?([/.-])\d\d?[/.-](\d{4}|\d\d)\b`)

// parseNumber reads digits such as 20260131 as a date where they can be no count, and any other number as a count.
func (p Parser) parseNumber(text string, x float64) (Time, error) {
	const dateDigits, timeDigits = "20060102", "20060102150405"
	startsWithYear := text >= "19" && text < "21"
	if startsWithYear && len(text) == len(dateDigits) {
		if day, err := time.Parse(dateDigits, text); err == nil {
			return p.Day(day), nil
		}
	} else if startsWithYear && len(text) == len(timeDigits) {
		if at, err := time.ParseInLocation(timeDigits, text, p.Zone); err == nil {
			return Time{At: at, IsLocal: true}, nil
		}
	}
	unit, err := UnitOf(x)
	return Time{At: time.UnixMicro(int64(x * float64(unit) / 1e3))}, err
}

// DatesIn returns the zone of bare dates.
func (p Parser) DatesIn() *time.Location { return cmp.Or(p.DayZone, p.Zone) }

// Day returns the bare date that a time has in its own zone.
func (p Parser) Day(t time.Time) Time {
	return Time{At: time.Date(t.Year(), t.Month(), t.Day(), 23, 59, 59, 0, p.DatesIn()), IsDate: true}
}

// has reports whether the format has a directive with one of some letters.
func (p Parser) has(letters string) bool {
	for i := 0; i+1 < len(p.Format); i++ {
		if p.Format[i] != '%' {
			continue
		}
		i += 1 + len(p.Format[i+1:]) - len(strings.TrimLeft(p.Format[i+1:], "-:"))
		if i < len(p.Format) && strings.IndexByte(letters, p.Format[i]) >= 0 {
			return true
		}
	}
	return false
}

func (p Parser) parseFormatted(text string) (Time, error) {
	hasZone := p.has("zZs+") || strings.HasSuffix(p.Format, "Z") || strings.HasSuffix(p.Format, "UTC") || strings.HasSuffix(p.Format, "GMT")
	isDate := !p.has("HIklTXRrcs+")
	zone := p.Zone
	if isDate || hasZone && !p.has("Z+") {
		zone = time.UTC
	}
	at, err := timefmt.ParseInLocation(text, strings.ReplaceAll(p.Format, "%-", "%"), zone) // which needs no padding anyway
	if err != nil {
		return Time{}, fmt.Errorf("%.40q is not written as --time-format %q says: %w", text, p.Format, errors.Unwrap(err))
	}
	if name, _ := at.Zone(); p.has("Z+") && !p.has("z") && at.Location() != zone && !isUTC(name) {
		return Time{}, fmt.Errorf("%.40q has a zone whose name can mean several; say which with --times-in, as in America/Chicago", text)
	}
	if isDate {
		return p.Day(at), nil
	}
	return Time{At: at, IsLocal: !hasZone}, nil
}

// CheckFormat refuses a format that does not tell the day, or that has letters which are not strftime's.
func CheckFormat(format string) error {
	if format == "" {
		return nil
	}
	day := time.Date(2026, time.November, 23, 9, 0, 0, 0, time.UTC)
	got, err := Parser{Format: format, Zone: time.UTC}.Parse(timefmt.Format(day, format))
	if err != nil || got.At.UTC().Format(time.DateOnly) != day.Format(time.DateOnly) {
		return fmt.Errorf("--time-format %q must have the year, the month and the day in strftime's letters, as in '%%d/%%m/%%Y %%H:%%M'", format)
	}
	return nil
}
