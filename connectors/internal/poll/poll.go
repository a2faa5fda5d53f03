package poll

import (
	"cmp"
	"context"
	"hash/maphash"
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
)

// A stream is a connectors.Stream. It changes only when a look has succeeded, so one that is interrupted loses nothing.
type stream struct {
	source Source
	rules  pairs.Rules
	mirror *Mirror
	sets   []connectors.Set // of the last read of all groups

	clock Clock            // before the last look
	asked time.Time        // when that was, here
	seen  map[uint64]int32 // how many of each recent row it saw; nil before the first
	pause time.Duration

	running *audit // until its findings are in a batch
	last    *audit // before that
}

// Follow is that of a connectors.Follower. The stream closes the source.
func Follow(ctx context.Context, source Source, into connectors.Target, skipBad bool) (connectors.Stream, connectors.Report, error) {
	s := &stream{source: source, rules: pairs.RulesOf(into, skipBad)}
	report, err := s.Reread(ctx, into, nil)
	if err != nil {
		s.Close()
		return nil, report, err
	}
	return s, report, nil
}

func (s *stream) Close() {
	s.running.stop()
	s.source.Close()
}

func (s *stream) Reread(ctx context.Context, into connectors.Target, only []string) (connectors.Report, error) {
	if only == nil {
		return s.readAll(ctx, into)
	}
	read := newMirror(s.rules.Directed)
	report, err := s.source.Read(ctx, into, only, read)
	if err == nil {
		read.sort()
		s.mirror.replace(only, read)
	}
	return report, err
}

func (s *stream) readAll(ctx context.Context, into connectors.Target) (report connectors.Report, err error) {
	s.running.stop()
	*s = stream{source: s.source, rules: s.rules, mirror: newMirror(s.rules.Directed), asked: time.Now()}
	if s.clock, err = s.source.Clock(ctx, false); err != nil {
		return report, err
	}
	for id, began := range s.clock.Open {
		s.clock.Open[id] = cmp.Or(began, s.clock.Now.Add(-longAgo))
	}
	if report, err = s.source.Read(ctx, into, nil, s.mirror); err != nil {
		return report, err
	}
	s.mirror.sort()
	s.sets = report.Sets
	now := time.Now()
	s.last = &audit{began: now, ended: now} // with no counters, so that the first comes soon
	after, err := s.source.Clock(ctx, true)
	s.clock.Tables = after.Tables
	return report, err
}

// Next asks until there is a change.
func (s *stream) Next(ctx context.Context) (connectors.Batch, error) {
	for {
		found, isAudited, err := s.await(ctx)
		if err != nil {
			return connectors.Batch{}, err
		}
		since := s.asked
		if len(found.hints) > 0 {
			since = s.last.began
		}
		changes := &pairs.Batch{Rules: s.rules}
		if err := fault.Safely(func() error { return s.ask(ctx, found.hints, changes) })(); err != nil {
			return connectors.Batch{}, cmp.Or(context.Cause(ctx), err)
		}
		for group, bad := range found.bad {
			if err := changes.Refuse(&feed.Row{Group: engine.TextID([]byte(group)), Bad: bad}); err != nil {
				return connectors.Batch{}, err
			}
		}
		if isAudited {
			s.running.findings = findings{}
			s.last = s.running
			s.running = nil
		}
		if s.running == nil && s.last.isOutdated(s.clock.Counters) {
			s.running = startAudit(ctx, s.source, s.mirror, s.sets, s.clock.Counters, s.last)
		}
		if batch, saysAnything := changes.Done(); saysAnything {
			batch.Since = since
			return batch, nil
		}
	}
}

// await returns when it is time to ask again, with the findings of an audit if one is done.
func (s *stream) await(ctx context.Context) (found findings, isAudited bool, err error) {
	if err := fault.Sleep(ctx, time.Until(s.asked.Add(s.pause))); err != nil || s.running == nil {
		return found, false, err
	}
	select {
	case <-s.running.done:
		return s.running.findings, true, s.running.err
	default:
		return found, false, nil
	}
}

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
	_, rows := s.mirror.state()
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
