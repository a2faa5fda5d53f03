package when_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"maba/connectors/internal/when"
	tg "maba/internal/testgraph"
)

var tokyo = tg.Must(time.LoadLocation("Asia/Tokyo"))

// The three things that the spellings below say: a day, a time of that day in no zone, and the same moment in any zone.
var (
	day    = when.Time{At: time.Date(2026, 12, 24, 23, 59, 59, 0, tokyo)}
	local  = when.Time{At: time.Date(2026, 12, 24, 9, 30, 0, 0, tokyo), IsLocal: true}
	moment = when.Time{At: local.At}
)

func expect(t *testing.T, p when.Parser, text string, want when.Time) {
	t.Helper()
	if got, err := p.Parse(text); err != nil || got.At.Unix() != want.At.Unix() || got.IsLocal != want.IsLocal {
		t.Errorf("%s: %v, %v", text, got, err)
	}
}

func TestTimesWithOneMeaningAreRead(t *testing.T) {
	for want, spellings := range map[when.Time][]string{
		day: {
			"2026-12-24", "2026/12/24", "2026.12.24", "24.12.2026", "24 Dec 2026", "24 December 2026", "24-DEC-2026", "24DEC2026", "Dec 24, 2026",
			"Thursday, December 24, 2026", "Thu Dec 24 2026", "20261224", "2026年12月24日",
		},
		local: {
			"2026-12-24T09:30:00", "2026-12-24 09:30", "2026-12-24 09:30:00,123", "2026-12-24 09:30:00.1234567", "2026/12/24 9:30:00", "24.12.2026, 09:30",
			"Thu Dec 24 09:30:00 2026", "Dec 24 2026  9:30AM", "Dec 24, 2026, 9:30:00\u202fAM", "December 24, 2026 at 9:30 am", "20261224T093000", "20261224093000",
		},
		moment: {
			"2026-12-24T00:30:00.000Z", "2026-12-24 00:30:00 UTC", "2026-12-24 01:30:00+01", "2026-12-24 06:00:00 +0530", "2026-12-24 00:30:00.000 Z",
			"2026-12-24T01:30+01:00[Europe/Paris]", "2026-12-24 01:30:00.000 Europe/Paris", "2026-12-24 01:30:00.5 +0100 CET m=+0.01", "2026-12-24 09:30:00 JST",
			"Wed, 23 Dec 2026 19:30:00 -0500 (EST)", "Thu, 24 Dec 2026 00:30:00 GMT", "Thu, 24 Dec 2026 00:30:00.000000000 UTC +00:00", "20261224T003000Z",
			"Thu Dec 24 2026 01:30:00 GMT+0100 (Central European Standard when.Time)", "Thu Dec 24 00:30:00 +0000 2026", "Thu Dec 24 01:30:00 2026 +0100",
			"Thu Dec 24 12:30:00 AM UTC 2026", "Dec 23, 2026 4:30 PM GMT-8", "24/Dec/2026:00:30:00 +0000", "1798072200", "1798072200.25", "1798072200000", "1.7980722e+09",
		},
	} {
		for _, text := range spellings {
			expect(t, when.Parser{Zone: tokyo}, text, want)
		}
	}
}

func TestTimesWithTwoMeaningsAreRefused(t *testing.T) {
	for text, why := range map[string]string{
		"01/02/2026": "%d/%m/%Y or %m/%d/%Y", "24/12/2026 09:30": "--time-format", "01-02-2026": "%d-%m-%Y", "24.12.26": "%d.%m.%y", "24-DEC-26": "--time-format",
		"Thu, 24 Dec 2026 00:30:00 CST": "is not a time", "2026-02-30": "is not a time", "2026-12-24 13:30 PM": "is not a time", "09:30": "is not a time",
		"2026-12-24 09:30 +99": "is not a time", "2026": "no count", "2099122304": "--time-format %Y%m%d%H", "202612230414": "--time-format %Y%m%d%H%M",
		"20261223041423123": "--time-format %Y%m%d%H%M%S%f",
	} {
		if _, err := (when.Parser{Zone: time.UTC}).Parse(text); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestAFormatSaysHowATimeIsWritten(t *testing.T) {
	for _, c := range []struct {
		format, text string
		want         when.Time
	}{
		{"%d/%m/%Y", "24/12/2026", day}, {"%d-%b-%y", "24-DEC-26", day}, {"%-m/%-d/%Y %I:%M %p", "12/24/2026 9:30 AM", local}, {"%Y%m%d%H%M", "202612240930", local},
		{"%d/%m/%Y %T %z", "24/12/2026 01:30:00 +01:00", moment}, {"%D %R %Z", "12/24/26 09:30 JST", moment}, {"%D %R %Z", "12/24/26 00:30 UTC", moment},
		{"%Y-%m-%dT%H:%M:%S.%fZ", "2026-12-24T00:30:00.5Z", moment}, {"%s", "1798072200", moment},
	} {
		if err := when.CheckFormat(c.format); err != nil {
			t.Error(err)
		}
		expect(t, when.Parser{Format: c.format, Zone: tokyo}, c.text, c.want)
	}
	for format, text := range map[string]string{"%m/%d/%Y": "24/12/2026", "%d/%m/%Y": "24/12/2026 09:30", "%D %R %Z": "12/24/26 09:30 CST"} {
		if got, err := (when.Parser{Format: format, Zone: tokyo}).Parse(text); err == nil {
			t.Errorf("%s as %s: %v", text, format, got)
		}
	}
	for _, format := range []string{"dd/MM/yyyy", "2006-01-02", "%H:%M", "%d/%M/%Y", "%Y-%m-%d %Q", "%"} {
		if when.CheckFormat(format) == nil {
			t.Errorf("%s was taken for a format", format)
		}
	}
}
