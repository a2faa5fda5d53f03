package engine

import (
	"errors"
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/lasting"
	"maba/engine/internal/live"
)

// Rebase lets next take the place of l. It must be new, and have a result of the graph of l's last Snapshot.
// It takes the changes that l has taken since then. The Update has each node whose labels differ from those
// in l, and each community that differs from next's result. After an error, next must not be used.
//
// The search and the batches have taken new ids from one counter, so the search's give way. That changes its Result.
func (l *Live) Rebase(next *Live) (Update, error) {
	s := l.snapshot
	if s == nil || s.indices == nil || next.changes > 0 {
		return Update{}, errors.New("only a new Live of the last snapshot can take the place of another")
	}
	next.inheritRounding(s)
	from, below := nextIDs(s.state, next.result), nextIDs(l.State(), next.result)
	isOfBatches := func(at int, id int32) bool {
		return from[at] <= id && id < below[at] && !next.hierarchy.At(at, next.hierarchy.Best).PinnedIDs[id]
	}
	for at := range next.trackers {
		ids := next.hierarchy.Renumber(at, below[at], func(id int32) bool { return isOfBatches(at, id) })
		next.result.renumber(at, ids)
		next.trackers[at] = newLevelTracker(next.result, at)
	}
	// A community that a batch has made keeps its id when it is made again.
	next.hierarchy.Offer = func(at int, v int32) int32 {
		kind, id := next.nodeAt(v)
		label := labelAt(l.Labels(kind.Name, id), lasting.Counterpart(at, next.hierarchy.Best, l.hierarchy.Best))
		if !isOfBatches(at, label) {
			return None
		}
		return label
	}
	update, err := next.Apply(s.later)
	if err != nil {
		return Update{}, err
	}
	next.hierarchy.Offer = nil
	if len(s.later) > 0 {
		next.changes = max(next.changes, 1) // so that the State has the ids that were used
	}
	update.Nodes = l.differences(next, s.indices)
	return update, nil
}

// inheritRounding keeps what is known of how exact the snapshot's weights are.
func (l *Live) inheritRounding(s *Snapshot) {
	by := s.graph.edges.Exponent - l.graph.edges.Exponent
	for pair, peaks := range s.of.Rounded() {
		u, v := s.indices[pair[0]], s.indices[pair[1]]
		if u > v && l.graph.Directed() {
			slices.Reverse(peaks[:])
		}
		l.hierarchy.SetPeaks(live.Pair{min(u, v), max(u, v)}, live.Weights{math.Ldexp(peaks[0], by), math.Ldexp(peaks[1], by)})
	}
}

// differences returns the nodes whose labels are others in next. The indices are those that some of them have there.
func (l *Live) differences(next *Live, indices []int32) (nodes []NodeUpdate) {
	var before, labels []int32
	for v := range l.hierarchy.Indices() {
		before = l.hierarchy.AppendLabels(before[:0], v)
		if int(v) < len(indices) && indices[v] != None {
			labels = next.hierarchy.AppendLabels(labels[:0], indices[v])
		} else {
			kind, id := l.nodeAt(v)
			labels = next.Labels(kind.Name, id)
		}
		if !slices.Equal(before, labels) {
			kind, id := l.nodeAt(v)
			nodes = append(nodes, NodeUpdate{kind.Name, id, next.Labels(kind.Name, id), l.hierarchy.Labels(v)})
		}
	}
	return nodes
}

// renumber replaces some ids of the level at an index.
func (r *Result) renumber(at int, ids map[int32]int32) {
	if len(ids) == 0 {
		return
	}
	replace := func(id *int32) {
		if now, replaced := ids[*id]; replaced {
			*id = now
		}
	}
	level := &r.Levels[at]
	for v := range level.Labels {
		replace(&level.Labels[v])
	}
	for i := range level.Communities {
		replace(&level.Communities[i].ID)
	}
	level.sortByID()
	for i := 0; at > 0 && i < len(r.Levels[at-1].Communities); i++ {
		replace(&r.Levels[at-1].Communities[i].Parent)
	}
	for i := range r.Events {
		if r.Events[i].Level == at+1 {
			replace(&r.Events[i].Community)
			replace(&r.Events[i].Other)
		}
	}
	for v := 0; at+1 == r.BestLevel && v < len(r.NodeMeasures); v++ {
		replace(&r.NodeMeasures[v].SecondCommunity)
	}
}

func (l *Level) sortByID() {
	ids := make([]int32, len(l.Communities))
	for at, c := range l.Communities {
		ids[at] = c.ID
	}
	order := array.Order(ids)
	var shares []Share
	for _, at := range order {
		shares = append(shares, l.ByKind(int(at))...)
	}
	l.shares = shares
	l.Communities = array.Picked(l.Communities, order)
	if l.profiles != nil {
		l.profiles = array.Picked(l.profiles, order)
	}
}
