package neo4j

import (
	"context"

	"golang.org/x/sync/errgroup"

	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// Transactions that all lock the own run commit one at a time, and a commit is half of a chunk's time.
// So each connection of a parallel write locks a node of its own instead: a MabaRun with nothing but a ticket.
// Whoever ends a run deletes its lock nodes, and so waits for the commits that are under way, and makes later ones fail.

// connections is the number that write at once.
const connections = 3

// deleteLocks deletes the lock nodes of the run r.
const deleteLocks = "CALL { WITH r MATCH (lock:MabaRun {ticket: 'lock of ' + r.ticket}) DELETE lock } "

// inParallel calls write once for each connection. Its transactions may be repeated after they have committed.
func (w *writer) inParallel(ctx context.Context, write func(context.Context, fence) error) error {
	locks, err := w.commit(ctx, "UNWIND range(1, $count) AS i CREATE (lock:MabaRun {ticket: 'lock of ' + $ticket}) RETURN collect(id(lock))",
		bolt.Params{"count": connections})
	if err != nil {
		return err
	}
	group, writing := errgroup.WithContext(ctx)
	for _, lock := range locks[0].([]any) {
		group.Go(fault.Safely(func() error { return write(writing, w.fenceAt(lock.(int64))) }))
	}
	const release = "WITH run AS r " + deleteLocks
	if err := group.Wait(); err != nil {
		_, _ = w.touchRun(ctx, release, nil) // or else they go when the run ends
		return err
	}
	_, err = w.db.Row(ctx, bolt.Writing, ownRun+release, w.params(nil))
	return err
}

// fenceAt returns the fence of the lock node with an internal id.
func (w *writer) fenceAt(lock int64) fence {
	const hold = `MATCH (lock) WHERE id(lock) = $lock WITH lock WHERE coalesce(lock.ticket = 'lock of ' + $ticket, false) SET lock.locked = true REMOVE lock.locked
		WITH lock MATCH (r:MabaRun {ticket: $ticket}) WHERE ` + unfinished + " RETURN 1"
	return func(ctx context.Context, work func(*bolt.Tx) error) error {
		err := w.db.Transact(ctx, bolt.Writing, func(tx *bolt.Tx) error {
			if err := work(tx); err != nil {
				return err
			}
			held, err := tx.Row(hold, w.params(bolt.Params{"lock": lock}))
			if err == nil && held == nil {
				return fault.ErrTakenOver
			}
			return err
		})
		if err == nil {
			w.commits.Add(1)
		}
		return err
	}
}
