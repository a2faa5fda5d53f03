package postgres

import (
	"context"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/connectors/internal/pairs"
	"maba/internal/db/pg"
	"maba/internal/fault"
)

// batchChanges is the size from which a batch takes no further transaction.
const batchChanges = 20_000

// A receiver queues the transactions of a slot. One goroutine receives them, and another watches for what the slot does not send.
//
// It outlasts a read, since a new slot has to wait for all open write transactions. The read's snapshot tells which of the queued
// transactions it has seen. It must have seen all those that have left the queue: a commit is streamed a moment before it can be seen.
type receiver struct {
	slot    *slot
	plan    *plan
	alive   context.Context // whose cause is the error that has ended the slot
	end     context.CancelCauseFunc
	tasks   sync.WaitGroup
	arrived chan struct{}
	backlog atomic.Int64 // how many changes may wait

	mu      sync.Mutex
	waiting []*transaction
	changes int            // in those
	left    []*transaction // those that have left the queue and may not be visible yet, without their changes
	read    *snapshot      // of the last read of all groups, or nil if that was the slot's own
	catalog catalog        // in that read
	err     error          // why all must be read again, if so
}

// startReceiver has a slot stream from now on, so that the server need keep no WAL for as long as the read takes. It closes the slot.
func (s *source) startReceiver(ctx context.Context, from *slot, p *plan, c catalog) (*receiver, error) {
	if err := from.start(ctx, s.Publication); err != nil {
		return nil, err
	}
	r := &receiver{slot: from, plan: p, catalog: c, arrived: make(chan struct{}, 1)}
	r.alive, r.end = context.WithCancelCause(context.WithoutCancel(ctx))
	r.backlog.Store(int64(pairs.Backlog(s.lastRows.Load())))
	t := &translator{plan: p, layouts: map[uint32][]layout{}, open: new(transaction)}
	receive := func() error {
		return from.receive(func(message []byte, sent time.Time) error {
			done, err := t.take(message, sent, int(r.backlog.Load()))
			if done != nil {
				r.push(done)
			}
			return err
		})
	}
	context.AfterFunc(r.alive, from.interrupt)
	r.tasks.Go(func() { r.end(fault.Safely(func() error { return s.watch(r) })()) })
	r.tasks.Go(func() { r.end(pg.Classify(fault.Safely(receive)())) })
	return r, nil
}

// close does nothing to a nil receiver.
func (r *receiver) close() {
	if r != nil {
		r.end(io.EOF)
		r.tasks.Wait()
		r.slot.close()
	}
}

func (r *receiver) push(t *transaction) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.read.sees(t):
		return
	case t.err != nil:
		r.left = append(r.left, t)
		r.fail(t.err)
		return
	}
	r.waiting = append(r.waiting, t)
	r.changes += len(t.changes)
	if int64(r.changes) > r.backlog.Load() {
		r.remove(len(r.waiting))
		r.fail(pairs.ErrBacklog)
	}
	r.signal()
}

func (r *receiver) fail(err error) {
	r.err = err
	r.signal()
}

func (r *receiver) signal() {
	select {
	case r.arrived <- struct{}{}:
	default:
	}
}

// remove takes the first transactions out of the queue.
func (r *receiver) remove(count int) []*transaction {
	removed := slices.Clone(r.waiting[:count])
	clear(r.waiting[:count])
	r.waiting = r.waiting[count:]
	for _, t := range removed {
		r.changes -= len(t.changes)
		r.left = append(r.left, &transaction{xid: t.xid, lsn: t.lsn})
	}
	return removed
}

// await takes some whole transactions.
func (r *receiver) await(ctx context.Context) ([]*transaction, error) {
	for {
		if taken, err := r.take(); len(taken) > 0 || err != nil {
			return taken, err
		}
		select {
		case <-r.arrived:
		case <-r.alive.Done():
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (r *receiver) take() ([]*transaction, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return nil, r.err
	}
	if r.alive.Err() != nil {
		return nil, context.Cause(r.alive)
	}
	count := 0
	for size := 0; size < batchChanges && count < len(r.waiting); count++ {
		size += len(r.waiting[count].changes)
	}
	return r.remove(count), nil
}

// awaitVisible is the beginning of a later read. It returns once all the transactions that have left the queue can be seen,
// which may take as long as a synchronous standby does.
func (r *receiver) awaitVisible(ctx context.Context, conn *pgx.Conn) error {
	r.mu.Lock()
	left := slices.Clone(r.left)
	r.mu.Unlock()
	for {
		now, err := takeSnapshot(ctx, conn)
		if err != nil || now.seesAll(left) {
			return err
		}
		if err := fault.Sleep(ctx, 10*time.Millisecond); err != nil {
			return err
		}
	}
}

// restart drops the transactions that a read of all groups has seen.
func (r *receiver) restart(read *snapshot, c catalog) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.read = read
	r.catalog = c
	r.waiting = slices.DeleteFunc(r.waiting, read.sees)
	r.changes = 0
	for _, t := range r.waiting {
		r.changes += len(t.changes)
	}
	if read.seesAll(r.left) {
		r.err = nil
	}
}

// observe takes what the watcher has found.
func (r *receiver) observe(now *snapshot, c catalog) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err == nil { // otherwise restart needs them
		r.left = slices.DeleteFunc(r.left, now.sees)
	}
	if c != r.catalog {
		r.fail(errAltered)
	}
}
