// Package pairs reads the present weight of pairs of nodes, for when a change alone does not tell it.
package pairs

import (
	"errors"
	"fmt"

	"maba/connectors/internal/feed"
	"maba/engine"
)

// A Row is an edge as a source has it now.
type Row struct {
	engine.EdgeChange
	// Bad is why the row is refused, if it is.
	Bad error
	// Stamp is its time, spelt in any one way.
	Stamp string
	// Handles may help the source to find its ends again.
	Handles [2]int64
}

// Reversed returns the row with its ends swapped.
func (r Row) Reversed() Row {
	r.SourceKind, r.TargetKind, r.Source, r.Target = r.TargetKind, r.SourceKind, r.Target, r.Source
	r.Handles[0], r.Handles[1] = r.Handles[1], r.Handles[0]
	return r
}

// Rules say how rows make a pair.
type Rules struct{ Directed, KeepMax, SkipBad bool }

// RulesOf returns those of a builder.
func RulesOf(b feed.Target, skipBad bool) Rules {
	return Rules{b.Directed(), b.KeepsMax(), skipBad}
}

// AppendKey appends what all the rows of one pair have in common.
func (r Rules) AppendKey(key []byte, c *engine.EdgeChange) []byte {
	first := len(key)
	key = append(c.Source.Append(append(append(key, c.SourceKind...), 0)), 0)
	second := len(key)
	key = append(c.Target.Append(append(append(key, c.TargetKind...), 0)), 0)
	if !r.Directed && string(key[first:second]) > string(key[second:]) {
		key = append(key, key[first:second]...)
		key = append(key[:first], key[second:]...)
	}
	return key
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
	// EdgeChange sets its weight.
	engine.EdgeChange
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
		key = r.AppendKey(key[:0], &hint.EdgeChange)
		if _, seen := position[string(key)]; seen {
			continue
		}
		hint.Op, hint.Weight = engine.SetWeight, 0
		position[string(key)], all = len(all), append(all, Weighed{EdgeChange: hint.EdgeChange, Key: string(key)})
		isLoop := hint.SourceKind == hint.TargetKind && hint.Source.String() == hint.Target.String()
		if wanted = append(wanted, hint); !r.Directed && !isLoop {
			wanted = append(wanted, hint.Reversed())
		}
	}
	if len(wanted) == 0 {
		return nil, nil
	}
	err = read(wanted, func(row Row) error {
		key = r.AppendKey(key[:0], &row.EdgeChange)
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
