package poll

import (
	"cmp"
	"context"
	"hash/maphash"
	"time"

	"maba/connectors/internal/pairs"
	"maba/engine"
)

const (
	// margin is how much earlier than its transaction an edge's time may be, as when another machine's clock gave it.
	margin = 10 * time.Second
	// longAgo stands for the start of a transaction that was open from the first, and does not say since when.
	longAgo = time.Hour
)

// ask adds to a batch the changes since the last look, and those that some hints name.
func (s *stream) ask(ctx context.Context, hints []pairs.Row, changes *pairs.Batch) error {
	asked := time.Now()
	clock, err := s.source.Clock(ctx, true)
	if err != nil {
		return err
	}
	if clock.Tables != s.clock.Tables {
		return pairs.OutOfStep("a table was truncated or replaced")
	}
	since := lookBack(s.clock, clock)
	var seen map[uint64]int32
	var weighed []pairs.Weighed
	err = s.source.Look(ctx, func(v View) (err error) {
		var unseen []pairs.Row
		if seen, unseen, err = s.findRecent(v, since, changes); err != nil {
			return err
		}
		// A question that takes long, as without an index, leaves the server as long again.
		s.pause = max(interval, 2*time.Since(asked))
		weighed, err = s.rules.Weigh(append(unseen, hints...), v.Pairs)
		return err
	})
	if err != nil {
		return err
	}
	s.clock = clock
	s.asked = asked
	s.seen = seen
	for i := range weighed {
		if err := s.settle(&weighed[i], changes); err != nil {
			return err
		}
	}
	return nil
}

// lookBack returns the earliest time that a row can have which has become visible between two clocks. It fills in the starts that the later one lacks.
func lookBack(was, now Clock) time.Time {
	since := was.Now
	for id, began := range now.Open {
		now.Open[id] = cmp.Or(was.Open[id], began, was.Now)
	}
	for id, began := range was.Open {
		if _, open := now.Open[id]; !open && began.Before(since) {
			since = began
		}
	}
	return since.Add(-margin).Truncate(time.Second)
}

// A sighting is what tells a recent row from the others.
type sighting struct {
	pair, stamp string
	weight      float64
	leftOut     bool
}

var seed = maphash.MakeSeed()

// findRecent counts the rows that have a recent time, and returns those that the last look did not see.
func (s *stream) findRecent(v View, since time.Time, changes *pairs.Batch) (seen map[uint64]int32, unseen []pairs.Row, err error) {
	seen = map[uint64]int32{}
	rows, _ := s.mirror.size()
	var key []byte
	err = v.Since(since, func(row pairs.Row) error {
		key = s.rules.AppendKey(key[:0], &row.Row)
		hash := maphash.Comparable(seed, sighting{string(key), row.Stamp, row.Weight, row.LeftOut})
		seen[hash]++
		switch {
		case seen[hash] <= s.seen[hash]:
		case !row.HasEnds() && (row.LeftOut || row.Bad == nil):
		case !row.HasEnds():
			s.mirror.noteBad(&row)
			return changes.Refuse(&row.Row)
		case s.seen == nil && s.mirror.has(&row) != row.LeftOut: // the read has seen it as it is
		case len(unseen) >= pairs.Backlog(rows):
			return pairs.ErrBacklog
		default:
			unseen = append(unseen, row)
		}
		return nil
	})
	return seen, unseen, err
}

// settle gives a pair its rows in the mirror, and adds the changes that do so in the graph.
func (s *stream) settle(pair *pairs.Weighed, changes *pairs.Batch) error {
	rows, weightless := s.mirror.set(pair)
	for i := range pair.BadRows {
		s.mirror.noteBad(&pair.BadRows[i])
		if err := changes.Refuse(&pair.BadRows[i].Row); err != nil {
			return err
		}
	}
	change := pair.Row.Row
	if !pair.IsNode && rows+len(pair.Found) > 0 {
		changes.Add(&change)
	}
	// A row of weight 0 keeps its ends in the graph, so each that has come or gone is a change.
	for _, row := range pair.Found {
		if row.Weightless {
			weightless--
		}
	}
	change.Weight = 0
	change.Op = engine.AddWeight
	if weightless > 0 {
		change.Op = engine.RemoveWeight
	}
	for range max(weightless, -weightless) {
		changes.Add(&change)
	}
	return nil
}
