package postgres

import (
	"bytes"
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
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
			return s.checkReplication(ctx, f, true)
		case s.ChangedAt != "":
			return s.withReading(ctx, f, nil, func(tx pgx.Tx, r *reading) error { return r.warnOfScans(ctx, tx, f.Warn) })
		}
		return errNoWayToFollow
	})
	return f.Report(), err
}

// Follow streams the publication if there is one, and otherwise asks.
func (s *source) Follow(ctx context.Context, b *engine.Builder) (stream connectors.Stream, _ connectors.Report, err error) {
	var f *feed.Feed
	err = s.server.Retry(ctx, func() (err error) {
		f = feed.New(b, s.Rules)
		switch {
		case s.Publication != "":
			stream, err = s.replicate(ctx, f)
		case s.ChangedAt != "":
			stream, err = s.ask(ctx, f)
		default:
			err = errNoWayToFollow
		}
		return err
	})
	if err != nil {
		return nil, connectors.Report{}, err
	}
	return stream, f.Report(), nil
}

// The roles that a column can have in an edge.
const (
	sourceRole = iota
	targetRole
	weightRole
	sourceKindRole
	targetKindRole
	timeRole
	roleCount
)

// cells are the text of a row's values, by role.
type cells [roleCount][]byte

// roles returns the position of each role's column, or -1.
func (s openSet) roles() [roleCount]int {
	at := [roleCount]int{s.at.Source, s.at.Target, s.at.Weight, s.kindsAt[0], s.kindsAt[1], -1}
	if s.time != nil {
		at[timeRole] = s.time.at
	}
	return at
}

// A follower turns the rows of a reading that come later into changes.
type follower struct {
	*reading
	pairs.Rules
	spellers map[*idSpace]*speller
}

func (s *source) newFollower(ctx context.Context, tx pgx.Tx, f *feed.Feed, r *reading) (*follower, error) {
	spellers, err := newSpellers(ctx, tx, r.spaces)
	return &follower{r, pairs.RulesOf(f, s.SkipBad), spellers}, err
}

// A decoder reads rows from their text. It is not safe for concurrent use.
type decoder struct{ feed *feed.Feed }

func (s *source) newDecoder() decoder {
	return decoder{feed.WithoutTarget(s.Rules)}
}

// row returns an edge that refers to the cells, with its ids as they are spelt there.
func (d decoder) row(set *openSet, c *cells) (row feed.Row) {
	row.Source, row.Target = textID(set.source(), c[sourceRole]), textID(set.target(), c[targetRole])
	row.Weight = d.feed.PlainWeight()
	if c[weightRole] != nil {
		row.Weight, row.Bad = set.parseWeight(c[weightRole])
	}
	row.Weight *= cmp.Or(set.Scale, 1)
	kinds, err := d.feed.RowKinds(set.kinds(), [2][]byte{c[sourceKindRole], c[targetKindRole]})
	row.SourceKind, row.TargetKind = kinds[0], kinds[1]
	if err != nil {
		row.Source = engine.ID{} // so that it is taken for no pair's row
	}
	row.Bad = cmp.Or(row.Bad, err, row.Check())
	if row.Bad != nil {
		row.Weight = 0
	}
	return row
}

func textID(c column, text []byte) engine.ID {
	if c.oid() == pgtype.BPCharOID {
		text = bytes.TrimRight(text, " ")
	}
	return engine.TextID(text)
}
