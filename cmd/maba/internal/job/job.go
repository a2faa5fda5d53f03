// Package job runs one job: read, detect, match, publish.
//
// A job is a set of graphs: one for each value of --by, or else just one. Every kind of job takes the way of run.do.
package job

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/stores"
	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/memory"
	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
)

// A Job is a source, a search and a sink, checked and ready to run any number of times.
type Job struct {
	config.Job
	// Progress, if set, is told what the run is doing.
	Progress func(Progress)
	// Spread, if set, lets other workers take part in the runs of a job with groups.
	Spread Spreader
	// Portion is set where Spark holds the whole source.
	Portion Portion

	stores   stores.Stores
	failures writeback.Sink // takes those that the sink does not record; nil without a worker
	log      *slog.Logger
}

// Progress says that Done of Total steps of a phase are over. Total is 0 if unknown.
type Progress struct {
	Phase, Detail string
	Done, Total   int64
}

// New checks a job's settings, and connects to nothing yet.
func New(c config.Job, log *slog.Logger) (*Job, error) {
	j, err := NewSinkOnly(c, log)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(j.stores.AddSource(), j.options(nil, nil).Validate()); err != nil {
		return nil, j.named(fault.Usage(err))
	}
	return j, nil
}

// NewSinkOnly returns a job with no source, which is enough for Status and Clean.
func NewSinkOnly(c config.Job, log *slog.Logger) (*Job, error) {
	j := &Job{Job: c, log: log.With("job", c.Name)}
	s, err := stores.New(c, j.log)
	if err != nil {
		return nil, j.named(fault.Usage(err))
	}
	j.stores = *s
	return j, nil
}

// Run runs the job once. If only some of its groups fail, it returns the summary and a summary.GroupsFailed.
func (j *Job) Run(ctx context.Context) (*summary.Summary, error) {
	run := j.runOnce
	if j.From.Every != "" {
		run = j.runPeriods
	}
	result, err := run(ctx)
	switch {
	case errors.As(err, new(summary.GroupsFailed)):
		return result, j.named(err)
	case err != nil:
		return nil, j.named(err)
	}
	return result, nil
}

func (j *Job) runOnce(ctx context.Context) (*summary.Summary, error) {
	r := j.newRun()
	return r.summary, r.open(ctx, r.do)
}

// do is the way of an edge. The sink is open, so no other run of the job can come between the read and the write.
func (r *run) do(ctx context.Context) error {
	groups, err := r.read(ctx) // while the sink lists what it has
	if err != nil {
		return err
	}
	if err := r.compareWithLast(ctx, groups); err != nil { // the guards on the whole job
		return err
	}
	if err := r.work(ctx, groups); err != nil { // load, guard, detect and write, a batch of graphs at a time
		return err
	}
	return r.conclude(ctx) // record the job's own run, and write the report
}

// Clean removes all that the job wrote to its database, or all that it wrote for --group, if confirm agrees to the list.
func (j *Job) Clean(ctx context.Context, confirm func(items []string) bool) error {
	if err := j.stores.Sink.Clean(ctx, confirm, j.From.Group...); err != nil {
		return j.named(err)
	}
	return nil
}

func (j *Job) hasGroups() bool { return j.From.By != "" }
func (j *Job) hasSink() bool   { return j.To.URL != "" }
func (j *Job) writes() bool    { return j.hasSink() && !j.DryRun }

func (j *Job) limitMemory(ctx context.Context) (_ context.Context, stop func()) {
	return memory.Guard(ctx, j.memoryLimit(), memory.Advice(j.Scratch == ""))
}

func (j *Job) progress(p Progress) {
	if j.Progress != nil {
		j.Progress(p)
	}
}

func (j *Job) named(err error) error { return fmt.Errorf("job %q: %w", j.Name, advised(err)) }

func advised(err error) error {
	if errors.Is(err, engine.ErrTooLarge) {
		return fmt.Errorf("%w; %s", err, memory.Advice(engine.ScratchWouldHelp(err)))
	}
	return err
}
