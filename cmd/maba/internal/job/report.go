package job

import (
	"bufio"
	"context"
	"fmt"
	"time"

	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/report"
	"maba/internal/atomicfile"
	"maba/writeback"
	"maba/writeback/postgres"
)

func (j *Job) reportsOneGroup() bool { return j.Report != "" && len(j.From.Group) == 1 }

// writeReport shows the result of a run that has one graph, and otherwise sums the groups up.
func (r *run) writeReport(ctx context.Context) error {
	if r.Report == "" || r.checkOnly {
		return nil
	}
	r.progress(Progress{Phase: "report"})
	s := r.summary
	about := report.Run{Job: r.Name, Time: time.Now(), ID: s.RunID, Mode: r.Detect.Mode, DryRun: s.DryRun, Members: r.ReportMembers, Warnings: s.Warnings}
	err := atomicfile.Write(r.Report, "", func(w *bufio.Writer) error {
		g := r.only
		if g == nil || g.Err != nil || g.change == nil {
			return report.WriteGroups(w, about, s)
		}
		s.Objective = summary.ObjectiveOf(g.Graph.Graph)
		about.Objective = s.Objective
		about.Group = g.Group
		about.AsOf = g.change.AsOf
		about.Timeline = r.allPeriods(ctx, g)
		if g.start.Previous.Nodes() > 0 && !r.Detect.Fresh {
			about.Previous = g.start.Previous
			about.Communities = g.communitiesSinceStart()
			about.AfterBatch = g.change.Base.Updates > 0
			about.Week = r.lastWeek(ctx, g)
		}
		about.Warnings = s.Warnings
		return report.Write(ctx, w, g.change.Result, about)
	})
	if err != nil {
		return fmt.Errorf("the run succeeded, but its report was not written: %w", err)
	}
	s.Report = r.Report
	return nil
}

// communitiesSinceStart returns those of the result, with their flows since the labels that it continued from.
func (g *graph) communitiesSinceStart() writeback.Rows[writeback.Community] {
	if g.start == &g.Stored {
		return g.change.Communities
	}
	return writeback.NewRun(&writeback.Graph{Graph: g.Graph.Graph, Stored: *g.start}, g.change.Result).Communities
}

// history returns the sink, if it keeps earlier runs and this one is among them.
func (r *run) history() *postgres.Sink {
	if sink, keepsRuns := r.stores.Sink.(*postgres.Sink); keepsRuns && r.writes() {
		return sink
	}
	return nil
}

// lastWeek returns the flows of the last seven days. Periods have their own picture, and are not made in step with the clock.
func (r *run) lastWeek(ctx context.Context, g *graph) writeback.Growth {
	if r.history() == nil || r.periods != nil {
		return writeback.Growth{}
	}
	week, err := r.history().Growth(ctx, g.Stored.Version.Run, 7*24*time.Hour)
	if err != nil {
		r.show([]string{fmt.Sprintf("the report lacks the last week's growth, which could not be read: %v", err)})
		return writeback.Growth{}
	}
	return week
}

// allPeriods returns those that the sink has, or else those that this command has added.
func (r *run) allPeriods(ctx context.Context, g *graph) report.Timeline {
	if r.periods == nil {
		return report.Timeline{}
	}
	if r.history() == nil {
		return *r.timeline
	}
	periods, hasEarlier, err := r.history().Periods(ctx, g.Stored.Version.Run)
	if err != nil {
		r.show([]string{fmt.Sprintf("the report lacks the earlier periods, which could not be read: %v", err)})
		return *r.timeline
	}
	return report.Timeline{Periods: periods, HasEarlier: hasEarlier}
}
