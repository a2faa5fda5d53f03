package postgres

import (
	"math"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors/internal/when"
	"maba/internal/db/pg"
)

// A timeReader takes a time from the values of a row.
type timeReader func(values [][]byte) (time.Time, error)

// addTime selects a column of times, and returns its reader. Timestamps and dates come in
// binary, which is the same under any DateStyle, and all else goes through parse.
func (s *selection) addTime(c column, p when.Parser, parse func([]byte) (time.Time, error)) timeReader {
	oid := c.oid()
	if !isTime(oid) {
		at := s.add(c.sql(), pgx.TextFormatCode)
		return func(values [][]byte) (time.Time, error) { return parse(values[at]) }
	}
	at := s.add(c.sql(), pgx.BinaryFormatCode)
	return func(values [][]byte) (time.Time, error) {
		if values[at] == nil {
			return time.Time{}, nil
		}
		return decodeTime(oid, pg.Int(values[at]), p), nil
	}
}

// decodeTime takes the days or microseconds since 2000. Infinity, at either end, is no time.
func decodeTime(oid uint32, count int64, p when.Parser) time.Time {
	const year2000 = 946_684_800
	switch {
	case count == math.MaxInt64 || count == math.MinInt64 || oid == pgtype.DateOID && (count == math.MaxInt32 || count == math.MinInt32):
		return time.Time{}
	case oid == pgtype.DateOID:
		return p.Day(time.Unix(year2000+count*24*60*60, 0).UTC()).At
	}
	t := time.Unix(year2000+count/1e6, count%1e6*1e3).UTC()
	if oid == pgtype.TimestampOID {
		return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), p.Zone)
	}
	return t
}

// addTimes makes the reader take each row's time and end, as far as the feed needs them.
func (e *edgeReader) addTimes(set openSet) {
	e.row.InSpan = !set.time.isParsed()
	if set.time.isParsed() || e.feed.KeepsTimes() {
		p := set.time.parser
		e.time = e.addTime(set.time.column, p, func(text []byte) (time.Time, error) { return e.feed.ReadTime(p, text) })
	}
	if set.end != nil {
		p := set.time.parser
		e.end = e.addTime(set.end.column, p, func(text []byte) (time.Time, error) { return e.feed.ReadEnd(p, set.end.Name, text) })
	}
}

func (e *edgeReader) readTimes(values [][]byte) (err error) {
	if e.time != nil {
		if e.row.Time, err = e.time(values); err != nil {
			return err
		}
	}
	if e.end == nil {
		return nil
	}
	e.row.Ended, err = e.end(values)
	if e.row.Ended.Year() <= 1970 { // which stands in for null
		e.row.Ended = time.Time{}
	}
	return err
}
