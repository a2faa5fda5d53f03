package job

import (
	"bufio"
	"context"
	"fmt"
	"time"

	"maba/cmd/maba/internal/report"
	"maba/engine"
	"maba/internal/atomicfile"
)

func (j *Job) writeReport(ctx context.Context, r *engine.Result, previous *engine.Previous, s *Summary) error {
	if j.Report == "" {
		return nil
	}
	run := j.reportedRun(s)
	if s.Continued {
		run.Previous = previous
	}
	return j.saveReport(s, func(w *bufio.Writer) error { return report.Write(ctx, w, r, run) })
}

// writeReport sums the groups up, unless the run is for just one.
func (r *groupRun) writeReport(ctx context.Context, s *Summary) error {
	if r.Report == "" {
		return nil
	} else if g := r.only; g != nil && g.Err == nil {
		s.Objective = objectiveOf(g.Graph)
		return r.Job.writeReport(ctx, g.Result, g.start, s)
	}
	return r.saveReport(s, func(w *bufio.Writer) error { return report.WriteGroups(w, r.reportedRun(s), s) })
}

func (j *Job) reportedRun(s *Summary) report.Run {
	return report.Run{
		Job: j.Name, Time: time.Now(), ID: s.RunID, Mode: j.Detect.Mode, DryRun: s.DryRun,
		Objective: s.Objective, ChangedNodes: s.ChangedNodes, Warnings: s.Warnings,
	}
}

func (j *Job) saveReport(s *Summary, write func(*bufio.Writer) error) error {
	j.report(Progress{Phase: "report"})
	if err := atomicfile.Write(j.Report, "", write); err != nil {
		return fmt.Errorf("the run succeeded, but its report was not written: %w", err)
	}
	s.Report = j.Report
	return nil
}
