package file

import (
	"time"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/when"
	"maba/internal/format/table"
)

// findTimeColumn returns the position of the times, or -1 if the rules need none.
func (s *source) findTimeColumn(where string, header []string, width int) (int, error) {
	if !feed.HasSpan(s.Rules) {
		return -1, nil
	}
	return findSetting("--changed-at", s.ChangedAt, where, header, width)
}

// parseTime returns the time in a cell, which is zero if it has none. A time with no zone is in UTC.
func (s *source) parseTime(cell []byte) (time.Time, error) {
	if len(cell) == 0 || table.IsMissing(cell) {
		return time.Time{}, nil
	}
	at, isBareDate, err := when.Parse(string(cell), time.UTC)
	if err != nil {
		return at, feed.BadRow("the column %q, for --changed-at: %v", s.ChangedAt, err)
	}
	if isBareDate {
		at = when.EndOfDay(at)
	}
	return at, nil
}
