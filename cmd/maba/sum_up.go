package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/console"
	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/job/summary"
)

// newSumUp is for the Python module on Spark, as the flag --portion is.
func newSumUp() *cobra.Command {
	return withJSON(&cobra.Command{
		Use:    "sum-up",
		Short:  "Make one summary of the portions of a job, which come as JSON on standard input",
		Hidden: true,
		Args:   noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var portions []summary.Portion
			if err := json.NewDecoder(cmd.InOrStdin()).Decode(&portions); err != nil {
				return err
			}
			whole, err := job.SumUp(portions)
			if err != nil {
				return err
			}
			return console.Print(cmd.OutOrStdout(), true, whole)
		},
	})
}
