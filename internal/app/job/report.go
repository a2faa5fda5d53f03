package job

import (
	"bufio"
	"context"
	"fmt"

	"maba/engine"
	"maba/internal/app/report"
	"maba/internal/atomicfile"
)

func (j *Job) writeReport(ctx context.Context, r *engine.Result, s *Summary) error {
	if j.Report == "" {
		return nil
	}
	j.report(Progress{Phase: "report"})
	run := report.Run{Job: j.Name, Mode: j.Detect.Mode, Continued: s.Continued, ChangedNodes: s.ChangedNodes, Warnings: s.Warnings}
	if err := atomicfile.Write(j.Report, "", func(w *bufio.Writer) error { return report.Write(ctx, w, r, run) }); err != nil {
		return fmt.Errorf("the run succeeded, but its report was not written: %w", err)
	}
	s.Report = j.Report
	return nil
}
