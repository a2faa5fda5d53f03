// Package pairs has what all streams share: it reads the present weight of pairs of nodes, for when a change
// alone does not tell it, and it collects changes into batches.
package pairs

import (
	"errors"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
)

// A Row is an edge or a node as a query finds it now. One that belongs to no pair, such as an edge between two groups, has no Source.
type Row struct {
	feed.Row
	// Stamp is its time, spelt in any one way.
	Stamp string
	// Handles may help the source to find its ends again.
	Handles [2]int64
	// Hash stands for all that the graph takes from it. It is below 1<<44, and not negative.
	Hash int64
	// LeftOut says that it does not count, as after a soft delete.
	LeftOut bool
}

// HasEnds reports whether the row belongs to a pair.
func (r *Row) HasEnds() bool {
	ends := engine.EdgeChange{Source: r.Source, Target: r.Target}
	return ends.Check() == nil
}

func (r Row) reversed() Row {
	r.SourceKind, r.TargetKind = r.TargetKind, r.SourceKind
	r.Source, r.Target = r.Target, r.Source
	r.Handles[0], r.Handles[1] = r.Handles[1], r.Handles[0]
	return r
}

// Rules say how rows make a pair.
type Rules struct{ Directed, KeepMax, SkipBad bool }

// RulesOf returns those of a target.
func RulesOf(b connectors.Target, skipBad bool) Rules {
	return Rules{b.Directed(), b.KeepsMax(), skipBad}
}

// AppendKey appends what all the rows of one pair have in common. The rows that list a node are a pair of their own.
func (r Rules) AppendKey(key []byte, row *feed.Row) []byte {
	key = append(row.Group.Append(key), 0)
	first := len(key)
	key = appendEnd(key, row.SourceKind, row.Source)
	if row.IsNode {
		return key
	}
	second := len(key)
	key = appendEnd(key, row.TargetKind, row.Target)
	if !r.Directed && string(key[first:second]) > string(key[second:]) {
		key = append(key, key[first:second]...)
		key = append(key[:first], key[second:]...)
	}
	return key
}

func appendEnd(key []byte, kind string, id engine.ID) []byte {
	key = append(key, kind...)
	key = append(key, 0)
	return append(id.Append(key), 0)
}

// A Weighed is a pair with what its rows come to.
type Weighed struct {
	// Row sets its weight.
	Row
	// Found are its good rows.
	Found []Found
	// BadRows are the others.
	BadRows []Row
}

// A Found is one row of a pair.
type Found struct {
	Hash       int64
	Weightless bool
}

// A Reader visits each row that leads from the source to the target of one of the wanted rows, once. It may visit others.
type Reader func(wanted []Row, visit func(Row) error) error

// Weigh returns the pairs of the hints, each once.
func (r Rules) Weigh(hints []Row, read Reader) (all []Weighed, err error) {
	var key []byte
	position := map[string]int{}
	for _, hint := range hints {
		key = r.AppendKey(key[:0], &hint.Row)
		if _, seen := position[string(key)]; seen {
			continue
		}
		pair := Row{Row: feed.Row{EdgeChange: hint.EdgeChange, Group: hint.Group, IsNode: hint.IsNode}, Handles: hint.Handles}
		pair.Op = engine.SetWeight
		pair.Weight = 0
		position[string(key)] = len(all)
		all = append(all, Weighed{Row: pair})
	}
	if len(all) == 0 {
		return nil, nil
	}
	err = read(r.wanted(hints), func(row Row) error {
		key = r.AppendKey(key[:0], &row.Row)
		if at, isWanted := position[string(key)]; isWanted && !row.LeftOut {
			r.add(&all[at], row)
		}
		return nil
	})
	return all, err
}

// wanted returns the hints, in both directions unless those differ. A reader visits a row once, however many ask for it.
func (r Rules) wanted(hints []Row) []Row {
	all := make([]Row, 0, 2*len(hints))
	for _, hint := range hints {
		all = append(all, hint)
		if !r.Directed && !hint.IsNode {
			all = append(all, hint.reversed())
		}
	}
	return all
}

var errRepeatedKey = errors.New("more than one node has the same key")

func (r Rules) add(pair *Weighed, row Row) {
	if row.IsNode && len(pair.Found) > 0 && row.Handles != pair.Handles {
		row.Bad = errRepeatedKey
	}
	if row.Bad != nil {
		pair.BadRows = append(pair.BadRows, row)
		return
	}
	weight := pair.Weight + row.Weight
	if r.KeepMax {
		weight = max(pair.Weight, row.Weight)
	}
	pair.Row = row // whose handles are the latest
	pair.Op = engine.SetWeight
	pair.Weight = weight
	pair.Found = append(pair.Found, Found{row.Hash, row.Weight == 0})
}
