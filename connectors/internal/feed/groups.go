package feed

import (
	"regexp"
	"slices"

	"maba/engine"
)

// Grouped reports whether each row needs a group.
func (f *Feed) Grouped() bool { return f.spool != nil }

// SetGroup says whose the next row is. It comes before all else about the row, so that a bad one fails only its group.
func (f *Feed) SetGroup(id engine.ID) error {
	if err := f.spool.SetGroup(id); err != nil && id.String() == "" {
		return BadRow("it has no value in %q, the --by", f.rules.By)
	} else if err != nil {
		return err
	}
	return nil
}

// SetGroupType declares that of the groups' ids.
func (f *Feed) SetGroupType(t engine.IDType) { f.spool.SetGroupType(t) }

// FailGroup makes the present group fail, whatever the rules say of bad rows.
func (f *Feed) FailGroup(err error) { f.spool.Fail(err) }

var tenantName = regexp.MustCompile(`(?i)^(tenant|workspace|org|organi[sz]ation|account|company|team|project|site|shop|store|customer|client)_?(id|key|uuid)?$`)

// LikelyGroup returns the position of the first name that is like tenant_id and is none of the used ones, or -1.
// It returns -1 too if the rows have groups already.
func (f *Feed) LikelyGroup(names []string, used ...int) int {
	for at, name := range names {
		if f.rules.By == "" && !slices.Contains(used, at) && tenantName.MatchString(name) {
			return at
		}
	}
	return -1
}

// NoteLikelyGroup puts one that has several values into the report.
func (f *Feed) NoteLikelyGroup(name string) { f.likelyGroup = name }
