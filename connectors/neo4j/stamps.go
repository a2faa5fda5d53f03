package neo4j

import (
	"context"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/db/bolt"
	"maba/internal/doubt"
)

// A stamp is a time by which the relationships of one type, or of all, are asked for.
type stamp struct {
	*timeProperty
	types []string
}

// findStamps takes each type alone, as each has its own index. A soft delete may set only a time of its own, such as
// deleted_at. That one is a stamp too if the filter may test it, unless it would make a cheap question read all relationships.
func (a *asker) findStamps(ctx context.Context, times []*timeProperty, marks []string) [][]stamp {
	all := make([][]stamp, len(a.Edges))
	for set, e := range a.Edges {
		for _, types := range eachType(slices.Compact(slices.Sorted(slices.Values(e.Types)))) {
			scans := func(name string) bool {
				return types == nil || a.db.Lacks(ctx, bolt.Index{Name: types[0], Property: name})
			}
			all[set] = append(all[set], stamp{times[set], types})
			for _, name := range marks {
				mark, _ := doubt.MarkOf(name)
				isTested := e.Where == "" || strings.Contains(e.Where, name)
				if mark.IsTime && isTested && name != a.ChangedAt && (!scans(name) || scans(a.ChangedAt)) {
					deleted := *times[set]
					deleted.expression = "r." + bolt.Quote(name)
					all[set] = append(all[set], stamp{&deleted, types})
				}
			}
		}
	}
	return all
}

// possibleMarks returns those of the database's properties whose names may mark a relationship as deleted, and all of them.
func possibleMarks(tx *bolt.Tx) (marks, all []string, err error) {
	all, err = propertyKeys(tx)
	for _, name := range all {
		if _, isMark := doubt.MarkOf(name); isMark && bolt.CheckNames(name) == nil {
			marks = append(marks, name)
		}
	}
	return marks, all, err
}

// noticeMarks finds the filters again if there is a new such property, as after the first soft delete of a database.
func (a *asker) noticeMarks(ctx context.Context, tx *bolt.Tx) error {
	marks, all, err := possibleMarks(tx)
	if err != nil || slices.Equal(marks, a.marks) {
		return err
	}
	r := &reader{source: a.source, tx: tx, feed: feed.WithoutTarget(a.Rules)}
	next := *a.surveyed.Load()
	next.filters = make([]filter, len(a.Edges))
	for i, set := range a.Edges {
		if next.filters[i], err = r.findFilter(set, all, true); err != nil {
			return err
		}
	}
	next.stamps = a.findStamps(ctx, next.times, marks)
	a.surveyed.Store(&next)
	a.marks = marks
	return nil
}
