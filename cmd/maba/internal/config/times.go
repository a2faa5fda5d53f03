package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"maba/connectors"
)

// A Window is how far back edges count. It is zero if they all do.
type Window time.Duration

// parseWindow is ParseDuration, and also knows months and years.
func parseWindow(text string) (Window, error) {
	const mostMonths = 12 * 200
	for unit, months := range map[string]uint64{"mo": 1, "y": 12} {
		if count, hasUnit := strings.CutSuffix(text, unit); hasUnit {
			n, err := strconv.ParseUint(count, 10, 16)
			if n*months > mostMonths {
				err = strconv.ErrRange
			}
			return Window(n*months) * Window(connectors.Month), err
		}
	}
	length, err := ParseDuration(text)
	return Window(length), err
}

func (w Window) String() string {
	if w > 0 && time.Duration(w)%connectors.Month == 0 {
		return fmt.Sprintf("%dmo", int64(time.Duration(w)/connectors.Month))
	}
	return time.Duration(w).String()
}

// Hours returns its mean length.
func (w Window) Hours() float64 { return time.Duration(w).Hours() }

// Before returns the start of the window that ends at a time, by the calendar of that time's zone. It is zero without a window.
func (w Window) Before(until time.Time) time.Time {
	if w == 0 {
		return time.Time{}
	}
	return connectors.WindowStart(time.Duration(w), until)
}

// Zone returns that of --timezone, which a checked job has.
func (j *Job) Zone() *time.Location {
	zone, err := time.LoadLocation(j.Timezone)
	if err != nil {
		return time.UTC
	}
	return zone
}

// Moment reads --until or --since, and returns it in the job's zone. It is zero for an empty text.
func (j *Job) Moment(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	at, err := connectors.ParseTime(text, j.Zone())
	if err != nil || at.Year() < 1000 || at.Year() > 9999 {
		return at, fmt.Errorf("%.40q is not a time such as 2026-01-31 or 2026-01-31T09:00:00Z", text)
	}
	return at, nil
}

// looksBack reports whether the job reads the graph as it was at some time.
func (f From) looksBack() bool { return f.Until != "" || f.Every != "" }

// validatePeriods checks --until, --every and what goes with them.
func (j *Job) validatePeriods() error {
	from := j.From
	until, err := j.Moment(from.Until)
	if err != nil {
		return fmt.Errorf("--until: %w", err)
	}
	since, err := j.Moment(from.Since)
	if err != nil {
		return fmt.Errorf("--since: %w", err)
	}
	switch {
	case from.looksBack() && from.ChangedAt == "":
		return errors.New("--until and --every need --changed-at, the column or property that holds each edge's time")
	case from.looksBack() && j.Follow:
		return errors.New("--until and --every look back, so they cannot be combined with --follow; give the job a schedule to add new periods")
	case from.EndedAt != "" && !from.looksBack():
		return errors.New("--ended-at has no effect alone; add --until or --every, or leave out the edges that have ended with --where")
	case from.Since != "" && from.Every == "":
		return errors.New("--since needs --every; to read only the recent edges once, set --window")
	case from.Every == "":
		return nil
	case from.Since != "" && from.Until != "" && !since.Before(until):
		return errors.New("--since must be before --until")
	case j.Detect.Fresh:
		return errors.New("--every and --fresh cannot be combined, since each period continues the last; to start anew, run maba clean")
	case len(from.Group) > 0:
		return errors.New("--every and --group cannot be combined, since a period is published whole")
	case KindOf(j.To.URL) == Neo4j:
		return errors.New("--every cannot write to Neo4j, which keeps no periods; set --to to Postgres or a file")
	}
	return nil
}

// Zone returns that of --times-in, which may also be an offset such as +09:00. It is nil if that is not set.
func (f From) Zone() (*time.Location, error) {
	if f.TimesIn == "" {
		return nil, nil
	}
	if at, err := time.Parse("-07:00", f.TimesIn); err == nil {
		_, offset := at.Zone()
		return time.FixedZone(f.TimesIn, offset), nil
	}
	zone, err := time.LoadLocation(f.TimesIn)
	if err != nil {
		return nil, fmt.Errorf("--times-in: there is no zone %q; use a name such as Europe/Berlin, or an offset such as +09:00", f.TimesIn)
	}
	return zone, nil
}

// validateFollow checks the settings for following and for a window.
func (j *Job) validateFollow() error {
	from, source, sink := j.From, KindOf(j.From.URL), KindOf(j.To.URL)
	if _, err := from.Zone(); err != nil {
		return err
	}
	switch {
	case from.TimeFormat+from.TimesIn != "" && from.ChangedAt == "":
		return errors.New("--time-format and --times-in have no effect alone; they say how to read --changed-at")
	case from.Window > 0 && from.ChangedAt == "":
		return errors.New("--window needs --changed-at, the column or property that holds each edge's time")
	case from.ChangedAt != "" && from.Window == 0 && !j.Follow && !from.looksBack():
		return errors.New("--changed-at has no effect alone; add --follow or --window, or --until or --every")
	case from.ChangedAt != "" && from.Window == 0 && from.Publication != "":
		return errors.New("--publication and --changed-at are two ways to follow; set one of them")
	case from.Publication != "" && !j.Follow:
		return errors.New("--publication has no effect alone; add --follow")
	case !j.Follow || source == "":
		return nil
	case source == File:
		return errors.New("--follow needs Postgres or Neo4j as --from, since a file has no changes to follow")
	case sink != Postgres && sink != Neo4j:
		return errors.New("--follow needs Postgres or Neo4j as --to, since only a database can be updated in place")
	case source == Postgres && from.Publication+from.ChangedAt == "":
		return errors.New("--follow needs --publication NAME, or --changed-at with the column that holds each edge's time")
	case source == Neo4j && from.ChangedAt == "":
		return errors.New("--follow needs --changed-at with the property that holds each relationship's time")
	case j.Detect.Mode == "paper":
		return errors.New("the communities of mode paper need not be connected, so they cannot be followed; use fast, standard or best")
	case j.To.NodeModularity:
		return errors.New("--node-modularity would write every node for each change, so it cannot be followed; read the modularity from MabaRun")
	}
	return nil
}
