package worker

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"maba/cmd/maba/internal/config"
	"maba/internal/db/pg"
)

// setupConnections are open at once while the queue is migrated: the lock, maba's steps and River's.
const setupConnections = 3

// poolSize returns how many connections the queue may keep, so that the runs
// are left theirs. It refuses a server on which the worker could not work.
func (q *postgresQueue) poolSize(ctx context.Context) (int32, error) {
	var limit *int
	err := q.server.Transact(ctx, pg.Reading, func(tx pgx.Tx) error {
		if err := pg.CheckWritable(ctx, tx, "worker.url"); err != nil {
			return err
		}
		return tx.QueryRow(ctx, `SELECT CASE WHEN NOT rolsuper THEN least(nullif(rolconnlimit, -1), nullif(datconnlimit, -1)) END
			FROM pg_roles, pg_database WHERE rolname = session_user AND datname = current_database()`).Scan(&limit)
	})
	if err != nil || limit == nil {
		return int32(4 + q.Concurrency), err
	}
	runs := min(q.Concurrency, len(q.jobs))
	if need := max(1+runs*q.connectionsPerRun()+q.followerConnections(), setupConnections); *limit < need {
		return 0, fmt.Errorf("the worker needs %d connections at a concurrency of %d, and the CONNECTION LIMIT of its role or database is %d; raise the limit",
			need, q.Concurrency, *limit)
	}
	return 1, nil // other workers may share the limit
}

// connectionsPerRun counts what the most demanding job opens as the queue's role: the
// worker's lock, one connection to read or write, and the lock that a sink holds meanwhile.
func (q *postgresQueue) connectionsPerRun() int {
	most := 1
	for _, j := range q.jobs {
		switch {
		case q.shares(j.To.URL) && j.From.By != "":
			return 5 // with the lock of a batch, and one more to write while it reads
		case q.shares(j.To.URL):
			most = 3
		case q.shares(j.From.URL):
			most = max(most, 2)
		}
	}
	return most
}

// followerConnections counts what the followers keep open as the queue's role: two at the sink, and two at the source beside a stream.
func (q *postgresQueue) followerConnections() (count int) {
	for name := range q.followers {
		for _, url := range []string{q.jobs[name].From.URL, q.jobs[name].To.URL} {
			if q.shares(url) {
				count += 2
			}
		}
	}
	return count
}

func (q *postgresQueue) shares(url string) bool {
	return config.KindOf(url) == config.Postgres && q.server.SameLogin(url)
}

// write runs work in a transaction on one of the queue's connections, and again after a transient error.
func (q *postgresQueue) write(ctx context.Context, work func(pgx.Tx) error) error {
	return q.server.Retry(ctx, func() error { return pg.Classify(pgx.BeginTxFunc(ctx, q.pool, pg.Writing, work)) })
}
