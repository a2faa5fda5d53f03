package connectors_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
)

func TestPeriodsFollowTheCalendarOfTheirZone(t *testing.T) {
	for _, c := range [][4]string{
		{"month", "UTC", "2024-02-29T23:59:59Z", "2024-03-01T00:00:00Z"},
		{"month", "Asia/Tokyo", "2024-02-29T15:00:00Z", "2024-04-01T00:00:00+09:00"},
		{"quarter", "Europe/Berlin", "2024-01-01T00:00:00Z", "2024-04-01T00:00:00+02:00"},
		{"year", "America/New_York", "1965-01-01T04:00:00Z", "1965-01-01T00:00:00-05:00"},
		{"week", "UTC", "2026-12-27T12:00:00Z", "2026-12-28T00:00:00Z"},
		{"day", "Europe/Berlin", "2024-10-27T00:00:00Z", "2024-10-28T00:00:00+01:00"},
		{"day", "America/Sao_Paulo", "2018-11-03T12:00:00Z", "2018-11-04T01:00:00-02:00"}, // which had no midnight
		{"day", "America/Havana", "2023-11-04T12:00:00Z", "2023-11-05T00:00:00-04:00"},    // which had two
	} {
		p := connectors.Periods{Every: c[0], Zone: tg.Must(time.LoadLocation(c[1]))}
		if got := p.End(p.Number(tg.Must(time.Parse(time.RFC3339, c[2])))).Format(time.RFC3339); got != c[3] {
			t.Errorf("%v: it ends at %s", c, got)
		}
	}
	for _, zone := range []string{"Asia/Beirut", "Asia/Amman", "America/Asuncion", "Atlantic/Azores", "Australia/Lord_Howe"} {
		p := connectors.Periods{Every: "day", Zone: tg.Must(time.LoadLocation(zone))}
		for first, day := p.Number(time.Unix(1e9, 0)), 0; day < 8000; day++ {
			if end := p.End(first + day); p.Number(end) != first+day+1 || p.Number(end.Add(-time.Second)) != first+day {
				t.Fatalf("in %s a day ends at %v", zone, end)
			}
		}
	}
}

func TestATimelineGivesTheEdgesOfASpan(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2026, 1, n, 0, 0, 0, 0, time.UTC) }
	line := connectors.NewTimeline(connectors.Periods{Every: "week", Zone: time.UTC}, engine.BuilderOptions{})
	defer line.Reset()
	line.AddSet(connectors.Set{})
	for n, ended := range map[int]time.Time{1: {}, 5: day(12), 6: day(11), 11: {}, 12: {}} {
		line.SetTime(day(n), ended)
		if err := errors.Join(line.SetGroup(engine.IntID(int64(n%2))), line.AddEdge(engine.IntID(0), engine.IntID(int64(n)), 1)); err != nil {
			t.Fatal(err)
		}
	}
	for from, want := range map[time.Time]string{{}: "[0 1 5 11]", day(5): "[0 5 11]", day(6): "[0 11]"} {
		b := engine.NewBuilder(engine.BuilderOptions{})
		rows := tg.Must(line.Replay(from, day(12), b))
		g := tg.Must(b.Build(t.Context()))
		var ids []engine.ID
		for v := range g.Nodes() {
			ids = append(ids, g.ID(v))
		}
		if fmt.Sprint(ids) != want || rows[0] != g.Edges() {
			t.Errorf("from %v: %v, in %v rows", from, ids, rows)
		}
	}
	groups := connectors.NewSpool(engine.BuilderOptions{})
	defer groups.Reset()
	tg.Must(line.Replay(day(6), day(12), groups))
	if got := groups.Groups(); !slices.Equal(got, []connectors.Group{{ID: "1", Rows: 1}}) {
		t.Errorf("the groups are %v", got)
	}
}
