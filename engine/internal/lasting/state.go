package lasting

import (
	"math"
	"math/bits"

	"maba/engine/internal/graph"
)

// State is what a result remembers beside its labels. It lets the next run see
// whether the settings have changed, and where the graph has, and keeps ended ids retired.
type State struct {
	Settings
	Labels   uint64 // their fingerprint
	Next     NextIDs
	Best     int // the index of the best level
	Names    []Name
	Sketch   Sketch
	Drift    float64 // the share of the weight that has changed since the last search from nothing
	Behind   bool    // whether the labels are well behind that search
	Spent    Spent   // of the next run's budget
	Baseline Baseline
	Pins     PinState
}

// PinState is how many pins there are, and the fingerprints of those that hold and of the others.
type PinState struct {
	Count       int
	Held, Unmet uint64
}

// UnknownBest stands for the index of the best level where that was not stored.
const UnknownBest = math.MaxInt32

// A Name is the fingerprint of the name of a community of the best level.
type Name struct {
	Community   int32
	Fingerprint uint32
}

// Settings are fingerprints of the options, grouped by what a change of them asks for.
type Settings struct {
	Objective uint64 // other communities, and so a search from nothing
	Levels    uint64 // other levels around the same best one
	Search    uint64 // only another look at the same graph
}

// NextIDs are the first ids never used, at the best level and at the others.
type NextIDs struct{ Best, Other int32 }

// at returns the first id that the level with an index has never used. Where level 1 is the best, both counters apply.
func (n NextIDs) at(level, best int) (id int32) {
	if level == best {
		id = n.Best
	}
	if level != best || level == 0 {
		id = max(id, n.Other)
	}
	return id
}

// pass notes that the level with an index has used the ids below id.
func (n *NextIDs) pass(level, best int, id int32) {
	if level == best {
		n.Best = max(n.Best, id)
	}
	if level != best || level == 0 {
		n.Other = max(n.Other, id)
	}
}

// idAfter returns the first id above all those that are counted on from. A pinned id is not, so that a large one leaves the others small.
func idAfter(ids []int32, pinned map[int32]bool) (after int32) {
	for _, id := range ids {
		if id >= after && id < highID && !pinned[id] {
			after = id + 1
		}
	}
	return after
}

// Spent is how many nodes batches have relabelled since the last run: at the best level, and at most at any other.
type Spent struct{ Best, Other int }

// FirstIDs returns for each level of the state's result the first id that it has never used.
func (s State) FirstIDs(labels [][]int32, c graph.Constraints) []int32 {
	first := make([]int32, len(labels))
	for i := range first {
		first[i] = max(s.Next.at(i, s.Best), idAfter(labels[i], c.At(i, s.Best).PinnedIDs))
	}
	return first
}

// AfterChanges returns the state for when the graph and the labels have changed. It says nothing of either.
func (s State) AfterChanges() State {
	return State{Settings: s.Settings, Next: s.Next, Best: s.Best, Drift: DueAt, Spent: s.Spent, Pins: s.Pins}
}

// Record notes that the level with an index has used the ids below next, and has relabelled so many nodes.
func (s *State) Record(level int, next int32, relabelled int) {
	s.Next.pass(level, s.Best, next)
	if level == s.Best {
		s.Spent.Best = relabelled
	} else {
		s.Spent.Other = max(s.Spent.Other, relabelled)
	}
}

// LabelsFingerprint covers columns of labels.
func LabelsFingerprint(columns [][]int32) (h uint64) {
	for _, labels := range columns {
		for _, label := range labels {
			h = Fold(h, uint64(label))
		}
	}
	return h
}

// Fold mixes x into the hash h. It detects accidents, and is not cryptographic.
func Fold(h, x uint64) uint64 { return bits.RotateLeft64((h^x)*0x9e3779b97f4a7c15, 29) + 1 }
