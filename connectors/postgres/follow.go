package postgres

import (
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/connectors/internal/poll"
	"maba/internal/fault"
)

var errNoWayToFollow = fault.Usagef("to follow Postgres, set --publication, or --changed-at with a column that holds each edge's time")

// CheckFollow opens the tables, and asks what Follow would.
func (s *source) CheckFollow(ctx context.Context) (connectors.Report, error) {
	var f *feed.Feed
	err := s.server.Retry(ctx, func() error {
		f = feed.WithoutTarget(s.Rules)
		switch {
		case s.Publication != "":
			return s.checkReplication(ctx, f)
		case s.ChangedAt != "":
			return s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error { return r.checkAsking(ctx, tx, f.Warn) })
		}
		return errNoWayToFollow
	})
	return f.Report(), err
}

// Follow streams the publication if there is one, and otherwise asks.
func (s *source) Follow(ctx context.Context, into connectors.Target) (connectors.Stream, connectors.Report, error) {
	switch {
	case s.Publication != "":
		return s.replicate(ctx, into)
	case s.ChangedAt != "":
		return poll.Follow(ctx, &asker{source: s, link: s.server.Link(), auditLink: s.server.Link()}, into, s.SkipBad)
	}
	return nil, connectors.Report{}, errNoWayToFollow
}

// checkTimes refuses a window that the server cannot apply.
func (r *reading) checkTimes() error {
	if slices.ContainsFunc(r.sets, func(set openSet) bool { return set.time.isParsed() }) {
		return feed.ErrCannotFollowText
	}
	return nil
}

// A follower turns the rows that come after a read of all groups into changes.
type follower struct {
	source *source
	*reading
	uses     []*use
	spellers *spellers
}

// readAll feeds all rows, and returns their follower. The mirror may be nil.
func (s *source) readAll(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *reading, uses []*use, mirror *poll.Mirror) (*follower, error) {
	if r.groups != nil && !f.Grouped() {
		return nil, fault.Usagef("groups can be followed only into a Spool")
	}
	if err := s.readRows(ctx, tx, f, r, mirror); err != nil {
		return nil, err
	}
	spellers, err := newSpellers(ctx, tx, r)
	return &follower{s, r, uses, spellers}, err
}

// readGroups reads some groups again, with the window, the types and the spellings of the others. It calls first before it reads any row.
func (fo *follower) readGroups(ctx context.Context, into connectors.Target, only []string, mirror *poll.Mirror, begin beginning, first func(pgx.Tx) error) (connectors.Report, error) {
	s := fo.source
	if fo.groups == nil {
		return connectors.Report{}, errors.New("some groups cannot be read again, since the stream has none")
	}
	var f *feed.Feed
	read := func(tx pgx.Tx, relations []*relation) error {
		if !slices.EqualFunc(fo.uses, relations, func(u *use, r *relation) bool { return reflect.DeepEqual(u.fields, r.fields) }) {
			return errAltered
		}
		if err := first(tx); err != nil {
			return err
		}
		part, err := fo.narrowed(ctx, tx, only)
		if err != nil {
			return err
		}
		f.ReadsPart()
		s.last.Store(part)
		return s.feedRows(ctx, tx, f, part, mirror)
	}
	err := s.server.Retry(ctx, func() error {
		mirror.Reset()
		f = feed.New(into, s.Rules)
		return s.inSnapshot(ctx, s.inputs(), f.Warn, begin, read)
	})
	report := f.Report()
	report.Doubts = nil // which are for a read of all groups to raise
	return report, err
}

var errAltered = pairs.OutOfStep("a table or the publication was altered")
