package postgres

import (
	"context"
	"fmt"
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
	zone *time.Location // of the times that have none
	span feed.Span
}

// findTime finds the column, and makes sure that it holds times.
func (s *source) findTime(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *relation) (*timeColumn, error) {
	t := &timeColumn{column: column{r, feed.Column(r.columns, s.ChangedAt)}}
	if t.at < 0 {
		return nil, feed.NoColumn(r.name, s.ChangedAt, r.columns, "--changed-at")
	}
	var now time.Time
	var offset int
	if err := tx.QueryRow(ctx, "SELECT now(), extract(timezone FROM now())::integer").Scan(&now, &offset); err != nil {
		return nil, err
	}
	f.SetClock(now)
	t.span = f.Span()
	t.zone = time.FixedZone("", offset)
	if err := t.checkValues(ctx, tx, now, f.Warn); err != nil {
		return nil, fmt.Errorf("the column %q of %s, for --changed-at: %w", r.columns[t.at], r.name, err)
	}
	if !t.hasSpan() {
		return t, nil
	}
	var untimed int64
	err := tx.QueryRow(ctx, "SELECT count(*) FROM "+r.counted()+" AND "+r.quoted(t.at)+" IS NULL").Scan(&untimed)
	f.WarnOfUntimed(r.columns[t.at], untimed)
	return t, err
}

func (t *timeColumn) isNumber() bool {
	switch t.oid() {
	case pgtype.Int4OID, pgtype.Int8OID, pgtype.Float8OID, pgtype.NumericOID:
		return true
	}
	return false
}

func (t *timeColumn) checkValues(ctx context.Context, tx pgx.Tx, now time.Time, warn warner) error {
	latest := func(cast string, into any) error {
		return tx.QueryRow(ctx, fmt.Sprintf("SELECT max(%s%s) FROM %s", t.quoted(t.at), cast, t.counted())).Scan(into)
	}
	switch oid := t.oid(); {
	case oid == pgtype.TimestamptzOID || oid == pgtype.DateOID:
		return nil
	case oid == pgtype.TimestampOID:
		return t.settleZone(now, latest, warn)
	case oid == pgtype.TextOID || oid == pgtype.VarcharOID:
		return latest("::timestamptz", new(pgtype.Timestamptz)) // which fails on any text that is no time
	case t.isNumber():
		var largest pgtype.Float8
		err := latest("", &largest)
		if err == nil {
			_, err = when.OfNumber(largest.Float64)
		}
		return err
	}
	var name string
	if err := tx.QueryRow(ctx, "SELECT format_type($1, NULL)", t.oid()).Scan(&name); err != nil {
		return err
	}
	return fmt.Errorf("its type is %s; it must be a timestamp, a date, ISO text, or a count of seconds or milliseconds since 1970", name)
}

// settleZone chooses between UTC, which applications write, and the session's zone, which now() does. It takes the
// one by which the times are later, since that misses no recent edge, unless they would then lie in the future.
func (t *timeColumn) settleZone(now time.Time, latest func(string, any) error, warn warner) error {
	_, offset := now.In(t.zone).Zone()
	if offset == 0 {
		return nil
	}
	var last pgtype.Timestamp
	if err := latest("", &last); err != nil {
		return err
	}
	chosen := min(offset, 0)
	if last.Time.Add(-time.Duration(chosen) * time.Second).After(now.Add(time.Minute)) {
		chosen = max(offset, 0)
	}
	t.zone = time.FixedZone("", chosen)
	warn("the column %q has no time zone, and was read as UTC%s; to settle that, make it a timestamptz, or set timezone=UTC in the URL",
		t.columns[t.at], now.In(t.zone).Format("-07:00"))
	return nil
}

// since returns the condition that a row's time is moment or later.
func (t *timeColumn) since(moment time.Time) string {
	name := t.quoted(t.at)
	local := moment.In(t.zone)
	switch oid := t.oid(); {
	case t.isNumber():
		var ranges []string
		for _, r := range when.Ranges(moment) {
			ranges = append(ranges, fmt.Sprintf("%[1]s >= %d AND %[1]s < %[3]d", name, r.From, r.Below))
		}
		return "(" + strings.Join(ranges, " OR ") + ")"
	case oid == pgtype.DateOID:
		return fmt.Sprintf("%s >= '%s'", name, local.Format(time.DateOnly))
	case oid == pgtype.TimestampOID:
		return fmt.Sprintf("%s >= '%s'", name, local.Format(time.DateTime))
	}
	return fmt.Sprintf("%s::timestamptz >= '%s'", name, moment.UTC().Format(time.RFC3339))
}

func (t *timeColumn) hasSpan() bool { return t != nil && t.span.IsBounded() }

// inSpan returns the condition that a row is read.
func (t *timeColumn) inSpan() string {
	if t == nil {
		return "true"
	}
	return t.span.Condition(t.quoted(t.at), t.since)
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
	at, _, err := when.Parse(string(text), t.zone)
	if t.oid() == pgtype.DateOID {
		at = when.EndOfDay(at)
	}
	return at, err
}
