package worker

import (
	"context"
	"embed"
	"fmt"
	"log/slog"
	"regexp"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"

	"maba/internal/db/pg"
	"maba/internal/fault"
)

//go:embed migrations
var migrationFiles embed.FS

// The function request puts a job's requests in the queue that its newest worker has named in worker_jobs.
// Workers of the releases before this queue fail a request once the results' schema is upgraded, so they must get none.
const (
	runQueue   = "maba_runs_3"
	sweepQueue = "maba_sweeps" // apart, so that long runs do not hold the schedules up
)

// In a postgresQueue, River delivers the work, retries it, elects the leader and keeps the time.
// The table of requests is the record that SQL users see. A lock for each job
// keeps it from running twice at once, and shows whether its worker is alive.
type postgresQueue struct {
	*worker
	server       *pg.Server
	pool         *pgxpool.Pool
	sql          func(string) string
	client       *river.Client[pgx.Tx]
	stopOffering func()
	draining     chan struct{}
}

// plainName is what River accepts as a schema.
var plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,45}$`)

func openPostgres(ctx context.Context, w *worker) (_ queue, err error) {
	if !plainName.MatchString(w.Schema) {
		return nil, fault.Usagef("worker.schema %q must be up to 46 lower-case letters, digits and underscores", w.Schema)
	}
	q := &postgresQueue{worker: w, draining: make(chan struct{})}
	if q.server, err = pg.NewServer(w.URL, w.policy()); err != nil {
		return nil, err
	}
	size, err := q.poolSize(ctx)
	if err != nil {
		return nil, fmt.Errorf("starting the worker: %w", err)
	}
	q.pool, err = q.server.Pool(ctx, size)
	return q, err
}

func (q *postgresQueue) ping(ctx context.Context) error { return q.pool.Ping(ctx) }

func (q *postgresQueue) close() {
	if q.stopOffering != nil {
		q.stopOffering()
	}
	q.pool.Close()
}

func (q *postgresQueue) start(ctx context.Context) error {
	driver := riverpgxv5.New(q.pool)
	// River's own news is of interest only when something is wrong.
	riverLog := slog.New(quiet{q.log.Handler()})
	migrator, err := rivermigrate.New(driver, &rivermigrate.Config{Schema: q.Schema, Logger: riverLog})
	if err != nil {
		return err
	}
	// A release that needs a newer River adds a migration of its own, and so runs River's again.
	migrations := pg.Migrations{Schema: q.Schema, Table: "maba_worker_version", Files: migrationFiles, Before: func(ctx context.Context) error {
		_, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
		return err
	}}
	q.sql = migrations.SQL
	if err := q.server.Migrate(ctx, migrations); err != nil {
		return err
	}
	if err := q.write(ctx, func(tx pgx.Tx) error { return q.offer(ctx, tx, true) }); err != nil {
		return err
	}

	for _, j := range q.jobs {
		if j.From.By != "" {
			j.Spread = q.spreader(j.Name)
		}
	}
	q.client, err = river.NewClient(driver, q.riverConfig(riverLog))
	if err != nil {
		return err
	}
	if err := q.client.Start(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	q.stopOffering = fault.Every(context.WithoutCancel(ctx), sweepInterval, q.stayOffered)
	return nil
}

func (q *postgresQueue) riverConfig(log *slog.Logger) *river.Config {
	workers := river.NewWorkers()
	river.AddWorker(workers, &runner{postgresQueue: q})
	river.AddWorker(workers, &batchRunner{postgresQueue: q})
	river.AddWorker(workers, river.WorkFunc(q.sweep))
	queues := map[string]river.QueueConfig{runQueue: {MaxWorkers: q.Concurrency}, sweepQueue: {MaxWorkers: 1}}
	for _, j := range q.jobs {
		if j.From.By != "" {
			queues[groupQueue] = river.QueueConfig{MaxWorkers: q.Concurrency}
		}
	}
	return &river.Config{
		Schema: q.Schema, Logger: log, Workers: workers, PeriodicJobs: q.periodicSweeps(),
		Queues: queues,
		// Polling works through PgBouncer, where LISTEN does not.
		PollOnly: true, FetchPollInterval: 400 * time.Millisecond, FetchCooldown: 20 * time.Millisecond,
		CompletedJobRetentionPeriod: 10 * time.Minute,
		// The queue stays small, and a reindex that times out behind a long read leaves an invalid index.
		ReindexerSchedule: river.NeverSchedule(),
	}
}

func (q *postgresQueue) drain(ctx context.Context) error {
	close(q.draining)
	return q.client.Stop(ctx)
}

func (q *postgresQueue) handOver() error { return q.client.StopAndCancel(context.Background()) }

// quiet drops what is less than a warning.
type quiet struct{ slog.Handler }

func (quiet) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }
