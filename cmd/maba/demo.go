package main

import (
	"cmp"
	"log/slog"

	"github.com/spf13/cobra"

	"maba/internal/app/config"
	"maba/internal/app/generate"
	"maba/internal/app/job"
)

func newDemo() *cobra.Command {
	cmd := withJSON(&cobra.Command{
		Use:     "demo",
		Short:   "Find the communities of a generated social graph, and write the report maba-demo.html",
		Example: "  maba demo\n  maba demo --report /tmp/demo.html --mode best",
		Args:    noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := load(cmd, []string{"demo"}, nil, func(c config.Job, log *slog.Logger) (*job.Job, error) {
				demo := config.Defaults(c.Name) // variables meant for real jobs must not point the demo at a database
				demo.From.URL, demo.Detect.Mode, demo.Report = "demo", c.Detect.Mode, cmp.Or(c.Report, "maba-demo.html")
				j, err := job.New(demo, log)
				if err == nil {
					j.Source = generate.Social{}
				}
				return j, err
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
