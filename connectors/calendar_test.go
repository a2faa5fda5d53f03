package connectors_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"maba/connectors"
	tg "maba/internal/testgraph"
)

func TestWindowsFollowTheCalendar(t *testing.T) {
	for _, c := range []struct {
		zone, end string
		window    time.Duration
		want      string
	}{
		{"UTC", "2025-03-31 10:00", connectors.Month, "2025-02-28T10:00:00Z"},
		{"UTC", "2025-01", 12 * connectors.Month, "2024-01-01T00:00:00Z"},
		{"Europe/Berlin", "2025-04-01", 3 * connectors.Month, "2025-01-01T00:00:00+01:00"},
		{"Europe/Berlin", "2025-03-31", 24 * time.Hour, "2025-03-30T00:00:00+01:00"},
		{"Europe/Berlin", "2025-03-30T04:00:00+02:00", 3 * time.Hour, "2025-03-30T00:00:00+01:00"},
		{"America/Sao_Paulo", "2018-11-04", 24 * time.Hour, "2018-11-03T00:00:00-03:00"}, // a day with no midnight
		{"America/Sao_Paulo", "2018-11-05", 24 * time.Hour, "2018-11-04T01:00:00-02:00"},
	} {
		end := tg.Must(connectors.ParseTime(c.end, tg.Must(time.LoadLocation(c.zone))))
		if got := connectors.WindowStart(c.window, end).Format(time.RFC3339); got != c.want {
			t.Errorf("%v: %s", c, got)
		}
	}
}
