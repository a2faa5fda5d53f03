package lasting

import (
	"fmt"
	"strings"
)

// State is what a result remembers beside its labels. It lets the next run see
// whether the settings have changed, and where the graph has, and keeps ended ids retired.
type State struct {
	Settings
	Labels uint64 // their fingerprint
	Next   NextIDs
	Best   int // the index of the best level
	Names  []Name
	Sketch Sketch
	Drift  float64 // the share of the weight that has changed since the last search from nothing
	Behind bool    // whether the labels are well behind that search
	Spent  Spent   // of the next run's budget

	graph uint64 // the fingerprint that formats 1 and 2 have in place of a sketch
}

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
type NextIDs struct{ best, other int32 }

// at returns the first id that the level with an index has never used. Where level 1 is the best, both counters apply.
func (n NextIDs) at(level, best int) (id int32) {
	if level == best {
		id = n.best
	}
	if level != best || level == 0 {
		id = max(id, n.other)
	}
	return id
}

// pass notes that the level with an index has used the ids below id.
func (n *NextIDs) pass(level, best int, id int32) {
	if level == best {
		n.best = max(n.best, id)
	}
	if level != best || level == 0 {
		n.other = max(n.other, id)
	}
}

// idAfter returns the first id above all those that are counted on from.
func idAfter(ids []int32) (after int32) {
	for _, id := range ids {
		if id < highID {
			after = max(after, id+1)
		}
	}
	return after
}

// Spent is how many nodes batches have relabelled since the last run: at the best level, and at most at any other.
type Spent struct{ Best, Other int }

// The formats are stored, so a new one needs a new number, and the old ones keep their readers.
const (
	format1 = "1:%x:%x:%x:%d:%d"
	format2 = "2:%x:%x:%x:%x:%x:%d:%d:%d"
	format3 = "3:%x:%x:%x:%x:%d:%d:%d:%g:%t:%d:%s"
	// From format 2 on, parts may follow, each after a slash: any number of names, and what batches have spent.
	nameFormat  = "%d=%x"
	spentFormat = "spent-%d-%d"
)

// String keeps to format 2 for a state that was read in it, so that an unchanged result is stored as it was.
func (s State) String() string {
	text := fmt.Sprintf(format2, s.Objective, s.Levels, s.Search, s.graph, s.Labels, s.Next.best, s.Next.other, s.Best)
	if s.Sketch.cells != nil {
		text = fmt.Sprintf(format3, s.Objective, s.Levels, s.Search, s.Labels, s.Next.best, s.Next.other, s.Best,
			float32(s.Drift), s.Behind, s.Sketch.exponent, s.Sketch.encode())
	}
	for _, name := range s.Names {
		text += "/" + fmt.Sprintf(nameFormat, name.Community, name.Fingerprint)
	}
	if s.Spent != (Spent{}) {
		text += "/" + fmt.Sprintf(spentFormat, s.Spent.Best, s.Spent.Other)
	}
	return text
}

// parseState returns the state and the number of its format, or 0 if text is none.
// Format 1 has one fingerprint of all the options, which upgrade must interpret.
// Formats 1 and 2 do not say how far the graph has drifted, so the next change makes a search due.
func parseState(text string, upgrade func(uint64) Settings) (s State, format int) {
	parts := strings.Split(text, "/")
	for _, part := range parts[1:] {
		var name Name
		if _, err := fmt.Sscanf(part, nameFormat, &name.Community, &name.Fingerprint); err == nil {
			s.Names = append(s.Names, name)
		}
		_, _ = fmt.Sscanf(part, spentFormat, &s.Spent.Best, &s.Spent.Other) // any other part sets nothing
	}
	scan := func(format string, values ...any) bool {
		_, err := fmt.Sscanf(parts[0], format, values...)
		return err == nil
	}
	var cells string
	var settings uint64
	s.Drift = DueAt
	switch {
	case scan(format3, &s.Objective, &s.Levels, &s.Search, &s.Labels, &s.Next.best, &s.Next.other, &s.Best,
		&s.Drift, &s.Behind, &s.Sketch.exponent, &cells):
		s.Sketch.cells = decodeCells(cells)
		return s, 3
	case scan(format2, &s.Objective, &s.Levels, &s.Search, &s.graph, &s.Labels, &s.Next.best, &s.Next.other, &s.Best):
		return s, 2
	case scan(format1, &settings, &s.graph, &s.Labels, &s.Next.best, &s.Next.other):
		s.Settings = upgrade(settings)
		return s, 1
	}
	return State{Drift: DueAt}, 0
}
