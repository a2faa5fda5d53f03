package job

import (
	"bufio"
	"context"
	"fmt"
	"time"

	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/report"
	"maba/internal/atomicfile"
)

func (j *Job) reportsOneGroup() bool { return j.Report != "" && len(j.From.Group) == 1 }

// writeReport shows the result of a run that has one graph, and otherwise sums the groups up.
func (r *run) writeReport(ctx context.Context) error {
	if r.Report == "" || r.checkOnly {
		return nil
	}
	r.progress(Progress{Phase: "report"})
	s := r.summary
	about := report.Run{
		Job: r.Name, Time: time.Now(), ID: s.RunID, Mode: r.Detect.Mode, DryRun: s.DryRun, ChangedNodes: s.ChangedNodes, Warnings: s.Warnings,
	}
	err := atomicfile.Write(r.Report, "", func(w *bufio.Writer) error {
		g := r.only
		if g == nil || g.Err != nil {
			return report.WriteGroups(w, about, s)
		}
		s.Objective = summary.ObjectiveOf(g.Graph.Graph)
		about.Objective = s.Objective
		if s.Continued {
			about.Previous = g.start.Previous
		}
		return report.Write(ctx, w, g.change.Result, about)
	})
	if err != nil {
		return fmt.Errorf("the run succeeded, but its report was not written: %w", err)
	}
	s.Report = r.Report
	return nil
}
