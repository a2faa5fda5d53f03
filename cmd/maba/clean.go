package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/console"
	"maba/cmd/maba/internal/job"
	"maba/internal/fault"
)

func newClean() *cobra.Command {
	var yes bool
	cmd := withJobs(&cobra.Command{
		Use:   "clean JOB",
		Short: "Remove all that a job wrote to its database",
		Long: `List all that a job wrote to Postgres or Neo4j, and remove it.
At a terminal it asks first.`,
		Example: "  maba clean social -c maba.yaml\n  maba clean social --to postgres://host/db --dry-run",
		RunE: func(cmd *cobra.Command, names []string) error {
			if len(names) > 1 || len(names) == 0 && !cmd.Flags().Changed("job") {
				return fault.Usagef("name the one job to clean, as in: maba clean social")
			}
			s, err := load(cmd, names, nil, job.NewSinkOnly)
			if err != nil {
				return err
			}
			j, out, agreed := s.jobs[0], cmd.OutOrStdout(), false
			err = j.Clean(cmd.Context(), func(items []string) bool {
				if len(items) == 0 {
					fmt.Fprintf(out, "job %q has left nothing there\n", j.Name)
					return false
				}
				fmt.Fprintf(out, "job %q wrote:\n  %s\n", j.Name, strings.Join(items, "\n  "))
				agreed = !j.DryRun && (yes || console.Confirm(cmd.Context(), out, "Remove all this?"))
				return agreed
			})
			if err == nil {
				fmt.Fprintln(out, map[bool]string{true: "removed", false: "nothing was removed"}[agreed])
			}
			return err
		},
	}, only("to", "schema", "database", "property", "group", "batch-size", "dry-run", "timeout", "retries", "lock-wait"))
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do not ask")
	return cmd
}
