package postgres

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/connectors/internal/pairs"
	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
)

// batchChanges is the size from which a batch takes no further transaction.
const batchChanges = 20_000

// A stream is the transactions of a slot. One goroutine receives them, and another watches for what the slot does not send.
type stream struct {
	*follower
	decoder decoder
	link    *pg.Link
	slot    *slot
	alive   context.Context // whose cause is the error that ends the stream
	fail    context.CancelCauseFunc
	tasks   sync.WaitGroup
	ending  chan struct{}
	arrived chan struct{}
	backlog atomic.Int64   // how many changes may wait
	spare   map[*use]int64 // the rows that each may lose before it has lost half

	mu      sync.Mutex
	waiting []*transaction
	changes int // in those
}

// replicate reads the graph in the snapshot of a new slot, which streams all that comes after it.
func (s *source) replicate(ctx context.Context, f *feed.Feed) (_ connectors.Stream, err error) {
	if err := s.checkReplication(ctx, feed.WithoutTarget(s.Rules), false); err != nil {
		return nil, err
	}
	st := &stream{decoder: s.newDecoder(), link: s.server.Link(), ending: make(chan struct{}, 1), arrived: make(chan struct{}, 1)}
	st.alive, st.fail = context.WithCancelCause(context.WithoutCancel(ctx))
	st.backlog.Store(int64(pairs.Backlog(s.lastRows.Load())))
	begin := func(conn *pgx.Conn) (statements string, err error) {
		if st.slot, err = s.newSlot(ctx, conn); err != nil {
			return "", err
		}
		return fmt.Sprintf("SET TRANSACTION SNAPSHOT '%s'", st.slot.snapshot), nil
	}
	err = s.withReading(ctx, f, begin, func(tx pgx.Tx, r *reading) (err error) {
		p, err := s.planStream(ctx, tx, r, f.Warn)
		if err != nil {
			return err
		}
		if err := st.start(ctx, tx, s, p, pairs.RulesOf(f, s.SkipBad)); err != nil {
			return err
		}
		if st.follower, err = s.newFollower(ctx, tx, f, r); err != nil {
			return err
		}
		if err := s.readRows(ctx, tx, f, r, nil); err != nil {
			return err
		}
		st.spare = p.spareRows(f.Report().Sets)
		return nil
	})
	if err != nil {
		st.Close()
		return nil, err
	}
	s.lastRows.Store(f.Rows())
	st.backlog.Store(int64(pairs.Backlog(f.Rows())))
	return st, nil
}

// start has the slot stream from now on, so that the server need keep no WAL for as long as the read takes.
func (st *stream) start(ctx context.Context, tx pgx.Tx, s *source, p *plan, rules pairs.Rules) error {
	w := &watcher{link: s.server.Link(), roots: p.roots, publication: s.Publication, ending: st.ending, log: s.server.Log()}
	var err error
	if w.was, err = w.fingerprint(ctx, tx); err != nil {
		return err
	}
	if err := st.slot.start(ctx, s.Publication); err != nil {
		return err
	}
	t := &translator{plan: p, Rules: rules, decoder: s.newDecoder(), layouts: map[uint32][]layout{}}
	context.AfterFunc(st.alive, st.slot.interrupt)
	st.tasks.Go(func() { st.fail(fault.Safely(func() error { return w.watch(st.alive) })()) })
	st.tasks.Go(func() {
		st.fail(pg.Classify(fault.Safely(func() error {
			return st.slot.receive(func(message []byte, sent time.Time) error { return st.take(t, message, sent) })
		})()))
	})
	return nil
}

func (st *stream) take(t *translator, message []byte, sent time.Time) error {
	done, err := t.take(message, sent)
	st.mu.Lock()
	defer st.mu.Unlock()
	if done != nil {
		st.waiting = append(st.waiting, done)
		st.changes += len(done.changes)
		signal(st.arrived)
	}
	if int64(st.changes+len(t.open.changes)) > st.backlog.Load() {
		st.waiting = nil
		st.fail(pairs.ErrBacklog)
		return pairs.ErrBacklog
	}
	return err
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (st *stream) End() { signal(st.ending) }

func (st *stream) Close() {
	st.fail(io.EOF)
	st.tasks.Wait()
	st.link.Close()
	if st.slot != nil {
		st.slot.close()
	}
}

func (st *stream) Next(ctx context.Context) (batch connectors.Batch, err error) {
	taken, err := st.await(ctx)
	if err != nil {
		return batch, err
	}
	batch.Since = taken[0].committed
	var changes []feed.Row
	for _, t := range taken {
		changes = append(changes, t.changes...)
		for u, rows := range t.rows {
			st.spare[u] += rows
		}
	}
	for u, rows := range st.spare {
		if rows < 0 { // the next run's guard decides what that means
			return batch, outOfStep("%s has lost half its rows", u.relation().name)
		}
	}
	if len(st.spellers) > 0 || st.KeepMax {
		changes, err = st.complete(ctx, taken, changes)
		if err != nil {
			return batch, err
		}
	}
	batch.Changes = make([]engine.EdgeChange, 0, len(changes))
	for i := range changes {
		feed.AppendChange(&batch, &changes[i])
	}
	return batch, nil
}

// await takes some whole transactions.
func (st *stream) await(ctx context.Context) (taken []*transaction, err error) {
	for {
		st.mu.Lock()
		for size := 0; size < batchChanges && len(st.waiting) > 0 && st.alive.Err() == nil; {
			next := st.waiting[0]
			taken = append(taken, next)
			size += len(next.changes)
			st.waiting[0] = nil
			st.waiting = st.waiting[1:]
			st.changes -= len(next.changes)
		}
		st.mu.Unlock()
		if len(taken) > 0 {
			return taken, nil
		}
		select {
		case <-st.arrived:
		case <-st.alive.Done():
			return nil, context.Cause(st.alive)
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

var errNotVisible = errors.New("a commit has been streamed, and cannot be seen yet")

// complete asks the server for what the stream does not tell: which ids are equal, and the largest weight that a pair has left.
func (st *stream) complete(ctx context.Context, taken []*transaction, changes []feed.Row) (completed []feed.Row, err error) {
	work := func(v *view) error {
		all := make([]*engine.EdgeChange, len(changes))
		for i := range changes {
			all[i] = &changes[i].EdgeChange
		}
		if !st.KeepMax {
			completed = changes
			return v.respell(ctx, v.tx, all)
		}
		if err := errors.Join(v.checkVisible(taken), v.respell(ctx, v.tx, all)); err != nil {
			return err
		}
		completed, err = v.reweigh(changes)
		return err
	}
	for {
		if err := st.look(ctx, st.link, st.decoder, work); !errors.Is(err, errNotVisible) {
			return completed, err
		}
		if err := fault.Sleep(ctx, 10*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

// checkVisible fails while a commit is still waiting, as for a standby.
func (v *view) checkVisible(taken []*transaction) error {
	var xids []int64
	for _, t := range taken {
		xids = append(xids, int64(t.xid))
	}
	var visible bool
	// The stream has the low 32 bits of each id, and the snapshot tells the rest.
	err := v.tx.QueryRow(v.ctx, `SELECT bool_and(txid_visible_in_snapshot(last + ((xid - last + 2147483648) & 4294967295) - 2147483648, s))
		FROM unnest($1::bigint[]) AS xid, txid_current_snapshot() AS s, txid_snapshot_xmax(s) AS last`, xids).Scan(&visible)
	if err == nil && !visible {
		return errNotVisible
	}
	return err
}

// reweigh replaces the rows that have a weight by what their pairs weigh now.
func (v *view) reweigh(changes []feed.Row) (all []feed.Row, err error) {
	var hints []pairs.Row
	for _, c := range changes {
		if c.Weight == 0 {
			all = append(all, c)
		} else {
			hints = append(hints, pairs.Row{Row: c})
		}
	}
	weighed, err := v.Weigh(hints, v.Pairs)
	for _, pair := range weighed {
		all = append(all, pair.Row)
	}
	return all, err
}
