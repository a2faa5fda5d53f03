// Package poll follows a source by asking it which edges have a recent time.
//
// Such an edge is only a hint that its pair has changed, and the pair's present weight is then read. Doing that
// twice does no harm. What leaves no recent time, as a delete does, shows when the rows are counted.
package poll

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/fault"
)

const (
	interval = 300 * time.Millisecond
	// margin is how much earlier than its transaction an edge's time may be, as when another machine's clock gave it.
	margin = 10 * time.Second
	// longAgo stands for the start of a transaction that was open from the first, and does not say since when.
	longAgo = time.Hour
	// The rows are counted once in so many times the length of the first read, or less often. Each count may cause another read.
	countEvery, countAtMost = 8, 5 * time.Second
)

// A Source is what a Stream asks.
type Source interface {
	Clock(ctx context.Context) (Clock, error)
	// Look runs work in a transaction, and again after a transient error.
	Look(ctx context.Context, work func(View) error) error
	Close()
}

// A Clock is the state of a server at one moment.
type Clock struct {
	Now time.Time
	// Open has the start of each open transaction, or the zero time where the server does not tell.
	Open map[string]time.Time
	// Version stays the same for as long as no edge is deleted or added.
	Version string
}

// A View is the edges of a source, within its span.
type View interface {
	// Since visits the rows whose time is t or later.
	Since(t time.Time, visit func(pairs.Row) error) error
	// SinceWithCount is Since, and also counts the other rows.
	SinceWithCount(t time.Time, visit func(pairs.Row) error) (rest int64, err error)
	// Pairs is a pairs.Reader.
	Pairs(wanted []pairs.Row, visit func(pairs.Row) error) error
}

// A Stream is a connectors.Stream.
type Stream struct {
	// Tally must be given the rows of the first read.
	Tally *Tally

	source Source
	ended  chan struct{}
	end    func()

	clock Clock     // before the last look
	asked time.Time // when that was, here
	seen  map[hint]int
	pause time.Duration

	countPause time.Duration
	counted    time.Time
	version    string // at the last count, or empty if there were changes since
}

// A hint is what tells a row from the others that were seen.
type hint struct {
	pair, stamp string
	weight      float64
}

// Start is called before the first read, and Ready after it. The stream closes the source.
func Start(ctx context.Context, source Source, rules pairs.Rules) (*Stream, error) {
	s := &Stream{Tally: &Tally{rules: rules}, source: source, ended: make(chan struct{}), asked: time.Now()}
	s.end = sync.OnceFunc(func() { close(s.ended) })
	clock, err := source.Clock(ctx)
	if err != nil {
		source.Close()
		return nil, err
	}
	for id, began := range clock.Open {
		clock.Open[id] = cmp.Or(began, clock.Now.Add(-longAgo))
	}
	s.clock = clock
	s.version = clock.Version
	return s, nil
}

// Ready says that the first read is over.
func (s *Stream) Ready() {
	s.countPause = max(countAtMost, countEvery*time.Since(s.asked))
	s.counted = time.Now()
}

// End ends the stream at once, since another read waits for nobody.
func (s *Stream) End() { s.end() }

// Close closes the source.
func (s *Stream) Close() { s.source.Close() }

// Next asks until there is a change.
func (s *Stream) Next(ctx context.Context) (batch connectors.Batch, err error) {
	for len(batch.Changes) == 0 && err == nil {
		select {
		case <-ctx.Done():
			return batch, context.Cause(ctx)
		case <-s.ended:
			return batch, io.EOF
		case <-time.After(time.Until(s.asked.Add(s.pause))):
		}
		batch.Since = s.asked
		err = fault.Safely(func() error { return s.ask(ctx, &batch) })()
	}
	return batch, err
}

// advance reads the clock, and returns the earliest time that a row can have which has become visible since the last look.
func (s *Stream) advance(ctx context.Context) (since time.Time, err error) {
	was := s.clock
	s.asked = time.Now()
	if s.clock, err = s.source.Clock(ctx); err != nil {
		return since, err
	}
	since = was.Now
	for id, began := range s.clock.Open {
		s.clock.Open[id] = cmp.Or(was.Open[id], began, was.Now)
	}
	for id, began := range was.Open {
		if _, open := s.clock.Open[id]; !open && began.Before(since) {
			since = began
		}
	}
	return since.Add(-margin).Truncate(time.Second), nil
}

// ask adds the changes since the last look to a batch.
func (s *Stream) ask(ctx context.Context, batch *connectors.Batch) error {
	since, err := s.advance(ctx)
	if err != nil {
		return err
	}
	var found recent
	var weighed []pairs.Weighed
	counting := s.version != s.clock.Version && time.Since(s.counted) >= s.countPause
	err = s.source.Look(ctx, func(v View) (err error) {
		if found, err = s.findRecent(v, since, counting); err != nil {
			return err
		}
		// A question that takes long, as without an index, leaves the server as long again.
		if !counting {
			s.pause = max(interval, 2*time.Since(s.asked))
		}
		weighed, err = s.Tally.rules.Weigh(found.unseen, v.Pairs)
		return err
	})
	if err != nil {
		return err
	}
	s.settle(weighed, batch)
	s.seen = found.all
	if !counting {
		return nil
	}
	s.counted = time.Now()
	s.version = s.clock.Version
	if found.rows != s.Tally.rows {
		return fmt.Errorf("%w: the source has %d edges, and its changes account for %d, as after a delete, or an edge whose time is old or of another zone",
			engine.ErrOutOfStep, found.rows, s.Tally.rows)
	}
	return nil
}

// recent is the rows that have a recent time.
type recent struct {
	all    map[hint]int
	rows   int64       // with the others, if those were counted
	unseen []pairs.Row // by the look before
}

func (s *Stream) findRecent(v View, since time.Time, counting bool) (recent, error) {
	rules := s.Tally.rules
	found := recent{all: map[hint]int{}}
	most := pairs.Backlog(s.Tally.rows)
	var key []byte
	visit := func(row pairs.Row) error {
		key = rules.AppendKey(key[:0], &row.Row)
		h := hint{string(key), row.Stamp, row.Weight}
		found.rows++
		found.all[h]++
		if found.all[h] <= s.seen[h] {
			return nil
		}
		if len(found.unseen) >= most && s.seen != nil {
			return pairs.ErrBacklog
		}
		ends := engine.EdgeChange{Source: row.Source, Target: row.Target}
		if ends.Check() == nil {
			found.unseen = append(found.unseen, row)
		}
		return rules.Refuse(row.Bad)
	}
	if !counting {
		err := v.Since(since, visit)
		return found, err
	}
	rest, err := v.SinceWithCount(since, visit)
	found.rows += rest
	return found, err
}

// settle adds the changes that give the pairs their weights to a batch.
func (s *Stream) settle(weighed []pairs.Weighed, batch *connectors.Batch) {
	for _, pair := range weighed {
		s.Tally.set(pair.Key, pair.Rows)
		s.version = ""
		feed.AppendChange(batch, &pair.Row)
		if pair.Weightless > 0 && pair.Weight == 0 {
			pair.Op = engine.AddWeight // which keeps its ends
			feed.AppendChange(batch, &pair.Row)
		}
	}
}
