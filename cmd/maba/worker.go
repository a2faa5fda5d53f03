package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/console"
	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/worker"
)

func newWorker() *cobra.Command {
	cmd := withJobs(&cobra.Command{
		Use:   "worker [JOB...]",
		Short: "Run jobs on their schedules, and when SQL or Cypher requests them",
		Long: `Run jobs on their schedules, and on request. The queue is in Postgres or in Neo4j:
  SELECT maba.request('social')
  CREATE (:MabaRequest {job: 'social'})
Any number of workers can share a queue. SIGTERM lets the runs in hand finish; a second one does not.`,
		Example: "  maba worker -c maba.yaml --listen 127.0.0.1:9464",
		RunE: func(cmd *cobra.Command, names []string) error {
			log := slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{ReplaceAttr: console.MaskPasswords}))
			s, err := load(cmd, names, log, job.New)
			if err != nil {
				return err
			}
			settings, err := s.Worker()
			if err != nil {
				return err
			}
			return worker.Run(cmd.Context(), settings, s.jobs, log)
		},
	}, only("threads", "max-memory"))
	config.AddFlags[config.Worker](cmd.Flags(), nil)
	return cmd
}
