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

// readTime returns the time in a cell, which is zero if it has none.
func readTime(f *feed.Feed, p when.Parser, cell []byte) (time.Time, error) {
	if table.IsMissing(cell) || string(cell) == "NaT" {
		return time.Time{}, nil
	}
	return f.ReadTime(p, cell)
}
