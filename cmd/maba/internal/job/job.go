// Package job runs one job: read, detect, match, publish.
package job

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// A Job is a source, a search and a sink, checked and ready to run any number of times.
type Job struct {
	config.Job
	Source connectors.Source
	// Progress, if set, is told what the run is doing.
	Progress func(Progress)
	// Spread, if set, lets other workers take part in the runs of a job with groups.
	Spread Spreader

	sink            writeback.Sink // nil if nothing is written
	checkPairing    func() error   // fails if the sink cannot take this source's ids
	notices         []string       // warnings about the settings, which each run repeats
	journal         writeback.Sink // takes the failures that the sink does not record; nil without a worker
	previousFile    string         // labels to continue from, in place of the sink's
	inputs, outputs []namedPath
	log             *slog.Logger
}

// Progress says that Done of Total steps of a phase are over. Total is 0 if unknown.
type Progress struct {
	Phase, Detail string
	Done, Total   int64
}

// Run runs the job once. If only some of its groups fail, it returns the summary and a GroupsFailed.
func (j *Job) Run(ctx context.Context) (*Summary, error) {
	ctx, stop := j.guard(ctx)
	defer stop()
	s := &Summary{Job: j.Name, DryRun: j.DryRun, Warnings: []string{}}
	run := j.run
	if j.From.By != "" {
		run = j.runGroups
	}
	switch err := run(ctx, s); {
	case errors.As(err, new(GroupsFailed)):
		return s, j.named(err)
	case err != nil:
		return nil, j.named(err)
	}
	return s, nil
}

func (j *Job) guard(ctx context.Context) (_ context.Context, stop func()) {
	return memory.Guard(ctx, j.memoryLimit(), memory.Advice(j.Scratch == ""))
}

func (j *Job) run(ctx context.Context, s *Summary) (err error) {
	session, err := j.begin(ctx, s, j.DryRun)
	if err != nil {
		return err
	}
	defer func() { err = j.end(session, err) }()
	defer fault.Recover(&err)
	_, err = j.runIn(ctx, session, s, new(prepared))
	return err
}

// runIn is a run from its read to its report.
func (j *Job) runIn(ctx context.Context, session writeback.Session, s *Summary, p *prepared) (*engine.Result, error) {
	if err := j.prepare(ctx, session, s, p); err != nil {
		return nil, err
	}

	clock := time.Now()
	result, err := engine.Detect(ctx, p.graph, j.options(p.start, p.attributes))
	if err != nil {
		return nil, err
	}
	holding, err := result.Hubs(ctx)
	if err != nil {
		return nil, err
	}
	s.Seconds.Detect = lap(&clock)
	s.describe(result, p.stored, p.start.Nodes() > 0 && !j.Detect.Fresh)
	j.warn(s, append(j.changeWarnings(result, p.start), j.hubWarnings(result, holding)...)...)
	j.warn(s, groupHints(result, p.likelyGroup)...)

	if session != nil && !j.DryRun {
		j.report(Progress{Phase: "write"})
		counted := *result
		counted.State = j.withCensus(result.State, p)
		receipt, err := session.Publish(ctx, &counted)
		if err != nil {
			return nil, err
		}
		s.RunID, s.ChangedNodes, s.Seconds.Write = receipt.RunID, receipt.Changed, lap(&clock)
		s.keeper = nil // the sink has kept its own
		j.warn(s, receipt.Warnings...)
	}
	return result, j.writeReport(ctx, result, p.start, s)
}

// begin returns a session with the sink, or nil if there is none. From here on, the sink records a failure.
func (j *Job) begin(ctx context.Context, s *Summary, dryRun bool) (session writeback.Session, err error) {
	if j.sink != nil {
		session, err = j.sink.Begin(ctx, writeback.Run{Settings: j.Settings(), DryRun: dryRun, Follow: j.Follow})
	}
	s.keeper, _ = session.(writeback.Warner)
	return session, err
}

// end closes the session, and marks a failure that a database has recorded.
func (j *Job) end(session interface{ Close(cause error) }, err error) error {
	if session == nil {
		return err
	}
	session.Close(err)
	if _, isDatabase := session.(writeback.Warner); isDatabase && err != nil {
		return recorded{err}
	}
	return err
}

func (j *Job) warn(s *Summary, warnings ...string) {
	for _, warning := range warnings {
		if warning = secret.Reason(errors.New(warning)); slices.Contains(s.Warnings, warning) {
			continue
		}
		j.log.Warn(warning)
		if s.Warnings = append(s.Warnings, warning); s.keeper != nil {
			s.keeper.Warn(warning)
		}
	}
}

func (j *Job) report(p Progress) {
	if j.Progress != nil {
		j.Progress(p)
	}
}

func (j *Job) named(err error) error { return fmt.Errorf("job %q: %w", j.Name, j.advised(err)) }

func (j *Job) advised(err error) error {
	if errors.Is(err, engine.ErrTooLarge) {
		return fmt.Errorf("%w; %s", err, memory.Advice(engine.ScratchWouldHelp(err)))
	}
	return err
}

func lap(clock *time.Time) float64 {
	since := time.Since(*clock)
	*clock = clock.Add(since)
	return since.Round(time.Microsecond).Seconds()
}
