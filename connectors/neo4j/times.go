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
	kind       string         // empty while no relationship has the property
	unit       time.Duration  // of a number
	zone       *time.Location // of the times that have none: the server's
	span       feed.Span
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
	return nil
}

// findTime looks at the times of a set, and fails unless they are all of one type.
func (r *reader) findTime(set EdgeSet, f filter) (*timeProperty, error) {
	t := &timeProperty{expression: "r." + bolt.Quote(r.ChangedAt), zone: r.zone, span: r.feed.Span()}
	missing, err := t.survey(r.tx, r.inWholeGraph(set.Types, f))
	switch {
	case err != nil:
		return nil, fmt.Errorf("the property %q of %s, for --changed-at: %w", r.ChangedAt, r.nameOf(set), err)
	case t.kind == "" && t.span.IsBounded() && missing > 0:
		return nil, fmt.Errorf("none of %s has the property %q, so --window would leave none; check --changed-at", r.nameOf(set), r.ChangedAt)
	case t.kind == "":
		r.feed.Warn("none of %s has the property %q yet; new ones are followed only if they have it", r.nameOf(set), r.ChangedAt)
	case t.span.IsBounded():
		r.feed.WarnOfUntimed(r.ChangedAt, missing)
	}
	return t, nil
}

// survey finds the type, and returns how many relationships lack the property.
func (t *timeProperty) survey(tx *bolt.Tx, match string) (missing int64, err error) {
	examples := map[string][]any{}
	err = tx.Each(fmt.Sprintf("%s WITH %s AS t RETURN valueType(t), count(*), max(t), min(CASE WHEN t <> 0 THEN t END)", match, t.expression), nil, func(values []any) error {
		kind := strings.Replace(strings.TrimSuffix(values[0].(string), " NOT NULL"), "INTEGER", numberTime, 1)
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
	case t.kind == numberTime:
		err = t.findUnit(examples[numberTime])
	case t.kind == textTime:
		err = t.checkTexts(tx, match, examples[textTime])
	case !slices.Contains([]string{"", zonedTime, localTime, dateTime}, t.kind):
		err = fmt.Errorf("it holds %s; it must be a datetime, a date, ISO text, or a count of seconds or milliseconds since 1970", bolt.Show(examples[t.kind][0]))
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

// checkTexts fails on a text that is no time. The extremes must start with their date, since that is how an index finds them.
func (t *timeProperty) checkTexts(tx *bolt.Tx, match string, extremes []any) error {
	for _, value := range extremes {
		text, _ := value.(string)
		if _, err := time.Parse(time.DateOnly, text[:min(len(text), len(time.DateOnly))]); err != nil {
			return fmt.Errorf("%s is not a time such as 2026-01-31T09:00:00Z", bolt.Show(text))
		}
	}
	_, err := tx.Row(fmt.Sprintf("%s RETURN max(%s)", match, t.parsed()), nil)
	return err
}

func (t *timeProperty) parsed() string { return "datetime(replace(" + t.expression + ", ' ', 'T'))" }

// since returns the condition that r's time is moment or later. It adds the values, whose names start with name, to params.
func (t *timeProperty) since(moment time.Time, name string, params bolt.Params) string {
	local := moment.In(t.zone)
	condition := t.expression + " >= $" + name
	// Cypher orders the times of one instant by their zones, so the bound for those lies just before the moment.
	justBefore := moment.UTC().Add(-time.Nanosecond)
	switch t.kind {
	case "":
		return t.expression + " IS NOT NULL"
	case zonedTime:
		params[name] = justBefore
	case localTime:
		params[name] = dbtype.LocalDateTime(local)
	case dateTime:
		params[name] = dbtype.Date(local)
	case numberTime:
		params[name] = moment.Unix() * int64(time.Second/t.unit)
	case textTime: // whose own date may be that of any zone
		params[name] = moment.UTC().Add(-12 * time.Hour).Format(time.DateOnly)
		params[name+"_exactly"] = justBefore
		condition += " AND " + t.parsed() + " >= $" + name + "_exactly"
	}
	return condition
}

// inSpan returns the condition that r is read, and adds its parameters.
func (t *timeProperty) inSpan(params bolt.Params) string {
	bounds := 0
	return t.span.Condition(t.expression, func(moment time.Time) string {
		bounds++
		return t.since(moment, fmt.Sprint("bound", bounds), params)
	})
}
