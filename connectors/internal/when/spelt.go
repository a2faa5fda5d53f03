package when

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Each of these has one meaning. A date such as 01/02/2026 has two. Commas and weekdays are taken out first.
var dateLayouts = []string{
	time.DateOnly, "2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006",
	"2-Jan-2006", "2/Jan/2006", "2006-Jan-2", "2006 Jan 2", "2Jan2006", "2006年1月2日",
}

var (
	weekday = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*`)
	// basic is ISO 8601 without its hyphens and colons, and apache has a colon after the date.
	basic  = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)`)
	apache = regexp.MustCompile(`^(\d\d/\w{3}/\d{4}):`)
)

// parseSpelt takes the text apart at its time of day. The date stands before that, and the zone after it.
func (p Parser) parseSpelt(text string) (Time, bool) {
	if len(text) > 4 && text[4] != '-' {
		text = basic.ReplaceAllString(text, "$1-$2-$3 $4:$5:$6")
		text = apache.ReplaceAllString(text, "$1 ")
	}
	colon := strings.IndexByte(text, ':')
	if colon < 0 {
		day, ok := parseDate(text)
		return p.Day(day), ok
	}
	date := strings.TrimRight(text[:colon], "0123456789")
	rest := strings.TrimLeft(text[colon:], "0123456789:.,")
	clock, err := time.Parse("15:04:05", withSeconds(text[len(date):len(text)-len(rest)]))
	after, ok := parseSuffix(rest)
	if err != nil || !ok || after.half != "" && clock.Hour() > 12 {
		return Time{}, false
	}
	day, ok := parseDate(strings.TrimSuffix(strings.TrimRight(date, "T_ "), " at") + after.year)
	hour := clock.Hour()
	switch after.half {
	case "AM":
		hour %= 12
	case "PM":
		hour = hour%12 + 12
	}
	at := time.Date(day.Year(), day.Month(), day.Day(), hour, clock.Minute(), clock.Second(), clock.Nanosecond(), cmp.Or(after.zone, p.Zone))
	// A name such as CST means several zones, so it is read only beside an offset, or where it is that of the given zone.
	if name, _ := at.Zone(); after.zone == nil && after.name != "" && after.name != name {
		return Time{}, false
	}
	return Time{At: at, IsLocal: after.zone == nil && after.name == ""}, ok
}

func withSeconds(clock string) string {
	if strings.Count(clock, ":") == 1 {
		return clock + ":00"
	}
	return clock
}

func parseDate(text string) (time.Time, bool) {
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day, true
	}
	text = strings.ReplaceAll(weekday.ReplaceAllString(text, ""), ",", " ")
	text = strings.Join(strings.Fields(text), " ")
	for _, layout := range dateLayouts {
		if day, err := time.Parse(layout, text); err == nil {
			return day, true
		}
	}
	return time.Time{}, false
}

// A suffix is what follows a time of day.
type suffix struct {
	half string         // AM or PM
	year string         // with a space before it, as the Unix command date prints it last
	zone *time.Location // nil if it has none
	name string         // of a zone, such as CET
}

func parseSuffix(text string) (s suffix, ok bool) {
	// Java and Neo4j add the zone's name in square brackets, JavaScript in round ones, and Go adds a second clock.
	for _, remark := range []string{"[", "(", " m="} {
		text, _, _ = strings.Cut(text, remark)
	}
	for word := range strings.FieldsSeq(text) {
		offset, isOffset := parseOffset(strings.TrimPrefix(strings.TrimPrefix(word, "GMT"), "UTC"))
		switch upper := strings.ToUpper(word); {
		case isOffset:
			s.zone = time.FixedZone("", offset)
		case isUTC(upper):
			s.zone = time.UTC
		case upper == "AM" || upper == "PM":
			s.half = upper
		case len(word) == len("2026") && strings.Trim(word, "0123456789") == "":
			s.year = " " + word
		case strings.Contains(word, "/"):
			if s.zone = zoneNamed(word); s.zone == nil {
				return s, false
			}
		case len(word) <= len("CEST") && word == upper:
			s.name = word
		default:
			return s, false
		}
	}
	return s, true
}

func isUTC(name string) bool { return slices.Contains([]string{"Z", "UTC", "GMT", "UT"}, name) }

// parseOffset returns the seconds of +1, +01, +0100, +01:00 or +01:00:00.
func parseOffset(text string) (seconds int, ok bool) {
	if len(text) < 2 || text[0] != '+' && text[0] != '-' {
		return 0, false
	}
	digits := strings.ReplaceAll(text[1:], ":", "")
	n, err := strconv.ParseUint(digits, 10, 32)
	for length := len(digits); length < len("10000"); length += 2 {
		n *= 100
	}
	hours, minutes := int(n/10000), int(n/100%100)
	seconds = hours*3600 + minutes*60 + int(n%100)
	if text[0] == '-' {
		seconds = -seconds
	}
	return seconds, err == nil && hours < 24 && minutes < 60
}

// zones has those that were loaded, since that takes long.
var zones sync.Map

// zoneNamed returns one such as Europe/Paris, or nil.
func zoneNamed(name string) *time.Location {
	if zone, known := zones.Load(name); known {
		return zone.(*time.Location)
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil
	}
	zones.Store(name, zone)
	return zone
}
