package job

import (
	"bufio"
	"context"
	"fmt"
	"time"

	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/report"
	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/fault"
)

func (j *Job) reportsOneGroup() bool { return j.Report != "" && len(j.From.Group) == 1 }

// checkFiles fails before any work if a file of the run cannot be written, or must not be.
func (j *Job) checkFiles() error {
	if err := j.stores.CheckPaths(); err != nil {
		return err
	}
	if j.Scratch != "" {
		if _, err := engine.CheckScratch(j.Scratch); err != nil {
			return err
		}
	}
	switch {
	case j.Report == "":
		return nil
	case j.Report == atomicfile.Stdout || guard.SameFile(j.Report, j.Detect.Previous):
		return fault.Usagef("--report needs a file of its own")
	}
	return atomicfile.Check(j.Report)
}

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
