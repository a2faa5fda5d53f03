package postgres

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
)

// The roles that a column can have in an edge.
const (
	sourceRole = iota
	targetRole
	weightRole
	sourceKindRole
	targetKindRole
	timeRole
	roleCount
)

// A use also has a column for the group, and from firstTested on those that its condition tests.
const (
	groupRole   = roleCount
	firstTested = roleCount + 1
)

// roles returns the position of each role's column, or -1.
func (s openSet) roles() [roleCount]int {
	at := [roleCount]int{s.at.Source, s.at.Target, s.at.Weight, s.kindsAt[0], s.kindsAt[1], -1}
	if s.time != nil {
		at[timeRole] = s.time.at
	}
	return at
}

// A use is a set of edges, or a list of nodes, as a follower takes its rows.
type use struct {
	*relation
	set  *openSet
	list *openList
	key  string // of either
	// at has the position of each role's column, or -1.
	at []int
	// testedTypes are the SQL for the types of the columns from firstTested on. Only a publication has any.
	testedTypes []string
	// stamps are the times by which it is asked for recent rows. SkipsWeights is that of its poll.Mirror.
	stamps       []*timeColumn
	skipsWeights bool
}

// cells are the text of a row's values, by role.
type cells [][]byte

// uses returns the sets and then the lists.
func (r *reading) uses() (all []*use) {
	for i := range r.sets {
		all = append(all, r.useOf(&r.sets[i], nil))
	}
	for i := range r.lists {
		all = append(all, r.useOf(nil, &r.lists[i]))
	}
	return all
}

// useOf takes a set or a list.
func (r *reading) useOf(set *openSet, list *openList) *use {
	u := &use{set: set, list: list, at: slices.Repeat([]int{-1}, firstTested)}
	if set == nil {
		u.relation = list.relation
		u.key = list.key
		u.at[sourceRole] = list.at
	} else {
		u.relation = set.relation
		u.key = set.key()
		roles := set.roles()
		copy(u.at, roles[:])
		if !set.time.hasSpan() {
			u.at[timeRole] = -1
		}
	}
	if r.groups != nil {
		u.at[groupRole] = r.groups.of(u.relation).at
	}
	return u
}

// names returns that of each role's column, or "".
func (u *use) names() []string {
	names := make([]string, len(u.at))
	for role, at := range u.at {
		if at >= 0 {
			names[role] = u.columns[at]
		}
	}
	return names
}

// needs returns the columns that a stream must carry, each once.
func (u *use) needs() (needed []string) {
	for _, name := range u.names() {
		if name != "" && !slices.Contains(needed, name) {
			needed = append(needed, name)
		}
	}
	return needed
}

// row returns the edge or node that some cells make, and refers to them. Its ids are spelt as they are there.
// It is left out if its time is outside the span. The feed only lends its rules.
func (u *use) row(f *feed.Feed, c cells) (row pairs.Row) {
	if u.list != nil {
		row.SetNode(u.list.kind, u.id(c, sourceRole))
	} else {
		u.readEdge(f, c, &row)
	}
	if u.at[groupRole] >= 0 {
		pairs.SetGroup(&row.Row, u.id(c, groupRole))
	}
	row.Bad = cmp.Or(row.Bad, row.Check())
	return row
}

func (u *use) readEdge(f *feed.Feed, c cells, row *pairs.Row) {
	set := u.set
	var badTime, badWeight error
	if set.time.hasSpan() {
		row.Time, badTime = set.time.parse(c[timeRole])
		row.LeftOut = badTime == nil && !set.time.span.Admits(&row.Row)
	}
	if badTime != nil {
		badTime = feed.BadRow("%v", badTime)
	}
	row.Source, row.Target = u.id(c, sourceRole), u.id(c, targetRole)
	row.Weight = f.PlainWeight()
	if c[weightRole] != nil {
		row.Weight, badWeight = set.parseWeight(c[weightRole])
	}
	row.Weight *= cmp.Or(set.Scale, 1)
	kinds, badKind := f.RowKinds(set.kinds(), [2][]byte{c[sourceKindRole], c[targetKindRole]})
	row.SourceKind, row.TargetKind = kinds[0], kinds[1]
	if badKind != nil {
		row.Source = engine.ID{} // so that it is taken for no pair's row
	}
	row.Bad = cmp.Or(badTime, badWeight, badKind)
}

func (u *use) id(c cells, role int) engine.ID {
	if u.fields[u.at[role]].DataTypeOID == pgtype.BPCharOID {
		return engine.TextID(bytes.TrimRight(c[role], " "))
	}
	return engine.TextID(c[role])
}
