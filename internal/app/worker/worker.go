// Package worker runs jobs from a queue in Postgres, on request and on schedule.
//
// River delivers the work, retries it, elects the leader and keeps the time.
// The table of requests is the record that SQL users see. A lock for each job
// keeps it from running twice at once, and shows whether its worker is alive.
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

	"maba/internal/app/config"
	"maba/internal/app/job"
	"maba/internal/fault"
	"maba/internal/pg"
)

//go:embed migrations
var migrationFiles embed.FS

// The queues and kinds are also spelt in the function request.
const (
	runQueue   = "maba_runs"
	sweepQueue = "maba_sweeps" // apart, so that long runs do not hold the schedules up
)

type worker struct {
	config.Worker
	jobs    map[string]*job.Job
	log     *slog.Logger
	server  *pg.Server
	pool    *pgxpool.Pool
	sql     func(string) string
	metrics *metrics
	started time.Time
}

// plainName is what River accepts as a schema.
var plainName = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,45}$`)

// Run serves the jobs until ctx ends, and then lets the runs in hand finish.
func Run(ctx context.Context, settings config.Worker, jobs []*job.Job, log *slog.Logger) error {
	w := &worker{Worker: settings, jobs: map[string]*job.Job{}, log: log, metrics: newMetrics(jobs), started: time.Now()}
	if !plainName.MatchString(w.Schema) {
		return fault.Usagef("worker.schema %q must be up to 46 lower-case letters, digits and underscores", w.Schema)
	}
	for _, j := range jobs {
		if w.jobs[j.Name] = j; j.From.URL == "-" || j.To.URL == "-" || j.DryRun {
			return fault.Usagef("job %q: a worker cannot use standard input or output, or make dry runs", j.Name)
		}
	}
	var err error
	if w.server, err = pg.NewServer(w.URL, fault.Policy{Timeout: time.Minute, Logger: log}); err != nil {
		return err
	}
	size, err := w.poolSize(ctx)
	if err != nil {
		return fmt.Errorf("starting the worker: %w", err)
	}
	if w.pool, err = w.server.Pool(ctx, size); err != nil {
		return err
	}
	defer w.pool.Close()
	if w.Listen != "" {
		stop, err := w.serve(ctx)
		if err != nil {
			return err
		}
		defer stop()
	}
	client, err := w.start(ctx)
	if err != nil {
		return fmt.Errorf("starting the worker: %w", err)
	}
	defer fault.Every(context.WithoutCancel(ctx), sweepInterval, w.stayOffered)()
	log.Info("worker started", "jobs", len(jobs), "schema", w.Schema)

	<-ctx.Done()
	log.Info("draining")
	return w.drain(client)
}

func (w *worker) start(ctx context.Context) (*river.Client[pgx.Tx], error) {
	driver := riverpgxv5.New(w.pool)
	// River's own news is of interest only when something is wrong.
	riverLog := slog.New(quiet{w.log.Handler()})
	migrator, err := rivermigrate.New(driver, &rivermigrate.Config{Schema: w.Schema, Logger: riverLog})
	if err != nil {
		return nil, err
	}
	// A release that needs a newer River adds a migration of its own, and so runs River's again.
	migrations := pg.Migrations{Schema: w.Schema, Table: "maba_worker_version", Files: migrationFiles, Before: func(ctx context.Context) error {
		_, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
		return err
	}}
	w.sql = migrations.SQL
	if err := w.server.Migrate(ctx, migrations); err != nil {
		return nil, err
	}
	if err := w.write(ctx, func(tx pgx.Tx) error { return w.offer(ctx, tx, true) }); err != nil {
		return nil, err
	}

	workers := river.NewWorkers()
	river.AddWorker(workers, &runner{worker: w})
	river.AddWorker(workers, river.WorkFunc(w.sweep))
	client, err := river.NewClient(driver, &river.Config{
		Schema: w.Schema, Logger: riverLog, Workers: workers, PeriodicJobs: w.periodicSweeps(),
		Queues: map[string]river.QueueConfig{runQueue: {MaxWorkers: w.Concurrency}, sweepQueue: {MaxWorkers: 1}},
		// Polling works through PgBouncer, where LISTEN does not.
		PollOnly: true, FetchPollInterval: 400 * time.Millisecond, FetchCooldown: 20 * time.Millisecond,
		CompletedJobRetentionPeriod: 10 * time.Minute,
	})
	if err != nil {
		return nil, err
	}
	return client, client.Start(context.WithoutCancel(ctx))
}

func (w *worker) drain(client *river.Client[pgx.Tx]) error {
	ctx := context.Background()
	if w.DrainTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, w.DrainTimeout)
		defer cancel()
	}
	if err := client.Stop(ctx); err == nil {
		return nil
	}
	w.log.Warn("handing unfinished runs to other workers")
	return client.StopAndCancel(context.Background())
}

// quiet drops what is less than a warning.
type quiet struct{ slog.Handler }

func (quiet) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }
