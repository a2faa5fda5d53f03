package feed

import (
	"fmt"

	"maba/connectors"
	"maba/internal/fault"
)

// ReadEdges calls read for the rows of one set, and notes how many it had.
// It fails if all were skipped, since no setting can have meant that.
func (f *Feed) ReadEdges(name, key string, read func() error) error {
	return f.readSet(connectors.Set{Name: name, Key: key}, read)
}

func (f *Feed) readSet(set connectors.Set, read func() error) error {
	rowsBefore := f.Rows() + f.idleNodes
	skippedBefore := f.skipped
	f.missingBefore = f.missing
	f.largest = 0
	at := f.AddSet(set)
	f.set = at
	defer func() { f.set = -1 }()
	if err := read(); err != nil {
		return err
	}
	if err := f.checkTimes(set.Name); err != nil {
		return err
	}
	f.anyWeight = f.anyWeight || f.largest > 0
	if !f.isPart {
		f.Doubt(f.HeavyDefault(set.Name, f.missing-f.missingBefore, f.largest)...)
	}
	f.sets[at].Rows = f.Rows() + f.idleNodes - rowsBefore
	if f.sets[at].Rows == 0 && f.skipped > skippedBefore {
		return fmt.Errorf("every row is bad, so --bad-edges skip leaves none; the first was %w", f.firstBad)
	}
	return nil
}

// AddSet puts a set into the report, and returns its position. A source calls it for a set whose rows it has counted itself.
func (f *Feed) AddSet(set connectors.Set) int {
	switch named := (connectors.Set{Name: set.Name, Key: set.Key, IsNodes: set.IsNodes}); {
	case f.timeline != nil:
		f.timeline.AddSet(named)
	case f.Grouped():
		f.spool.AddSet(named)
	}
	f.sets = append(f.sets, set)
	return len(f.sets) - 1
}

// CountInGroup counts the row that was added last for such a set too, among the rows of its group.
func (f *Feed) CountInGroup(set int) { f.spool.CountRow(set) }

// ErrWhereWithQuery refuses a condition for a set of edges that a query returns.
var ErrWhereWithQuery = fault.Usagef("--where does not apply to a query; put the condition into the query")
