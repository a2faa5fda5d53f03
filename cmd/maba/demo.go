package main

import (
	"cmp"
	"log/slog"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
)

func newDemo() *cobra.Command {
	cmd := withJSON(&cobra.Command{
		Use:     "demo",
		Short:   "Find the communities of made-up people on two nights, and write the report maba-demo.html",
		Example: "  maba demo\n  maba demo --report /tmp/demo.html --mode best",
		Args:    noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := load(cmd, []string{"demo"}, nil, func(c config.Job, log *slog.Logger) (*job.Job, error) {
				// Only these two settings are taken, as variables meant for real jobs must not point the demo at a database.
				return job.NewDemo(cmd.Context(), c.Detect.Mode, cmp.Or(c.Report, "maba-demo.html"), log)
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
