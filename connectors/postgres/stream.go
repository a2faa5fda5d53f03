package postgres

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/internal/db/pg"
)

// A stream is the connectors.Stream of a publication.
type stream struct {
	source   *source
	rules    pairs.Rules
	link     *pg.Link
	receiver *receiver // nil while there is no slot

	// These are of the last read of all groups.
	follower *follower
	spare    []int64              // the rows that each use may lose before it has lost half
	reread   map[string]*snapshot // of the groups that have been read since
	taken    []*transaction       // from the receiver, and in no batch yet
}

func (s *source) replicate(ctx context.Context, into connectors.Target) (connectors.Stream, connectors.Report, error) {
	st := &stream{source: s, rules: pairs.RulesOf(into, s.SkipBad), link: s.server.Link()}
	report, err := st.Reread(ctx, into, nil)
	if err != nil {
		st.Close()
		return nil, report, err
	}
	return st, report, nil
}

func (st *stream) Close() {
	st.dropSlot()
	st.link.Close()
}

func (st *stream) dropSlot() {
	st.receiver.close()
	st.receiver = nil
}

var errNeedsSlot = errors.New("the slot cannot serve another read")

func (st *stream) Reread(ctx context.Context, into connectors.Target, only []string) (connectors.Report, error) {
	if only != nil {
		return st.readGroups(ctx, into, only)
	}
	s := st.source
	var f *feed.Feed
	err := s.server.Retry(ctx, func() error {
		f = feed.New(into, s.Rules)
		if err := st.readBesideSlot(ctx, f); !errors.Is(err, errNeedsSlot) {
			return err
		}
		st.dropSlot()
		f = feed.New(into, s.Rules)
		return st.readWithNewSlot(ctx, f)
	})
	return f.Report(), err
}

// readWithNewSlot reads all in the snapshot of a new slot, which streams all that comes after it.
func (st *stream) readWithNewSlot(ctx context.Context, f *feed.Feed) error {
	s := st.source
	// What is missing is said first, since making the slot may take long or fail with the server's own words.
	err := s.withReading(ctx, feed.WithoutTarget(s.Rules), nil, func(tx pgx.Tx, r *reading) error {
		_, _, err := s.planStream(ctx, tx, r, false, quiet)
		return err
	})
	if err != nil {
		return err
	}
	var made *slot
	defer func() {
		if made != nil && st.receiver == nil {
			made.close()
		}
	}()
	begin := func(conn *pgx.Conn) (statements string, err error) {
		if made, err = s.newSlot(ctx, conn); err != nil {
			return "", err
		}
		return fmt.Sprintf("SET TRANSACTION SNAPSHOT '%s'", made.snapshot), nil
	}
	return st.readAll(ctx, f, begin, func(_ pgx.Tx, p *plan, c catalog) (err error) {
		st.receiver, err = s.startReceiver(ctx, made, p, c)
		return err
	})
}

// readBesideSlot reads all in a snapshot of its own, and keeps the slot. It fails with errNeedsSlot if that does not fit the tables.
func (st *stream) readBesideSlot(ctx context.Context, f *feed.Feed) error {
	r := st.receiver
	if r == nil || r.alive.Err() != nil || r.plan.onStandby {
		return errNeedsSlot
	}
	begin := func(conn *pgx.Conn) (string, error) { return "", r.awaitVisible(ctx, conn) }
	return st.readAll(ctx, f, begin, func(tx pgx.Tx, p *plan, c catalog) error {
		if !reflect.DeepEqual(p, r.plan) || c.publication != r.catalog.publication {
			return errNeedsSlot
		}
		read, err := takeSnapshot(ctx, tx)
		if err == nil {
			r.restart(read, c)
		}
		return err
	})
}

// readAll calls prepare for the receiver before it reads any row.
func (st *stream) readAll(ctx context.Context, f *feed.Feed, begin beginning, prepare func(pgx.Tx, *plan, catalog) error) error {
	s := st.source
	st.taken = nil
	st.reread = map[string]*snapshot{}
	err := s.withReading(ctx, f, begin, func(tx pgx.Tx, r *reading) error {
		p, uses, err := s.planStream(ctx, tx, r, false, f.Warn)
		if err != nil {
			return err
		}
		c, err := s.readCatalog(ctx, tx, p)
		if err != nil {
			return err
		}
		if err := prepare(tx, p, c); err != nil {
			return err
		}
		st.follower, err = s.readAll(ctx, tx, f, r, uses, nil)
		return err
	})
	if err != nil {
		return err
	}
	st.spare = nil
	for _, set := range f.Report().Sets {
		st.spare = append(st.spare, set.Rows/2)
	}
	s.lastRows.Store(f.Rows())
	st.receiver.backlog.Store(int64(pairs.Backlog(f.Rows())))
	return nil
}

func (st *stream) readGroups(ctx context.Context, into connectors.Target, only []string) (connectors.Report, error) {
	if st.receiver.plan.onStandby {
		return connectors.Report{}, pairs.OutOfStep("a standby does not tell which changes a read of some groups has seen")
	}
	begin := func(conn *pgx.Conn) (string, error) { return "", st.receiver.awaitVisible(ctx, conn) }
	return st.follower.readGroups(ctx, into, only, nil, begin, func(tx pgx.Tx) error {
		read, err := takeSnapshot(ctx, tx)
		for _, group := range only {
			st.reread[group] = read
		}
		return err
	})
}

func (st *stream) Next(ctx context.Context) (batch connectors.Batch, err error) {
	for saysAnything := false; !saysAnything; {
		if st.taken == nil {
			if st.taken, err = st.receiver.await(ctx); err != nil {
				return batch, err
			}
		}
		changes, err := st.translate(ctx, st.taken)
		if err != nil {
			return batch, err
		}
		batch, saysAnything = changes.Done()
		batch.Since = st.taken[0].committed
		st.taken = nil
	}
	return batch, nil
}
