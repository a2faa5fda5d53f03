package file

import (
	"fmt"
	"time"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/when"
	"maba/internal/format/table"
)

// A window leaves out the rows whose time is too long ago. A time with no zone is in UTC.
type window struct {
	name           string
	start          time.Time
	timed, missing int64
}

// newWindow returns nil if there is none.
func (s *source) newWindow() *window {
	if s.Window == 0 {
		return nil
	}
	return &window{name: s.ChangedAt, start: time.Now().Add(-s.Window)}
}

// find returns the position of the times, or -1 without a window.
func (w *window) find(where string, header []string, width int) (int, error) {
	if w == nil {
		return -1, nil
	}
	return findSetting("--changed-at", w.name, where, header, width)
}

// admits reports whether a row with that time is read. A day is in the window if any of it is.
func (w *window) admits(cell []byte) (bool, error) {
	if w == nil {
		return true, nil
	} else if len(cell) == 0 || table.IsMissing(cell) {
		w.missing++
		return false, nil
	}
	at, err := when.Parse(string(cell), time.UTC)
	if err != nil {
		return false, feed.BadRow("the column %q, for --changed-at: %v", w.name, err)
	}
	if w.timed++; len(cell) == len(time.DateOnly) && cell[4] == '-' {
		at = at.Add(24*time.Hour - 1)
	}
	return !at.Before(w.start), nil
}

// finish says what was left out for want of a time, and fails if no edge has one.
func (w *window) finish(f *feed.Feed) error {
	switch {
	case w == nil:
	case w.timed == 0 && w.missing > 0:
		return fmt.Errorf("no edge has a time in %q, so --window would leave none; check --changed-at", w.name)
	case w.missing > 0:
		f.Warn("%s", when.Missing(w.name, w.missing))
	}
	return nil
}
