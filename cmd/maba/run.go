package main

import (
	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/job"
)

func newRun() *cobra.Command {
	var portion string
	cmd := withJSON(withJobs(&cobra.Command{
		Use:   "run [JOB...]",
		Short: "Read a graph, find its communities and publish them",
		Long: `Read a graph, find its communities at several levels, and publish them.
A run into a database continues from the result that is there, and keeps its ids.

Flags beat MABA_* variables, which beat the config file.`,
		Example: `  maba run --from edges.csv --to labels.csv
  maba run --from postgres://host/db --table follows --source-column follower_id --target-column followee_id \
           --to postgres://host/db --job social
  maba run --from neo4j://host --label User --type FOLLOWS --key userId --to neo4j://host
  maba run --from postgres://host/db --table follows --to postgres://host/db --follow --publication maba
  maba run social -c maba.yaml`,
		RunE: func(cmd *cobra.Command, names []string) error {
			s, err := load(cmd, names, nil, job.New)
			if err != nil {
				return err
			}
			if portion != "" {
				if s.jobs[0].Portion, err = job.ReadPortion(portion); err != nil {
					return err
				}
			}
			return runAll(cmd, s)
		},
	}, nil))
	cmd.Flags().StringVar(&portion, "portion", "", "`file` in which the Python module says what portion of a source on Spark this is")
	cmd.Flag("portion").Hidden = true
	return cmd
}
