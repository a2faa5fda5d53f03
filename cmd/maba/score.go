package main

import (
	"context"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/job"
	"maba/internal/fault"
	"maba/internal/score"
)

func newScore() *cobra.Command {
	var labels, truth string
	cmd := withJSON(withJobs(&cobra.Command{
		Use:   "score [JOB]",
		Short: "Measure any labelling of a graph, and its NMI against true groups",
		Long: `Measure any labelling of a graph, and its NMI against true groups.
Both files have a column of nodes and one of communities; a label may be any text.`,
		Example: "  maba score --from edges.csv --labels labels.csv --truth truth.csv",
		RunE: func(cmd *cobra.Command, names []string) error {
			s, err := load(cmd, names, nil, job.New)
			if err != nil {
				return err
			}
			if labels == "" || len(s.jobs) > 1 {
				return fault.Usagef("score needs --labels, and the graph of one job")
			}
			return each(cmd, s, func(j *job.Job, ctx context.Context) (*score.Score, error) {
				return j.Score(ctx, labels, truth)
			})
		},
	}, only("from.*", "resolution", "accept", "max-memory", "timeout", "retries")))
	cmd.Flags().StringVar(&labels, "labels", "", "`file` of the labels to measure")
	cmd.Flags().StringVar(&truth, "truth", "", "`file` of the true groups")
	return cmd
}
