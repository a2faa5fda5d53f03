package job

import (
	"cmp"
	"context"
	"errors"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/stores"
	"maba/cmd/maba/internal/job/summary"
	"maba/internal/secret"
	"maba/writeback"
)

// Status asks the sink. A sink that cannot be asked gives the state summary.Unknown and the reason.
// The result is stale if it is older than the job's max_age, or missing where the job has one.
func (j *Job) Status(ctx context.Context) summary.Status {
	s := summary.Status{Job: j.Name}
	var err error
	if j.hasSink() {
		s.Status, err = j.stores.Sink.Status(ctx)
	}
	if err != nil {
		s.Status = writeback.Status{State: summary.Unknown, Error: secret.Reason(err)}
	} else {
		s.Status = j.withLaterFailure(ctx, s.Status)
	}
	s.Warnings = append([]string{}, s.Warnings...)
	s.State = cmp.Or(s.State, "never")
	s.Unfollowed = s.Unfollowed || j.Follow && !s.Following && s.State != "running" && s.State != summary.Unknown
	s.UpdatedAt = cmp.Or(s.UpdatedAt, s.PublishedAt)
	if s.UpdatedAt != nil {
		s.AgeSeconds = new(max(0, time.Since(*s.UpdatedAt).Seconds()))
	}
	s.Stale = j.MaxAge > 0 && (s.AgeSeconds == nil || *s.AgeSeconds > j.MaxAge.Seconds())
	return s
}

// recorded marks a failure that the job's own database has as a run.
type recorded struct{ error }

func (e recorded) Unwrap() error { return e.error }

// KeepFailuresWith makes a worker's database the place for the failures that the sink cannot
// record, because it is a file or was not reached. They are runs there, and Status looks at them too.
func (j *Job) KeepFailuresWith(w config.Worker) {
	if sink, err := stores.OfWorker(w, j.Name); err == nil { // a name may be too long for Postgres
		j.failures = sink
	}
}

// RecordFailure stores an error of Run with the worker, unless the sink has it.
func (j *Job) RecordFailure(ctx context.Context, failure error) error {
	if j.failures == nil || errors.As(failure, new(recorded)) {
		return nil
	}
	writer, err := j.failures.Open(ctx, writeback.Run{Settings: j.Settings()})
	if err == nil {
		writer.Close(failure)
	}
	return err
}

// withLaterFailure returns the status with the failure that a worker has stored, if that came after all that the sink knows of.
func (j *Job) withLaterFailure(ctx context.Context, s writeback.Status) writeback.Status {
	if j.failures == nil {
		return s
	}
	failure, err := j.failures.Status(ctx)
	if err != nil || failure.State != "failed" || !failure.StartedAt.After(s.StartedAt) {
		return s
	}
	if s.PublishedAt != nil && cmp.Or(s.UpdatedAt, s.PublishedAt).After(failure.StartedAt) {
		return s
	}
	failure.PublishedAt = s.PublishedAt
	failure.UpdatedAt = s.UpdatedAt
	failure.Updates = s.Updates
	failure.LagSeconds = s.LagSeconds
	return failure
}
