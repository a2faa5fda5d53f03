package main

import (
	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/job"
)

func newCheck() *cobra.Command {
	return withJSON(withJobs(&cobra.Command{
		Use:     "check [JOB...]",
		Short:   "Do all that a run does before its search, and estimate its memory; write nothing",
		Example: "  maba check --from postgres://host/db --table follows --to postgres://host/db\n  maba check -c maba.yaml",
		RunE: func(cmd *cobra.Command, names []string) error {
			s, err := load(cmd, names, nil, job.New)
			if err != nil {
				return err
			}
			return each(cmd, s, (*job.Job).Check)
		},
	}, nil))
}
