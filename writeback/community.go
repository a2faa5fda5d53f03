package writeback

import "maba/engine"

// A CommunityKey names a community. Levels count from 1.
type CommunityKey struct{ Level, ID int32 }

// A StoredCommunity is what the current run says of the changes to a community's members.
type StoredCommunity struct {
	// ChangedRun and LiveMoves are those of its Community, and Amended is whether that was a batch's.
	ChangedRun int64
	LiveMoves  int32
	Amended    bool
	// Size is set by a sink in which a deleted node takes its labels with it, so that only the size shows that it went.
	Size int32
}

// A Community is a row for one. In an amendment, only Parent, Size, SizeByKind and the last four are up to date:
// the others are those of the new run, or empty for a community that it did not have.
type Community struct {
	CommunityKey
	// Parent is its community at the next level, or None. Size is 0 if an amendment ends it.
	Parent, Size int32
	Name         string
	// These are those of engine.Community.
	InnerWeight, OuterWeight, Conductance, Modularity float64
	// TopMembers are indices in the graph.
	TopMembers []int32
	// SizeByKind and TopMembersByKind have an entry for each of the graph's Kinds, and are empty if it has only one.
	SizeByKind       []int32
	TopMembersByKind [][]int32
	Profile          []engine.Trait

	// Turnover is the members that came or went since the run before, over the size.
	Turnover float64
	// ChangedRun is the last run in which that was not 0, or 0 for the run that is being written.
	ChangedRun int64
	// LiveMoves is the members that came or went since the new run, and Amended whether a batch has touched it.
	LiveMoves int32
	Amended   bool
}

// turnovers say how the communities of a new run differ from those of the run before.
type turnovers struct {
	result *engine.Result
	// By level, and position in its Communities:
	moved      [][]int32
	changedRun [][]int64
}

func newTurnovers(stored *Stored, r *engine.Result) *turnovers {
	t := &turnovers{result: r}
	for i := range r.Levels {
		moved, had := stored.Previous.Moved(r, i+1)
		changedRun := make([]int64, len(moved))
		for at := 0; at < len(moved) && len(stored.Communities) > 0; at++ {
			was := stored.Communities[CommunityKey{int32(i + 1), r.Levels[i].Communities[at].ID}]
			if had[at] > 0 {
				moved[at] += max(0, was.Size-had[at])
			}
			moved[at] += was.LiveMoves
			if moved[at] == 0 && !was.Amended {
				changedRun[at] = was.ChangedRun
			}
		}
		t.moved = append(t.moved, moved)
		t.changedRun = append(t.changedRun, changedRun)
	}
	return t
}

func (t *turnovers) all() Rows[Community] {
	count := 0
	for _, level := range t.moved {
		count += len(level)
	}
	return Rows[Community]{count, func(at int, row *Community) {
		level := 0
		for ; at >= len(t.moved[level]); level++ {
			at -= len(t.moved[level])
		}
		t.fill(level, at, row)
	}}
}

// fill makes the row for the community at a position of a level, which counts from 0.
func (t *turnovers) fill(level, at int, row *Community) {
	l := &t.result.Levels[level]
	c := &l.Communities[at]
	*row = Community{
		CommunityKey: CommunityKey{int32(level + 1), c.ID}, Parent: c.Parent, Size: c.Size, Name: c.Name,
		InnerWeight: c.InnerWeight, OuterWeight: c.OuterWeight, Conductance: c.Conductance, Modularity: c.Modularity,
		TopMembers: c.TopMembers(), SizeByKind: row.SizeByKind[:0], TopMembersByKind: row.TopMembersByKind[:0], Profile: l.Profile(at),
		Turnover: float64(t.moved[level][at]) / float64(c.Size), ChangedRun: t.changedRun[level][at],
	}
	shares := l.ByKind(at)
	for i := range shares {
		row.SizeByKind = append(row.SizeByKind, shares[i].Size)
		row.TopMembersByKind = append(row.TopMembersByKind, shares[i].TopMembers())
	}
}

// amend makes the row for a community that a batch has changed.
func (t *turnovers) amend(update engine.CommunityUpdate, row *Community) {
	level := update.Level - 1
	moved := update.Moved
	if at, known := t.result.Levels[level].Community(update.ID); known {
		if update.Moved > 0 {
			t.changedRun[level][at] = 0
		}
		t.fill(level, at, row)
		moved += t.moved[level][at]
	}
	row.CommunityKey = CommunityKey{int32(update.Level), update.ID}
	row.Parent = update.Parent
	row.Size = update.Size
	row.SizeByKind = update.SizeByKind
	row.Turnover = float64(moved) / float64(max(update.Size, 1))
	row.LiveMoves = update.Moved
	row.Amended = true
}
