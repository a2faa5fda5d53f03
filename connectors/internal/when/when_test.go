package when

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestTimesWithOneMeaningAreRead(t *testing.T) {
	tokyo := time.FixedZone("", 9*60*60)
	for want, spellings := range map[string][]string{
		"2026-12-23T15:00:00Z true": {
			"2026-12-24", "2026/12/24", "24.12.2026", "24 Dec 2026", "24 December 2026", "24-DEC-2026", "Dec 24, 2026", "December 24, 2026",
		},
		"2026-12-24T00:30:00Z false": {
			"2026-12-24T09:30:00", "2026-12-24 09:30", "2026-12-24 00:30:00 UTC", "2026-12-24 01:30:00+01", "2026-12-24 01:30:00 +0100",
			"2026-12-24T01:30+01:00[Europe/Paris]", "2026/12/24 09:30:00", "24.12.2026 09:30", "2026/12/24 01:30:00+01",
			"Wed, 23 Dec 2026 19:30:00 -0500", "Thu, 24 Dec 2026 00:30:00 GMT", "24 Dec 2026 00:30 +0000", "1798072200", "1798072200000",
		},
	} {
		for _, text := range spellings {
			at, isBareDate, err := Parse(text, tokyo)
			if got := fmt.Sprint(at.UTC().Format(time.RFC3339), " ", isBareDate); err != nil || got != want {
				t.Errorf("%s: %s, %v", text, got, err)
			}
		}
	}
}

func TestTimesWithTwoMeaningsAreRefused(t *testing.T) {
	for text, why := range map[string]string{
		"01/02/2026": "is not a time", "01-02-2026": "is not a time", "24.12.26": "is not a time", "Thu, 24 Dec 2026 00:30:00 CST": "is not a time",
		"20261224": "no count", "2099122304": "spells a date", "202612230414": "spells a date", "20261223041423": "spells a date",
		"20261223041423123": "spells a date",
	} {
		if _, _, err := Parse(text, time.UTC); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
