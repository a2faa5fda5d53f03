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

// A groupColumn is that of Rules.By, or else one like tenant_id, which is watched for a second value. At is -1 if there is neither.
type groupColumn struct {
	at    int
	name  string
	first []byte
}

func (s *source) findGroupColumn(f *feed.Feed, where string, header []string, width int, used ...int) (c groupColumn, err error) {
	if f.Grouped() {
		c.at, err = findSetting("--by", s.By, where, header, width)
	} else if c.at = f.LikelyGroup(header, used...); c.at >= 0 {
		c.name = header[c.at]
	}
	return c, err
}

// take is given each row's cell.
func (c *groupColumn) take(d *ids, cell []byte) {
	switch {
	case d.Grouped():
		d.useGroup(cell)
	case len(c.first) == 0:
		c.first = bytes.Clone(cell)
	case len(cell) > 0 && !bytes.Equal(cell, c.first):
		d.NoteLikelyGroup(c.name)
		c.at = -1
	}
}

// groupOf reads 7.0 as 7, since a data frame writes its whole numbers so once one is missing. A column whose type is text is spared that.
func groupOf(cell []byte, isText bool) []byte {
	if n, exact, isFloat := table.WholeFloat(cell); isFloat && exact && !isText && bytes.HasSuffix(cell, []byte(".0")) {
		return engine.IntID(n).Append(nil)
	} else if isUnlikelyName(cell) {
		return nil
	}
	return cell
}

// useGroup gives the row being read the group in a cell.
func (d *ids) useGroup(cell []byte) {
	group := groupOf(cell, d.exact.group)
	if len(group) > 0 && !bytes.Equal(group, cell) && !d.mendedGroup {
		d.mendedGroup = true
		d.Warn("the group %s was read as %s, and others like it as whole numbers too", cell, group)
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
