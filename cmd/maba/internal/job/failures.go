package job

import (
	"cmp"
	"context"
	"errors"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/writeback"
	"maba/writeback/neo4j"
	"maba/writeback/postgres"
)

// recorded marks a failure that the job's own database has as a run.
type recorded struct{ error }

func (e recorded) Unwrap() error { return e.error }

// journalPatience is short, since the journal is not worth holding up a worker for.
const journalPatience = 10 * time.Second

// KeepJournal makes a worker's database the place for the failures that the sink cannot
// record, because it is a file or was not reached. They are runs there, and Status looks at them too.
func (j *Job) KeepJournal(w config.Worker) {
	var err error
	var journal writeback.Sink
	if config.KindOf(w.URL) == config.Neo4j {
		journal, err = neo4j.New(neo4j.Config{URL: w.URL, Job: j.Name, LockWait: -1, Retries: -1, Timeout: journalPatience})
	} else {
		journal, err = postgres.New(postgres.Config{URL: w.URL, Schema: w.Schema, Job: j.Name, LockWait: -1, Retries: -1, Timeout: journalPatience})
	}
	if err == nil { // a name may be too long for Postgres
		j.journal = journal
	}
}

// RecordFailure puts an error of Run in the journal, unless the sink has it.
func (j *Job) RecordFailure(ctx context.Context, failure error) error {
	if j.journal == nil || errors.As(failure, new(recorded)) {
		return nil
	}
	session, err := j.journal.Begin(ctx, writeback.Run{Settings: j.Settings()})
	if err == nil {
		session.Close(failure)
	}
	return err
}

// withJournal returns the status with the journal's failure, if that came later than all that the sink knows of.
func (j *Job) withJournal(ctx context.Context, s writeback.Status) writeback.Status {
	journal, ok := j.journal.(writeback.StatusReporter)
	if !ok {
		return s
	}
	last, err := journal.Status(ctx)
	if err != nil || last.State != "failed" || !last.StartedAt.After(s.StartedAt) || s.PublishedAt != nil && cmp.Or(s.UpdatedAt, s.PublishedAt).After(last.StartedAt) {
		return s
	}
	last.PublishedAt, last.UpdatedAt, last.Updates, last.LagSeconds = s.PublishedAt, s.UpdatedAt, s.Updates, s.LagSeconds
	return last
}
