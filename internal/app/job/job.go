// Package job runs one job: read, detect, match, publish.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"maba/connectors"
	"maba/engine"
	"maba/internal/app/config"
	"maba/internal/app/memory"
	"maba/writeback"
	labels "maba/writeback/file"
)

// A Job is a source, a search and a sink, checked and ready to run any number of times.
type Job struct {
	config.Job
	Source connectors.Source
	// Progress, if set, is told what the run is doing.
	Progress func(Progress)

	sink            writeback.Sink // nil if nothing is written
	checkPairing    func() error   // fails if the sink cannot take this source's ids
	previousFile    string         // labels to continue from, in place of the sink's
	inputs, outputs []namedPath
	log             *slog.Logger
}

// Progress says that Done of Total steps of a phase are over. Total is 0 if unknown.
type Progress struct {
	Phase, Detail string
	Done, Total   int64
}

// Run runs the job once.
func (j *Job) Run(ctx context.Context) (*Summary, error) {
	ctx, stop := memory.Guard(ctx, j.memoryLimit(), memory.Advice(j.Scratch == ""))
	defer stop()
	s := &Summary{Job: j.Name, DryRun: j.DryRun}
	if err := j.run(ctx, s); err != nil {
		return nil, j.named(err)
	}
	return s, nil
}

func (j *Job) run(ctx context.Context, s *Summary) (err error) {
	var session writeback.Session
	if err := j.checkFiles(); err != nil {
		return err
	}
	if j.sink != nil {
		if session, err = j.sink.Begin(ctx, writeback.Run{Settings: j.Settings(), DryRun: j.DryRun}); err != nil {
			return err
		}
		defer func() { session.Close(err) }()
	}

	clock := time.Now()
	g, err := j.read(ctx, s)
	if err != nil {
		return err
	}
	attributes, err := j.attributes(ctx, g, s)
	if err != nil {
		return err
	}
	s.Seconds.Read = lap(&clock)

	stored, start, err := j.recall(ctx, session, g)
	if err != nil {
		return err
	}
	j.warn(s, stored.Warnings()...)
	s.Seconds.Previous = lap(&clock)

	result, err := engine.Detect(ctx, g, j.options(start, attributes))
	if err != nil {
		return err
	}
	holding, err := result.Hubs(ctx)
	if err != nil {
		return err
	}
	s.Seconds.Detect = lap(&clock)
	s.describe(result, stored, start.Nodes() > 0 && !j.Detect.Fresh)
	j.warn(s, append(j.changeWarnings(result, start), j.hubWarnings(result, holding)...)...)

	if session != nil && !j.DryRun {
		j.report(Progress{Phase: "write"})
		receipt, err := session.Publish(ctx, result)
		if err != nil {
			return err
		}
		s.RunID, s.ChangedNodes, s.Seconds.Write = receipt.RunID, receipt.Changed, lap(&clock)
		j.warn(s, receipt.Warnings...)
	}
	return j.writeReport(ctx, result, start, s)
}

func (j *Job) read(ctx context.Context, s *Summary) (*engine.Graph, error) {
	b := j.builder(false)
	report, err := j.Source.Read(ctx, b)
	if err != nil {
		return nil, err
	}
	s.SkippedRows = report.Skipped
	j.warn(s, report.Warnings...)
	g, err := b.Build(ctx)
	if err != nil {
		return nil, err
	}
	if g.HasKinds() && slices.ContainsFunc(j.From.NodeLists(), func(list config.NodeList) bool { return !strings.Contains(list.From, "=") && list.Kind == "" }) {
		j.warn(s, "--nodes names no kind, so its ids are taken for the sources' kind; write it as KIND=... to say which")
	}
	if g.Nodes() == 0 {
		j.warn(s, "the source is empty")
	}
	j.log.Info("read", "nodes", g.Nodes(), "edges", g.Edges())
	memory.Collect() // the rows
	return g, nil
}

// Read returns the job's graph.
func (j *Job) Read(ctx context.Context) (*engine.Graph, error) {
	ctx, stop := memory.Guard(ctx, j.memoryLimit(), memory.Advice(j.Scratch == ""))
	defer stop()
	return j.read(ctx, new(Summary))
}

// recall returns what the run would replace, and the result to continue from.
func (j *Job) recall(ctx context.Context, session writeback.Session, g *engine.Graph) (stored writeback.Stored, start *engine.Previous, err error) {
	j.report(Progress{Phase: "previous"})
	stored.Previous = engine.NewPrevious(g)
	if session != nil {
		if stored, err = session.Load(ctx, g); err != nil {
			return stored, nil, err
		}
	}
	start = stored.Previous
	if j.previousFile != "" {
		file, err := labels.Load(ctx, j.previousFile, g)
		if err != nil {
			return stored, nil, err
		}
		// The database knows best which ids it has used, and has the names of every level.
		start = file.Previous
		start.State = cmp.Or(stored.Previous.State, start.State)
		start.AddNames(stored.Previous)
		if session == nil {
			stored = file
		} else {
			stored.Warn(file.Warnings()...)
		}
	}
	if session != nil && !j.To.AllowShrink {
		err = checkShrinking(stored, g)
	}
	return stored, start, err
}

// checkShrinking refuses to replace a result with that of a source whose load has probably failed.
func checkShrinking(stored writeback.Stored, g *engine.Graph) error {
	const advice = "the result was left as it is; set --allow-shrink if this is right"
	switch was := stored.Previous.Nodes(); {
	case g.Edges() == 0 && (stored.Edges > 0 || stored.Occupied) || g.Nodes() == 0 && was > 0:
		return errors.New("the source is empty, so " + advice)
	case 2*g.Edges() < stored.Edges:
		return fmt.Errorf("the source shrank from %d edges to %d, so %s", stored.Edges, g.Edges(), advice)
	case stored.Edges == 0 && 2*g.Nodes() < was:
		return fmt.Errorf("the source shrank from %d nodes to %d, so %s", was, g.Nodes(), advice)
	}
	return nil
}

func (j *Job) warn(s *Summary, warnings ...string) {
	for _, warning := range warnings {
		j.log.Warn(warning)
	}
	s.Warnings = append(s.Warnings, warnings...)
}

func (j *Job) report(p Progress) {
	if j.Progress != nil {
		j.Progress(p)
	}
}

func (j *Job) named(err error) error {
	if errors.Is(err, engine.ErrTooLarge) {
		err = fmt.Errorf("%w; %s", err, memory.Advice(engine.ScratchWouldHelp(err)))
	}
	return fmt.Errorf("job %q: %w", j.Name, err)
}

func lap(clock *time.Time) float64 {
	since := time.Since(*clock)
	*clock = clock.Add(since)
	return since.Round(time.Microsecond).Seconds()
}
