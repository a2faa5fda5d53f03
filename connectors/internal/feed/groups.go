package feed

import (
	"slices"

	"maba/engine"
)

// Grouped reports whether each row needs a group.
func (f *Feed) Grouped() bool { return f.spool != nil }

func (f *Feed) setGroup(id engine.ID) error {
	err := f.spool.SetGroup(id)
	if err != nil && id.String() == "" {
		return BadRow("it has no value in %q, the --by", f.rules.By)
	}
	return err
}

// ClearGroup comes before Refuse for a row whose group cannot be told, so that no group is blamed for it.
func (f *Feed) ClearGroup() {
	if f.Grouped() {
		_ = f.spool.SetGroup(engine.ID{}) // which fails, and so leaves no group
	}
}

// GroupsNotMet returns those of some groups that no row has named. It returns none if the rows have no groups.
func (f *Feed) GroupsNotMet(groups []string) []string {
	if !f.Grouped() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(groups), f.spool.Has)
}

// SetGroupType declares that of the groups' ids.
func (f *Feed) SetGroupType(t engine.IDType) { f.spool.SetGroupType(t) }

// FailGroup makes the present group fail, whatever the rules say of bad rows. A timeline fails whole, by the error that it returns.
func (f *Feed) FailGroup(err error) error {
	if f.timeline != nil {
		return err
	}
	f.spool.Fail(err)
	return nil
}
