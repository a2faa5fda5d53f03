// Package worker runs jobs on request and on schedule, from a queue in Postgres or in Neo4j.
package worker

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
	"maba/internal/fault"
)

// sweepInterval is how often a worker says that it still offers its jobs, and clears away what is old.
const sweepInterval = 10 * time.Second

// A worker is what is the same for every queue.
type worker struct {
	config.Worker
	jobs      map[string]*job.Job
	followers map[string]*job.Follower
	log       *slog.Logger
	metrics   *metrics
	started   time.Time
}

// A queue holds the requests and the schedules, and decides which worker makes each attempt.
type queue interface {
	// start offers the jobs, and serves them in the background until drain is called.
	start(ctx context.Context) error
	ping(ctx context.Context) error
	// drain takes no more work, and waits for the runs in hand. It fails if ctx ends first.
	drain(ctx context.Context) error
	// handOver cancels the runs that drain left, so that other workers take them.
	handOver() error
	close()
}

// Run serves the jobs until ctx ends, and then lets the runs in hand finish.
func Run(ctx context.Context, settings config.Worker, jobs []*job.Job, log *slog.Logger) error {
	w := &worker{Worker: settings, jobs: map[string]*job.Job{}, followers: map[string]*job.Follower{}, log: log, metrics: newMetrics(jobs), started: time.Now()}
	for _, j := range jobs {
		w.jobs[j.Name] = j
		if j.From.URL == "-" || j.To.URL == "-" || j.DryRun {
			return fault.Usagef("job %q: a worker cannot use standard input or output, or make dry runs", j.Name)
		}
		j.KeepFailuresWith(settings)
		if j.Follow {
			w.addFollower(j)
		}
	}
	open, details := openPostgres, []any{"jobs", len(jobs), "schema", w.Schema}
	if config.KindOf(w.URL) == config.Neo4j {
		open = openNeo4j
		details = []any{"jobs", len(jobs)}
	}
	q, err := open(ctx, w)
	if err != nil {
		return err
	}
	defer q.close()
	if w.Listen != "" {
		stop, err := w.serve(ctx, q)
		if err != nil {
			return err
		}
		defer stop()
	}
	if err := q.start(ctx); err != nil {
		return fmt.Errorf("starting the worker: %w", err)
	}
	defer w.follow(ctx)()
	log.Info("worker started", details...)

	<-ctx.Done()
	log.Info("draining")
	return w.shutDown(q)
}

func (w *worker) shutDown(q queue) error {
	ctx := context.Background()
	if w.DrainTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, w.DrainTimeout)
		defer cancel()
	}
	if err := q.drain(ctx); err == nil {
		return nil
	}
	w.log.Warn("handing unfinished runs to other workers")
	return q.handOver()
}

func (w *worker) names() []string { return slices.Sorted(maps.Keys(w.jobs)) }

// policy is for the queue's server.
func (w *worker) policy() fault.Policy { return fault.Policy{Timeout: time.Minute, Logger: w.log} }

// mayForgetJobs gives the workers of other jobs some minutes to come back after an outage.
func (w *worker) mayForgetJobs() bool { return time.Since(w.started) >= 10*time.Minute }

// scheduleText returns a job's schedule as a queue stores it.
func scheduleText(j *job.Job) string { return j.Timezone + " " + j.Schedule }

// parseSchedule reads what scheduleText wrote. It returns nil for a job with no schedule.
func parseSchedule(text string) (cron.Schedule, error) {
	var stored config.Job
	stored.Timezone, stored.Schedule, _ = strings.Cut(text, " ")
	return stored.Cron()
}
