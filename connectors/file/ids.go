package file

import (
	"bytes"
	"fmt"

	"maba/engine"
	"maba/internal/feed"
	"maba/internal/table"
)

// ids passes rows to the feed, and mends what tools do to a column of whole numbers:
//
//   - Among numbers or UUIDs, a mark such as NA or \N is a missing id.
//   - Beside plain integers, 2.0 and 1e+05 are 2 and 100000.
//   - Once any id is a name, every id is exactly as it is written.
//
// A name may come at any row, so the rows in doubt are held until the file ends.
type ids struct {
	*feed.Feed
	sawInteger, sawTyped, sawName bool
	held                          []row
	decided                       bool // whether rows are no longer held
	warned                        bool
	sides                         *sides // nil unless the file declares two kinds of node
}

// maxHeld bounds the rows in doubt. Past it, the ids so far decide.
const maxHeld = 100_000

// A place is where a row stands.
type place struct {
	part, unit string
	number     int64
}

func (p place) String() string {
	if p.part != "" {
		return fmt.Sprintf("%s: %s %d", p.part, p.unit, p.number)
	}
	return fmt.Sprintf("%s %d", p.unit, p.number)
}

// A row is an edge, or a node if isNode is set and both ends are that node.
type row struct {
	place
	ends   [2][]byte
	weight float64
	isNode bool
}

// plainIntegers reports whether an edge between integers may go straight to the feed.
func (d *ids) plainIntegers() bool {
	d.sawInteger = true
	return d.sides == nil
}

// plainNames reports whether any other edge may.
func (d *ids) plainNames(u, v []byte) bool {
	return d.sawName && d.sides == nil && !isUnlikelyName(u) && !isUnlikelyName(v)
}

// add returns a bad row's error for the caller to refuse.
func (d *ids) add(r row) error {
	if d.sawName {
		return d.pass(r)
	}
	if first, second := d.inDoubt(r.ends[0]), d.inDoubt(r.ends[1]); !first && !second || d.sawName {
		return d.pass(r)
	}
	if d.decided = d.decided || len(d.held) == maxHeld; d.decided {
		return d.mend(r)
	}
	r.ends = [2][]byte{bytes.Clone(r.ends[0]), bytes.Clone(r.ends[1])}
	d.held = append(d.held, r)
	return nil
}

// inDoubt notes what kind of id this is, and reports whether its meaning depends on the others.
func (d *ids) inDoubt(id []byte) bool {
	if _, isInt := engine.TextID(id).Int(); isInt {
		d.sawInteger = true
	} else if len(id) == 0 {
		return false
	} else if len(bytes.TrimLeft(id, "0123456789")) == 0 || len(id) == 36 && id[8] == '-' && id[13] == '-' && id[23] == '-' {
		d.sawTyped = true
	} else if _, _, isFloat := table.WholeFloat(id); isFloat || table.IsMissing(id) {
		d.sawTyped = d.sawTyped || isFloat
		return true
	} else {
		d.sawName = true
	}
	return false
}

// flush passes on the rows that were held.
func (d *ids) flush() error {
	for _, r := range d.held {
		pass := d.mend
		if d.sawName && !d.decided || !d.sawInteger && !d.sawTyped {
			pass = d.pass
		}
		if err := pass(r); err != nil {
			if err := d.Refuse(err, "%v", r.place); err != nil {
				return err
			}
		}
	}
	d.held = nil
	return nil
}

func (d *ids) mend(r row) error {
	for i, id := range r.ends {
		switch n, exact, isFloat := table.WholeFloat(id); {
		case table.IsMissing(id):
			return feed.BadRow("an id is missing: %q marks no value", id)
		case !isFloat:
		case !d.sawInteger && !exact:
			d.warnOnce("%v: the id %s is a float that may have lost digits, so different nodes may share it; save the ids as integers or text", r.place, id)
		case !d.sawInteger:
		case !exact:
			return feed.BadRow("the id %s is a float that may have lost digits; save the ids as integers or text", id)
		default:
			d.warnOnce("%v: the id %s was read as %d, and others like it as whole numbers too", r.place, id, n)
			r.ends[i] = engine.IntID(n).Append(nil)
		}
	}
	return d.pass(r)
}

func (d *ids) warnOnce(format string, args ...any) {
	if !d.warned {
		d.warned = true
		d.Warn(format, args...)
	}
}

// isUnlikelyName reports whether an id is a mark for no value that nobody is called.
func isUnlikelyName(id []byte) bool {
	return string(id) == `\N` || string(id) == "<NA>" || string(id) == "#N/A" || string(id) == "NULL"
}

func (d *ids) pass(r row) error {
	for _, id := range r.ends {
		if isUnlikelyName(id) {
			d.warnOnce("%v: the id %s was read as a name; if it marks no value, remove its rows", r.place, id)
		}
	}
	if r.isNode {
		return d.AddNode(engine.TextID(r.ends[0]))
	}
	err := d.AddEdge(engine.TextID(r.ends[0]), engine.TextID(r.ends[1]), r.weight)
	if err == nil && d.sides != nil {
		err = d.sides.check(r)
	}
	return err
}
