package neo4j

import (
	"cmp"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j/dbtype"

	"maba/connectors/internal/feed"
)

// A timeReader gives the rows of a set their time and their end, as far as the feed needs them.
type timeReader struct {
	feed  *feed.Feed
	times *timeProperty
	end   string
	// timeAt and endAt are positions among a row's values, or -1.
	timeAt, endAt int
}

// newTimeReader adds what it needs to the columns of a query.
func newTimeReader(f *feed.Feed, times *timeProperty, end string, columns []string) (*timeReader, []string) {
	t := &timeReader{feed: f, times: times, end: end, timeAt: -1, endAt: -1}
	if times.isParsed() || f.KeepsTimes() {
		t.timeAt = len(columns)
		columns = append(columns, times.expression)
	}
	if end != "" {
		t.endAt = len(columns)
		columns = append(columns, property(end))
	}
	return t, columns
}

// read returns an error for Refuse.
func (t *timeReader) read(values []any, row *feed.Row) error {
	var bad [2]error
	if t.timeAt >= 0 {
		row.Time, bad[0] = t.feed.ReadTime(t.times.parser, timeText(values[t.timeAt]))
	}
	if t.endAt >= 0 {
		row.Ended, bad[1] = t.feed.ReadEnd(t.times.parser, t.end, timeText(values[t.endAt]))
	}
	return cmp.Or(bad[0], bad[1])
}

func timeText(value any) []byte {
	switch value := value.(type) {
	case time.Time:
		return value.UTC().AppendFormat(nil, time.RFC3339Nano)
	case dbtype.LocalDateTime:
		return value.Time().AppendFormat(nil, "2006-01-02T15:04:05.999999999")
	case dbtype.Date:
		return value.Time().AppendFormat(nil, time.DateOnly)
	}
	return textOf(value)
}
