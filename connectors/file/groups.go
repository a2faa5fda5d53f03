package file

import (
	"bytes"
	"fmt"

	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/format/table"
)

// findSetting returns the position of the column that a flag names. Without a header, it must give that position.
func findSetting(flag, setting, where string, header []string, width int) (int, error) {
	switch at := column(header, setting); {
	case header == nil && position(setting) >= 0 && position(setting) < width:
		return position(setting), nil
	case header == nil:
		return -1, fmt.Errorf("the file has no header, so give %s as the position of a column, from 1", flag)
	case at < 0:
		return -1, feed.NoColumn(where, setting, header, flag)
	default:
		return at, nil
	}
}

// findGroupColumn returns the position of Rules.By, or -1 if the rows need no group.
func (s *source) findGroupColumn(f *feed.Feed, where string, header []string, width int) (int, error) {
	if !f.Grouped() {
		return -1, nil
	}
	return findSetting("--by", s.By, where, header, width)
}

// groupOf reads 7.0 as 7, since a data frame writes its whole numbers so once one is missing. A column whose type is text is spared that.
func groupOf(cell []byte, isText bool) []byte {
	if n, exact, isFloat := table.WholeFloat(cell); isFloat && exact && !isText && bytes.HasSuffix(cell, []byte(".0")) {
		return engine.IntID(n).Append(nil)
	} else if isMarkAmongNames(cell) {
		return nil
	}
	return cell
}

// useGroup gives the row being read the group in a cell.
func (d *reader) useGroup(cell []byte) {
	group := groupOf(cell, d.exact.group)
	if len(group) > 0 && !bytes.Equal(group, cell) && !d.correctedGroup {
		d.correctedGroup = true
		d.Note("the group %s was read as %s, and others like it as whole numbers too", cell, group)
	}
	if !bytes.Equal(group, d.group) {
		d.group = append(d.group[:0], group...)
		for i, name := range d.using {
			if k := d.kinds[name]; k != nil {
				d.ends[i] = k.spellingIn(group)
			}
		}
	}
	d.row.Group = engine.TextID(d.group)
}
