package neo4j

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j/dbtype"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/when"
	"maba/internal/db/bolt"
)

// The types that a time can have, as valueType names them. An integer counts as a float.
const (
	zonedTime  = "ZONED DATETIME"
	localTime  = "LOCAL DATETIME"
	dateTime   = "DATE"
	textTime   = "STRING"
	numberTime = "FLOAT"
)

// A timeProperty is the one of a relationship r that says when it was made or last changed.
// Cypher compares two types to null and says nothing, so the type is found from the data.
type timeProperty struct {
	expression string
	kind       string        // empty while no relationship has the property
	unit       time.Duration // of a number
	parser     when.Parser   // whose zone is that of the times that have none
	span       feed.Span
	rows       int64 // of all times
	// isOpaque says that the server cannot compare the times, so that a read parses each.
	isOpaque bool
}

// readClock takes the present time and its zone from the server, if the relationships have times.
func (r *reader) readClock() error {
	if r.ChangedAt == "" {
		return nil
	}
	clock, err := r.tx.Row("RETURN datetime()", nil)
	if err != nil {
		return err
	}
	now, _ := clock[0].(time.Time)
	r.zone = now.Location()
	r.feed.SetClock(now)
	r.feed.TimesAreProperties()
	return nil
}

// findTime looks at the times of a set, and fails unless they are all of one type.
func (r *reader) findTime(set EdgeSet, f filter) (*timeProperty, error) {
	t := &timeProperty{expression: "r." + bolt.Quote(r.ChangedAt), parser: r.feed.Parser(r.zone), span: r.feed.Span()}
	match := r.inWholeGraph(set.Types, f)
	missing, err := t.survey(r.tx, match)
	if err == nil {
		err = r.judgeTimes(t, set, match)
	}
	if !t.isOpaque {
		r.feed.CountAll(t.rows)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("the property %q of %s, for --changed-at: %w", r.ChangedAt, r.nameOf(set), err)
	case t.kind == "" && t.span.IsBounded() && missing > 0:
		return nil, fmt.Errorf("none of %s has the property %q, so %s would leave none; check --changed-at", r.nameOf(set), r.ChangedAt, r.feed.SpanFlag())
	case t.kind == "" && r.feed.LooksBack():
	case t.kind == "":
		r.feed.Warn("none of %s has the property %q yet; new ones are followed only if they have it", r.nameOf(set), r.ChangedAt)
	case t.span.IsBounded() && !t.isOpaque:
		r.feed.WarnOfUntimed(r.ChangedAt, missing)
	}
	return t, nil
}

// survey finds the type, and returns how many relationships lack the property.
func (t *timeProperty) survey(tx *bolt.Tx, match string) (missing int64, err error) {
	examples := map[string][]any{}
	err = tx.Each(fmt.Sprintf("%s WITH %s AS t RETURN valueType(t), count(*), max(t), min(CASE WHEN t <> 0 THEN t END)", match, t.expression), nil, func(values []any) error {
		kind := strings.Replace(strings.TrimSuffix(values[0].(string), " NOT NULL"), "INTEGER", numberTime, 1)
		t.rows += values[1].(int64)
		if kind == "NULL" {
			missing = values[1].(int64)
		} else {
			t.kind = kind
			examples[kind] = append(examples[kind], values[2:]...)
		}
		return nil
	})
	switch {
	case err != nil:
	case len(examples) > 1:
		var shown []string
		for _, kind := range slices.Sorted(maps.Keys(examples)) {
			shown = append(shown, bolt.Show(examples[kind][0]))
		}
		err = fmt.Errorf("it has mixed types, as in %s; give all its values one type", strings.Join(shown, " and "))
	case t.parser.Format != "" && (t.kind == numberTime || t.kind == textTime):
		err = t.takeAsOpaque(examples[t.kind][0])
	case t.kind == numberTime && !when.IsCount(string(textOf(examples[numberTime][0]))):
		err = t.takeAsOpaque(examples[numberTime][0])
	case t.kind == numberTime:
		err = t.findUnit(examples[numberTime])
	case t.kind == textTime:
		err = t.surveyTexts(tx, match)
	case !slices.Contains([]string{"", zonedTime, localTime, dateTime}, t.kind):
		err = fmt.Errorf("it holds %s; it must be a datetime, a date, text, or a count of seconds or milliseconds since 1970", bolt.Show(examples[t.kind][0]))
	}
	return missing, err
}

func (t *timeProperty) findUnit(extremes []any) error {
	for _, value := range extremes {
		x, _ := value.(float64)
		if n, isInt := value.(int64); isInt {
			x = float64(n)
		}
		unit, err := when.UnitOf(x)
		if err != nil {
			return err
		} else if x != 0 && cmp.Or(t.unit, unit) != unit {
			return fmt.Errorf("it has mixed units, as in %v and %v; give all its values one unit", extremes[0], value)
		} else if x != 0 {
			t.unit = unit
		}
	}
	t.unit = cmp.Or(t.unit, time.Second)
	return nil
}

// zonedText also matches the name of a zone, which toString adds.
const zonedText = when.ISOZoned + `(.[A-Za-z]+/[^ ]+)?`

// surveyTexts looks for a text that is not ISO.
func (t *timeProperty) surveyTexts(tx *bolt.Tx, match string) error {
	odd, err := tx.Row(fmt.Sprintf("%s AND NOT %s =~ '%s|%s' RETURN %[2]s LIMIT 1", match, t.expression, when.ISO, zonedText), nil)
	if odd == nil {
		return err
	}
	return t.takeAsOpaque(odd[0])
}

// takeAsOpaque fails if an example of the values is no time, unless the read will name each bad row.
func (t *timeProperty) takeAsOpaque(example any) error {
	t.isOpaque = true
	if example == "" || t.kind == textTime && t.span.IsBounded() {
		return nil
	}
	_, err := t.parser.Parse(string(textOf(example)))
	return err
}

// judgeTimes warns of the settings that the type has no use for, and counts the times with no zone around the present.
func (r *reader) judgeTimes(t *timeProperty, set EdgeSet, match string) error {
	if t.kind == "" || t.isOpaque {
		return nil
	}
	r.feed.WarnOfUnusedFormat()
	t.parser.Format = ""
	switch t.kind {
	case zonedTime, numberTime:
		r.feed.WarnOfUnusedZone()
		return nil
	case dateTime:
		return nil
	case textTime:
		match += fmt.Sprintf(" AND %s =~ '%s'", t.expression, when.ISOLocal)
	}
	bounds := feed.Bounds(r.feed.Now())
	params := bolt.Params{}
	counts, err := r.tx.Row(fmt.Sprintf("%s AND %s AND NOT (%s) RETURN count(*), count(CASE WHEN %s THEN 1 END)",
		match, t.since(bounds[0], "recent", params), t.since(bounds[2], "beyond", params), t.since(bounds[1], "future", params)), params)
	if err == nil {
		r.feed.JudgeZone(r.nameOf(set), feed.LocalTimes{Recent: counts[0].(int64), Future: counts[1].(int64), Zone: t.parser.Zone})
	}
	return err
}

// since returns the condition that r's time is moment or later. Where the server cannot tell, any time may be.
// It adds the values, whose names start with name, to params.
func (t *timeProperty) since(moment time.Time, name string, params bolt.Params) string {
	local, day := moment.In(t.parser.Zone), moment.In(t.parser.DatesIn())
	condition := t.expression + " >= $" + name
	// Cypher orders the times of one instant by their zones, so the bound for those lies just before the moment.
	justBefore := moment.UTC().Add(-time.Nanosecond)
	if t.kind == "" || t.isOpaque {
		return t.expression + " IS NOT NULL"
	}
	switch t.kind {
	case zonedTime:
		params[name] = justBefore
	case localTime:
		params[name] = dbtype.LocalDateTime(local)
	case dateTime:
		params[name] = dbtype.Date(day)
	case numberTime:
		params[name] = moment.Unix() * int64(time.Second/t.unit)
	case textTime: // whose own date may be that of any zone
		params[name] = moment.UTC().Add(-12 * time.Hour).Format(time.DateOnly)
		params[name+"_exactly"] = justBefore
		params[name+"_local"] = dbtype.LocalDateTime(local)
		params[name+"_day"] = day.Format(time.DateOnly)
		condition += fmt.Sprintf(` AND CASE WHEN %[1]s =~ '%[3]s' THEN datetime(replace(%[1]s, ' ', 'T')) >= $%[2]s_exactly
			WHEN %[1]s =~ '%[4]s' THEN localdatetime(replace(%[1]s, ' ', 'T')) >= $%[2]s_local WHEN %[1]s =~ '%[5]s' THEN %[1]s >= $%[2]s_day END`,
			t.expression, name, zonedText, when.ISOLocal, when.ISODate)
	}
	return condition
}

// isParsed reports whether a read must apply the span itself.
func (t *timeProperty) isParsed() bool { return t != nil && t.isOpaque && t.span.IsBounded() }

// inSpan returns the condition that r is read, and adds its parameters.
func (t *timeProperty) inSpan(params bolt.Params) string {
	if t.isOpaque {
		return "true"
	}
	bounds := 0
	return t.span.Condition(t.expression, func(moment time.Time) string {
		bounds++
		return t.since(moment, fmt.Sprint("bound", bounds), params)
	})
}
