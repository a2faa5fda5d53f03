package poll

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/fault"
)

const interval = 300 * time.Millisecond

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

	running   *audit    // until its findings are in a batch
	last      *audit    // before that
	accounted time.Time // when the server's number of edges was last that of the mirror
	unsteady  int       // the reads in a row whose first audit has found most rows changed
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
	read := newMirror(s.rules.Directed, s.mirror.SkipsWeights)
	report, err := s.source.Read(ctx, into, only, read)
	if err == nil {
		read.sort()
		s.mirror.replace(only, read)
	}
	return report, err
}

func (s *stream) readAll(ctx context.Context, into connectors.Target) (report connectors.Report, err error) {
	s.running.stop()
	s.countUnsteady()
	*s = stream{source: s.source, rules: s.rules, unsteady: s.unsteady, asked: time.Now()}
	s.mirror = newMirror(s.rules.Directed, s.unsteady >= mostUnsteady)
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

// If the first audit finds most rows changed after so many reads in a row, the weights depend on the clock, as those
// that decay do. They are then left out of the hashes.
const mostUnsteady = 2

func (s *stream) countUnsteady() {
	isFirst := s.running != nil && s.running.lastTook == 0
	switch {
	case s.unsteady >= mostUnsteady:
	case isFirst && (errors.Is(s.running.err, errReplaced) || errors.Is(s.running.err, pairs.ErrBacklog)):
		s.unsteady++
	default:
		s.unsteady = 0
	}
}

// auditIfDue starts the next audit. That comes soon if the server's counters have moved since the last one, unless the mirror has lately
// had as many edges as the server. A commit may come between a clock and its look, so it takes a few looks in a row that disagree.
func (s *stream) auditIfDue(ctx context.Context) {
	counters := s.clock.Counters
	rows, edges := s.mirror.size()
	if s.clock.Edges > 0 {
		counters += fmt.Sprint(" ", edges) // which moves when an edge has come for one that went
		if edges == s.clock.Edges {
			s.accounted = time.Now()
		}
	}
	suspect := counters != s.last.counters && time.Since(s.accounted) > 3*interval
	if s.running == nil && s.last.isOutdated(suspect, rows) {
		s.running = startAudit(ctx, s.source, s.mirror, s.sets, counters, s.last)
	}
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
		s.auditIfDue(ctx)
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
