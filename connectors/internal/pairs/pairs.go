// Package pairs reads the present weight of pairs of nodes, for when a change alone does not tell it.
package pairs

import (
	"errors"
	"fmt"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
)

// A Row is an edge as a query finds it now.
type Row struct {
	feed.Row
	// Stamp is its time, spelt in any one way.
	Stamp string
	// Handles may help the source to find its ends again.
	Handles [2]int64
}

// Reversed returns the row with its ends swapped.
func (r Row) Reversed() Row {
	r.SourceKind, r.TargetKind = r.TargetKind, r.SourceKind
	r.Source, r.Target = r.Target, r.Source
	r.Handles[0], r.Handles[1] = r.Handles[1], r.Handles[0]
	return r
}

// Rules say how rows make a pair.
type Rules struct{ Directed, KeepMax, SkipBad bool }

// RulesOf returns those of a builder.
func RulesOf(b connectors.Target, skipBad bool) Rules {
	return Rules{b.Directed(), b.KeepsMax(), skipBad}
}

// AppendKey appends what all the rows of one pair have in common.
func (r Rules) AppendKey(key []byte, row *feed.Row) []byte {
	key = append(row.Group.Append(key), 0)
	first := len(key)
	key = appendEnd(key, row.SourceKind, row.Source)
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

// Refuse returns what a bad row means for a stream: nothing if those are skipped, and otherwise its end. The next read then names the row.
func (r Rules) Refuse(bad error) error {
	if bad == nil || r.SkipBad && errors.Is(bad, engine.ErrBadRow) {
		return nil
	}
	return fmt.Errorf("%w: %w", engine.ErrOutOfStep, bad)
}

// A Weighed is a pair with what its rows come to.
type Weighed struct {
	// Row sets its weight.
	feed.Row
	Key string
	// Rows counts them, bad ones too, and Weightless those of weight 0.
	Rows, Weightless int
}

// A Reader visits each row that leads from the source to the target of one of the wanted rows, once. It may visit others.
type Reader func(wanted []Row, visit func(Row) error) error

// Weigh returns the pairs of the hints, each once.
func (r Rules) Weigh(hints []Row, read Reader) (all []Weighed, err error) {
	var wanted []Row
	var key []byte
	position := map[string]int{}
	for _, hint := range hints {
		key = r.AppendKey(key[:0], &hint.Row)
		if _, seen := position[string(key)]; seen {
			continue
		}
		pair := Weighed{Row: feed.Row{EdgeChange: hint.EdgeChange, Group: hint.Group}, Key: string(key)}
		pair.Op = engine.SetWeight
		pair.Weight = 0
		position[pair.Key] = len(all)
		all = append(all, pair)
		wanted = append(wanted, hint)
		isLoop := hint.SourceKind == hint.TargetKind && hint.Source.String() == hint.Target.String()
		if !r.Directed && !isLoop {
			wanted = append(wanted, hint.Reversed())
		}
	}
	if len(wanted) == 0 {
		return nil, nil
	}
	err = read(wanted, func(row Row) error {
		key = r.AppendKey(key[:0], &row.Row)
		if at, isWanted := position[string(key)]; isWanted {
			return r.add(&all[at], row)
		}
		return nil
	})
	return all, err
}

func (r Rules) add(pair *Weighed, row Row) error {
	pair.Rows++
	switch {
	case row.Bad != nil:
		return r.Refuse(row.Bad)
	case row.Weight == 0:
		pair.Weightless++
	case r.KeepMax:
		pair.Weight = max(pair.Weight, row.Weight)
	default:
		pair.Weight += row.Weight
	}
	return nil
}

// Backlog returns how many changes may wait, for a graph of so many rows. With more, reading it again is as cheap.
func Backlog(rows int64) int { return int(max(100_000, rows/20)) }

// ErrBacklog ends a stream in which more are waiting.
var ErrBacklog = fmt.Errorf("%w: too many changes came at once", engine.ErrOutOfStep)
