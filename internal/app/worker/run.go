package worker

import (
	"context"
	"errors"
	"runtime/debug"
	"time"

	"maba/internal/app/job"
	"maba/internal/fault"
	"maba/internal/pg"
	"maba/internal/secret"
)

// An outcome is what a run leaves on the requests that it served.
type outcome struct {
	runID    any     // nil if the run failed, or its sink has no ids
	reason   *string // nil if it published
	attempts int     // a request that has had fewer is tried again
	left     bool    // whether the requests are for a newer worker, and so have not had an attempt
}

// attempt runs the job once for the requests, which are named in the log.
func (w *worker) attempt(ctx context.Context, j *job.Job, requests any) (ended outcome) {
	w.log.Info("run started", "job", j.Name, "requests", requests)
	summary, err := runSafely(ctx, j)
	if err != nil && ctx.Err() != nil {
		err = fault.Later(err)
	}
	if errors.Is(err, pg.ErrNewerSchema) {
		w.log.Warn("leaving the requests to a newer worker", "job", j.Name, "error", err)
		return outcome{reason: new(secret.Reason(err)), left: true}
	}
	w.metrics.record(j.Name, summary, err)
	if err != nil {
		if err := j.RecordFailure(context.WithoutCancel(ctx), err); err != nil {
			w.log.Warn("the failure could not be recorded as a run", "job", j.Name, "error", err)
		}
		w.log.Error("run failed", "job", j.Name, "passing", fault.IsPassing(err), "error", err)
		if ended.reason = new(secret.Reason(err)); fault.IsPassing(err) {
			ended.attempts = w.Attempts
		}
		return ended
	}
	w.log.Info("run published", "job", j.Name, "run_id", summary.RunID, "modularity", summary.Modularity,
		"changed_nodes", summary.ChangedNodes, "seconds", summary.Seconds)
	if summary.RunID != 0 {
		ended.runID = summary.RunID
	}
	return ended
}

// runSafely keeps a panic from being retried without end.
func runSafely(ctx context.Context, j *job.Job) (summary *job.Summary, err error) {
	defer debug.FreeOSMemory() // the next run may be a day away
	defer fault.Recover(&err)
	return j.Run(ctx)
}

// leaveFor is how long a request that is for a newer worker waits until it is delivered again.
const leaveFor = 3 * time.Second

// retryDelay is 2 seconds after the first failure, then 8, 32 and so on, up to a quarter of an hour.
func retryDelay(failures int) time.Duration {
	return min(2*time.Second<<(2*min(failures-1, 5)), 15*time.Minute)
}

// maxDeaths is the number of attempts after which a dead worker's request fails.
// A job that kills its worker every time must not go round the fleet for ever.
func (w *worker) maxDeaths() int { return max(w.Attempts, 2) }
