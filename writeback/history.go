package writeback

import "maba/engine"

// A history says how the communities of a run have changed since the run before. Amendments add to it.
type history struct {
	result     *engine.Result
	records    [][]record               // by level, and position in its Communities
	others     map[CommunityKey]*record // of those that the result lacks
	unmeasured map[nodeKey]bool         // the nodes that have lost the result's measures
	given      map[CommunityKey]string  // the names from people
	dropped    []string                 // the warnings of those that it has no place for
}

// A record is the history of one community.
type record struct {
	Flows
	ended bool // by a batch
	// These leave out the moves that an engine.Live counts.
	moved      int32
	changedRun int64
	total      float64
}

func newHistory(r *engine.Result) *history {
	h := &history{result: r, records: make([][]record, len(r.Levels))}
	for i := range r.Levels {
		h.records[i] = make([]record, len(r.Levels[i].Communities))
	}
	return h
}

// described returns what the result says of a community, or nil.
func (h *history) described(key CommunityKey) *engine.Community {
	level := &h.result.Levels[key.Level-1]
	if at, known := level.Community(key.ID); known {
		return &level.Communities[at]
	}
	return nil
}

// find returns the record of a community, which it makes if need be.
func (h *history) find(key CommunityKey) *record {
	if at, known := h.result.Levels[key.Level-1].Community(key.ID); known {
		return &h.records[key.Level-1][at]
	}
	if h.others == nil {
		h.others = map[CommunityKey]*record{}
	}
	if h.others[key] == nil {
		h.others[key] = new(record)
	}
	return h.others[key]
}

// A pairing says which stored level each level of a result continues. Levels count from 1.
type pairing struct{ storedBest, best int32 }

// sameLevels pairs each level with itself.
var sameLevels pairing

// stored returns 0 for a level that continues none.
func (p pairing) stored(level int32) int32 {
	return int32(engine.LevelBefore(int(level), int(p.best), int(p.storedBest)))
}

// now returns the coarsest of so many levels that continues a stored one. If none does, it returns the nearest.
func (p pairing) now(stored, levels int32) int32 {
	if stored == AtBestLevel {
		return p.best
	}
	for level := levels; level > 0; level-- {
		if p.stored(level) == stored {
			return level
		}
	}
	return min(stored, levels)
}

func (p pairing) storedKey(key CommunityKey) CommunityKey {
	return CommunityKey{p.stored(key.Level), key.ID}
}

// addMove counts a node that had some labels, and now has others.
func (h *history) addMove(p pairing, before, labels []int32) {
	for i := range h.records {
		from := CommunityKey{int32(i + 1), labelAt(before, int(p.stored(int32(i+1)))-1)}
		to := CommunityKey{int32(i + 1), labelAt(labels, i)}
		switch {
		case from == to:
		case from.ID == engine.None:
			h.find(to).Joined++
		case to.ID == engine.None:
			h.find(from).Left++
		default:
			h.find(from).MovedOut++
			h.find(to).MovedIn++
		}
	}
}

func labelAt(labels []int32, at int) int32 {
	if at < 0 || at >= len(labels) {
		return engine.None
	}
	return max(labels[at], engine.None)
}

// compare counts the moves from the stored labels to the result's, among the nodes that differ.
func (h *history) compare(s *Stored, differing []int32) {
	p := s.pairWith(h.result)
	var before, labels []int32
	for _, node := range differing { // which are all, if the levels are others
		before = s.appendLevels(before[:0], int(node))
		labels = h.result.AppendLabels(labels[:0], int(node))
		h.addMove(p, before, labels)
	}
	h.others = nil // which have ended
	for i := range h.records {
		stored := p.stored(int32(i + 1))
		had := s.Previous.Sizes(int(stored), &h.result.Levels[i])
		for at, c := range h.result.Levels[i].Communities {
			r := &h.records[i][at]
			r.Left += had[at] + r.growth() - c.Size // those that are no longer in the graph
			r.continueFrom(s.Communities[CommunityKey{stored, c.ID}], c.Size)
		}
	}
}

// continueFrom completes a record whose flows have brought a stored community to a size.
func (r *record) continueFrom(was StoredCommunity, size int32) {
	if had := size - r.growth(); had > 0 {
		r.Left += max(0, was.Size-had)
	}
	r.total = was.TotalTurnover + share(r.count(), size)
	r.moved = r.count() + was.LiveMoves
	if r.moved == 0 {
		r.changedRun = was.ChangedRun
	}
}

func share(members, size int32) float64 { return float64(members) / float64(max(size, 1)) }

// all returns the rows of the result's communities.
func (h *history) all() Rows[Community] {
	count := 0
	for _, level := range h.records {
		count += len(level)
	}
	return Rows[Community]{count, func(at int, row *Community) {
		level := 0
		for ; at >= len(h.records[level]); level++ {
			at -= len(h.records[level])
		}
		h.describe(level, at, row)
		h.records[level][at].fill(row, 0)
	}}
}

// describe makes a row from what the result says of the community at a position of a level, which counts from 0.
func (h *history) describe(level, at int, row *Community) {
	l := &h.result.Levels[level]
	c := &l.Communities[at]
	*row = Community{
		CommunityKey: CommunityKey{int32(level + 1), c.ID}, Parent: c.Parent, Size: c.Size, Name: c.Name,
		InnerWeight: c.InnerWeight, OuterWeight: c.OuterWeight, Conductance: c.Conductance, Modularity: c.Modularity,
		TopMembers: c.TopMembers(), SizeByKind: row.SizeByKind[:0], TopMembersByKind: row.TopMembersByKind[:0], Profile: l.Profile(at),
	}
	h.name(row)
	shares := l.ByKind(at)
	for i := range shares {
		row.SizeByKind = append(row.SizeByKind, shares[i].Size)
		row.TopMembersByKind = append(row.TopMembersByKind, shares[i].TopMembers())
	}
}

// fill completes a row that has its size, given the moves that an engine.Live has counted.
func (r *record) fill(row *Community, liveMoves int32) {
	row.Flows = r.Flows
	row.Turnover = share(max(0, r.moved+liveMoves), row.Size)
	row.TotalTurnover = r.total + share(liveMoves, row.Size)
	row.LiveMoves = liveMoves
	if row.Turnover == 0 {
		row.ChangedRun = r.changedRun
	}
}

// amended returns the row for a community that a batch has changed.
func (h *history) amended(update engine.CommunityUpdate) (row Community) {
	key := CommunityKey{int32(update.Level), update.ID}
	if at, known := h.result.Levels[update.Level-1].Community(update.ID); known {
		h.describe(update.Level-1, at, &row)
	}
	row.CommunityKey = key
	row.Parent = update.Parent
	row.Size = update.Size
	row.SizeByKind = update.SizeByKind
	row.Amended = true
	h.name(&row)
	r := h.find(key)
	r.fill(&row, update.Moved)
	if update.Size == 0 {
		r.ended = true
		delete(h.others, key)
	}
	return row
}
