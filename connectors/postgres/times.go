package postgres

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/when"
)

// A timeColumn is the one that says when an edge was made or last changed.
type timeColumn struct {
	column
	parser when.Parser // whose zone is that of the times that have none
	span   feed.Span
	// isOpaque says that the server cannot compare the times, so that a read parses each.
	isOpaque bool
}

// findTime finds the column, and makes sure that it holds times.
func (s *source) findTime(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *relation) (*timeColumn, error) {
	t := &timeColumn{column: column{r, feed.Column(r.columns, s.ChangedAt)}}
	if t.at < 0 {
		return nil, feed.NoColumn(r.name, s.ChangedAt, r.columns, "--changed-at")
	}
	var now time.Time
	var offset int
	var zoneName string
	if err := tx.QueryRow(ctx, "SELECT now(), extract(timezone FROM now())::integer, current_setting('TimeZone')").Scan(&now, &offset, &zoneName); err != nil {
		return nil, err
	}
	f.SetClock(now)
	t.span = f.Span()
	t.parser = f.Parser(sessionZone(zoneName, offset))
	if err := t.inspect(ctx, tx, f, s.TimesIn != nil); err != nil {
		return nil, fmt.Errorf("the column %q of %s, for --changed-at: %w", r.columns[t.at], r.name, err)
	}
	if !t.hasSpan() || t.isOpaque {
		return t, nil
	}
	var untimed int64
	err := t.ask(ctx, tx, "count(*)", t.sql()+" IS NULL", &untimed)
	f.WarnOfUntimed(r.columns[t.at], untimed)
	return t, err
}

// sessionZone returns the zone of that name, or else one with the session's present offset.
func sessionZone(name string, offset int) *time.Location {
	if zone, err := time.LoadLocation(name); err == nil && strings.Contains(name, "/") {
		return zone
	}
	return time.FixedZone("", offset)
}

// ask scans some aggregates over the rows that count and meet a condition.
func (t *timeColumn) ask(ctx context.Context, tx pgx.Tx, aggregates, condition string, into ...any) error {
	return tx.QueryRow(ctx, fmt.Sprintf("SELECT %s FROM %s AND %s", aggregates, t.counted(), condition), pgx.QueryExecModeExec).Scan(into...)
}

func (t *timeColumn) isNumber() bool {
	return slices.Contains([]uint32{pgtype.Int4OID, pgtype.Int8OID, pgtype.Float8OID, pgtype.NumericOID}, t.oid())
}

func (t *timeColumn) isText() bool {
	return t.oid() == pgtype.TextOID || t.oid() == pgtype.VarcharOID || t.oid() == pgtype.BPCharOID
}

// matches returns the condition that the column's text is spelt in some way.
func (t *timeColumn) matches(pattern string) string {
	return fmt.Sprintf(`%s::text COLLATE "C" ~ '^(%s)$'`, t.sql(), pattern)
}

// inspect settles who compares the times, and in which zone.
func (t *timeColumn) inspect(ctx context.Context, tx pgx.Tx, f *feed.Feed, hasZone bool) error {
	if t.isText() || t.isNumber() {
		return t.inspectValues(ctx, tx, f)
	}
	f.WarnOfUnusedFormat()
	t.parser.Format = ""
	switch t.oid() {
	case pgtype.TimestamptzOID:
		f.WarnOfUnusedZone()
		return nil
	case pgtype.DateOID:
		return nil
	case pgtype.TimestampOID:
		if hasZone {
			return nil
		}
		if err := t.settleZone(ctx, tx, f); err != nil {
			return err
		}
		return t.judgeZone(ctx, tx, f, "true")
	}
	var name string
	if err := tx.QueryRow(ctx, "SELECT format_type($1, NULL)", t.oid()).Scan(&name); err != nil {
		return err
	}
	return fmt.Errorf("its type is %s; it must be a timestamp, a date, text, or a count of seconds or milliseconds since 1970", name)
}

// inspectValues looks for a number that is no count since 1970, or a text that is not ISO.
func (t *timeColumn) inspectValues(ctx context.Context, tx pgx.Tx, f *feed.Feed) error {
	var example pgtype.Text
	isOdd := "true"
	if t.isText() && t.parser.Format == "" {
		isOdd = "NOT " + t.matches(when.ISO)
	}
	if err := t.ask(ctx, tx, "max("+t.sql()+")::text", isOdd, &example); err != nil {
		return err
	}
	switch {
	case t.parser.Format != "":
	case t.isText() && !example.Valid:
		return t.judgeZone(ctx, tx, f, t.matches(when.ISOLocal))
	case t.isNumber() && (!example.Valid || when.IsCount(example.String)):
		f.WarnOfUnusedZone()
		return nil
	}
	t.isOpaque = true
	if example.String == "" || t.isText() && t.hasSpan() { // where the read names each bad row
		return nil
	}
	_, err := t.parser.Parse(example.String)
	return err
}

// settleZone chooses between UTC, which applications write, and the session's zone, which now() does. It takes the
// one by which the times are later, since that misses no recent edge, unless they would then lie in the future.
func (t *timeColumn) settleZone(ctx context.Context, tx pgx.Tx, f *feed.Feed) error {
	now := f.Now()
	_, offset := now.In(t.parser.Zone).Zone()
	if offset == 0 {
		return nil
	}
	var last pgtype.Timestamp
	if err := t.ask(ctx, tx, "max("+t.sql()+")", "true", &last); err != nil {
		return err
	}
	chosen := min(offset, 0)
	if last.Time.Add(-time.Duration(chosen) * time.Second).After(now.Add(time.Minute)) {
		chosen = max(offset, 0)
	}
	t.parser.Zone = time.FixedZone("", chosen)
	f.Warn("the column %q has no time zone, and was read as UTC%s; to settle that, set --times-in, or make it a timestamptz",
		t.columns[t.at], now.In(t.parser.Zone).Format("-07:00"))
	return nil
}

// judgeZone counts the times around the present, among the rows for which a condition says that they have no zone.
func (t *timeColumn) judgeZone(ctx context.Context, tx pgx.Tx, f *feed.Feed, isLocal string) error {
	bounds := feed.Bounds(f.Now())
	found := feed.LocalTimes{Zone: t.parser.Zone}
	around := fmt.Sprintf("%s AND %s AND NOT (%s)", isLocal, t.since(bounds[0]), t.since(bounds[2]))
	err := t.ask(ctx, tx, "count(*), count(*) FILTER (WHERE "+t.since(bounds[1])+")", around, &found.Recent, &found.Future)
	f.JudgeZone(t.name, found)
	return err
}

// since returns the condition that a row's time is moment or later. Where the server cannot tell, any row with a time may be.
func (t *timeColumn) since(moment time.Time) string {
	name := t.sql()
	day := moment.In(t.parser.DatesIn()).Format(time.DateOnly)
	clock := moment.In(t.parser.Zone).Format(time.DateTime)
	exact := moment.UTC().Format(time.RFC3339)
	switch {
	case t.isOpaque:
		return name + " IS NOT NULL"
	case t.isNumber():
		var ranges []string
		for _, r := range when.Ranges(moment) {
			ranges = append(ranges, fmt.Sprintf("%[1]s >= %d AND %[1]s < %[3]d", name, r.From, r.Below))
		}
		return "(" + strings.Join(ranges, " OR ") + ")"
	case t.oid() == pgtype.DateOID:
		return fmt.Sprintf("%s >= '%s'", name, day)
	case t.oid() == pgtype.TimestampOID:
		return fmt.Sprintf("%s >= '%s'", name, clock)
	case t.oid() == pgtype.TimestamptzOID:
		return fmt.Sprintf("%s >= '%s'", name, exact)
	}
	// The first test is quick, and an index can serve it. A text's own date may be that of any zone.
	return fmt.Sprintf("%[1]s >= '%[2]s' AND CASE WHEN %[3]s THEN %[1]s::timestamptz >= '%[4]s' WHEN %[5]s THEN %[1]s::timestamp >= '%[6]s' WHEN %[7]s THEN %[1]s::date >= '%[8]s' END",
		name, moment.UTC().AddDate(0, 0, -1).Format(time.DateOnly), t.matches(when.ISOZoned), exact, t.matches(when.ISOLocal), clock, t.matches(when.ISODate), day)
}

func (t *timeColumn) hasSpan() bool { return t != nil && t.span.IsBounded() }

// isParsed reports whether a read must apply the span itself.
func (t *timeColumn) isParsed() bool { return t.hasSpan() && t.isOpaque }

// inSpan returns the condition that a row is read.
func (t *timeColumn) inSpan() string {
	if t == nil || t.isOpaque {
		return "true"
	}
	return t.span.Condition(t.sql(), t.since)
}

// parse returns the time in the text of a value, which is zero for null.
func (t *timeColumn) parse(text []byte) (time.Time, error) {
	const farOff = 1_000_000 // years
	switch {
	case text == nil:
		return time.Time{}, nil
	case string(text) == "infinity":
		return time.Time{}.AddDate(farOff, 0, 0), nil
	case string(text) == "-infinity":
		return time.Time{}.AddDate(0, 0, 1), nil // the zero time itself means none
	}
	parsed, err := t.parser.Parse(string(text))
	return parsed.At, err
}
