package worker

import (
	"context"
	"errors"
	"sync"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
)

const pollInterval = 500 * time.Millisecond

// A neo4jQueue is polled, since Neo4j cannot call a client without a plugin.
// Users make MabaRequest nodes. Each job has a MabaJob node, which holds its
// schedule and its lease, and whose lock puts the workers' decisions in order.
// All times are the server's.
type neo4jQueue struct {
	*worker
	db          *bolt.DB
	slots       chan struct{} // has an element for each run in hand
	runs        sync.WaitGroup
	stopPolling func()
	stopSweeps  func()
	cancelRuns  context.CancelFunc
}

func openNeo4j(_ context.Context, w *worker) (queue, error) {
	server, err := bolt.NewServer(w.URL, "", w.policy())
	if err != nil {
		return nil, err
	}
	db, err := server.Open()
	return &neo4jQueue{worker: w, db: db, slots: make(chan struct{}, w.Concurrency)}, err
}

func (q *neo4jQueue) start(ctx context.Context) error {
	if err := q.offer(ctx, true); err != nil {
		return err
	}
	runs, cancel := context.WithCancel(context.WithoutCancel(ctx))
	q.cancelRuns = cancel
	q.stopSweeps = q.every(ctx, sweepInterval, q.sweep)
	// A poll is not interrupted, since a claim whose answer is lost leaves its job idle until the lease ends.
	q.stopPolling = q.every(ctx, pollInterval, func(context.Context) error { return q.poll(runs) })
	return nil
}

// every repeats a step until ctx ends. It logs the first of each series of failures.
func (q *neo4jQueue) every(ctx context.Context, interval time.Duration, step func(context.Context) error) (stop func()) {
	failing := false
	return fault.Every(ctx, interval, func(ctx context.Context) {
		err := step(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			q.log.Warn("the queue cannot be reached", "error", err)
		}
		failing = err != nil
	})
}

// poll does what is due. While nothing is, it only reads.
func (q *neo4jQueue) poll(ctx context.Context) error {
	var offers []offer
	var wanted map[string]bool
	err := q.db.Once(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		if wanted, err = wantedJobs(tx); err == nil {
			offers, err = readOffers(tx)
		}
		return err
	})
	if err != nil {
		return err
	}
	known := map[string]bool{}
	for _, o := range offers {
		known[o.job] = true
	}
	for name := range q.jobs {
		if !known[name] { // the database was emptied
			return q.offer(ctx, false)
		}
	}
	for _, o := range offers {
		if j := q.jobs[o.job]; j != nil {
			err = errors.Join(err, q.fireSchedule(ctx, o))
			if wanted[o.job] && !o.held && q.serves(o.job) != nil && len(q.slots) < cap(q.slots) {
				err = errors.Join(err, q.serveRequests(ctx, j))
			}
		}
		delete(wanted, o.job)
	}
	if len(wanted) > 0 {
		err = errors.Join(err, q.refuseUnknown(ctx))
	}
	return err
}

func (q *neo4jQueue) ping(ctx context.Context) error {
	return q.db.Once(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		_, err := tx.Row("RETURN 1", nil)
		return err
	})
}

func (q *neo4jQueue) drain(ctx context.Context) error {
	drained := make(chan struct{})
	go func() {
		q.wait()
		close(drained)
	}()
	select {
	case <-drained:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (q *neo4jQueue) handOver() error {
	q.cancelRuns()
	q.wait()
	return nil
}

func (q *neo4jQueue) wait() {
	q.stopPolling()
	q.stopSweeps()
	q.runs.Wait()
}

func (q *neo4jQueue) close() { q.db.Close() }
