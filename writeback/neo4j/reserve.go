package neo4j

import (
	"context"
	"errors"
	"time"

	"maba/internal/db/bolt"
)

// A reservation keeps the internal ids of deleted nodes from going to new ones. Neo4j gives an id out again only when all the
// transactions that were open at the delete have ended. So a job without a key keeps one open from before its read until after its write.
// The transaction takes no lock.
type reservation struct {
	checks chan chan struct{} // each is closed once the server has answered
	stop   context.CancelFunc
	ended  chan struct{}
}

var errReservationLost = errors.New("the connection that kept Neo4j from giving the ids of deleted nodes to new ones was lost, " +
	"so the labels could land on other nodes; run again, or identify the nodes by a --key")

// reserveIDs returns once the transaction is open.
func (w *writer) reserveIDs(ctx context.Context) error {
	if w.hasKey() {
		return nil
	}
	holding, stop := context.WithCancel(context.WithoutCancel(ctx))
	r := &reservation{checks: make(chan chan struct{}), stop: stop, ended: make(chan struct{})}
	w.reserved = r
	go func() {
		defer close(r.ended)
		opened := false
		_ = w.db.Stream(holding, bolt.Writing, func(tx *bolt.Tx) error {
			if opened {
				return errReservationLost
			}
			opened = true
			return r.hold(holding, tx)
		})
	}()
	return r.check(ctx)
}

// hold asks the server something at every check, and often enough for the connection not to seem idle.
func (r *reservation) hold(ctx context.Context, tx *bolt.Tx) error {
	for {
		answered := make(chan struct{})
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(heartbeat / 2):
		case answered = <-r.checks:
		}
		if _, err := tx.Row("MATCH (r:MabaRun) RETURN count(r)", nil); err != nil {
			return errReservationLost
		}
		close(answered)
	}
}

// check fails unless the transaction has been open all along.
func (r *reservation) check(ctx context.Context) error {
	if r == nil {
		return nil
	}
	answered := make(chan struct{})
	for checks := r.checks; ; checks = nil {
		select {
		case checks <- answered:
		case <-answered:
			return nil
		case <-r.ended:
			return errReservationLost
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (r *reservation) release() {
	if r != nil {
		r.stop()
		<-r.ended
	}
}
