package main

import (
	"cmp"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
	"maba/internal/generate"
)

func newDemo() *cobra.Command {
	cmd := withJSON(&cobra.Command{
		Use:     "demo",
		Short:   "Find the communities of made-up people in each month of a year, and write the report maba-demo.html",
		Example: "  maba demo\n  maba demo --report /tmp/demo.html --mode best",
		Args:    noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			folder, err := os.MkdirTemp("", "maba-demo-")
			if err != nil {
				return err
			}
			defer os.RemoveAll(folder)
			edges, people := filepath.Join(folder, "edges.csv"), filepath.Join(folder, "people.csv")
			if err := generate.WriteYear(cmd.Context(), edges, people); err != nil {
				return err
			}
			s, err := load(cmd, []string{"demo"}, nil, func(given config.Job, log *slog.Logger) (*job.Job, error) {
				return job.New(demoJob(given, edges, people), log)
			})
			if err != nil {
				return err
			}
			return each(cmd, s, (*job.Job).Run)
		},
	})
	config.AddFlags[config.Job](cmd.Flags(), only("report", "mode"))
	return cmd
}

// demoJob takes only two of the given settings, as variables meant for real jobs must not point the demo at a database.
func demoJob(given config.Job, edges, people string) config.Job {
	c, columns := config.Defaults("demo"), generate.SocialColumns()
	c.From.URL = edges
	c.From.Nodes = []string{people}
	c.From.Name = []string{columns.Name}
	c.From.Describe = columns.Attributes
	c.From.ChangedAt = "made_at"
	c.From.EndedAt = "ended_at"
	c.From.Every = "month"
	c.From.Until = generate.YearEnd.Format(time.DateOnly)
	c.Detect.Mode = given.Detect.Mode
	c.Detect.MaxChange = 0.2 // since a month brings more change than a night
	c.Report = cmp.Or(given.Report, "maba-demo.html")
	c.ReportMembers = true
	return c
}
