package file

import (
	"cmp"
	"slices"
	"time"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/when"
	"maba/internal/doubt"
	"maba/internal/format/table"
)

// timeColumns are those that say when an edge was made, and when it ended.
type timeColumns struct {
	timeAt, endAt int // -1 if it is not read
	endName       string
	parser        when.Parser
}

// findTimes finds those that the feed needs.
func (s *source) findTimes(f *feed.Feed, where string, header []string, width int) (c timeColumns, err error) {
	c = timeColumns{timeAt: -1, endAt: -1, endName: s.EndedAt, parser: f.Parser(time.UTC)}
	if !f.Span().IsBounded() {
		return c, nil
	}
	if c.timeAt, err = findSetting("--changed-at", s.ChangedAt, where, header, width); err != nil {
		return c, err
	}
	if s.EndedAt != "" && f.LooksBack() {
		c.endAt, err = findSetting("--ended-at", s.EndedAt, where, header, width)
		return c, err
	}
	at := slices.IndexFunc(header, func(name string) bool {
		mark, isMark := doubt.MarkOf(name)
		return isMark && mark.IsTime
	})
	if at >= 0 && at != c.timeAt && !f.Accepts(doubt.DeletedRows) && f.TakesAsEnd(s.Path, header[at], "") {
		c.endAt = at
		c.endName = header[at]
	}
	return c, nil
}

// read gives a row the times in its cells. An error is for Refuse.
func (c *timeColumns) read(f *feed.Feed, row *feed.Row, at, end []byte) error {
	if table.IsMissing(at) || string(at) == "NaT" {
		at = nil
	}
	var badTime, badEnd error
	row.Time, badTime = f.ReadTime(c.parser, at)
	row.Ended, badEnd = f.ReadEnd(c.parser, c.endName, end)
	return cmp.Or(badTime, badEnd)
}
