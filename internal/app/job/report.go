package job

import (
	"bufio"
	"context"
	"fmt"
	"time"

	"maba/engine"
	"maba/internal/app/report"
	"maba/internal/atomicfile"
)

func (j *Job) writeReport(ctx context.Context, r *engine.Result, previous *engine.Previous, s *Summary) error {
	if j.Report == "" {
		return nil
	}
	j.report(Progress{Phase: "report"})
	run := report.Run{
		Job: j.Name, Time: time.Now(), ID: s.RunID, Mode: j.Detect.Mode, DryRun: s.DryRun,
		Objective: s.Objective, ChangedNodes: s.ChangedNodes, Warnings: s.Warnings,
	}
	if s.Continued {
		run.Previous = previous
	}
	if err := atomicfile.Write(j.Report, "", func(w *bufio.Writer) error { return report.Write(ctx, w, r, run) }); err != nil {
		return fmt.Errorf("the run succeeded, but its report was not written: %w", err)
	}
	s.Report = j.Report
	return nil
}
