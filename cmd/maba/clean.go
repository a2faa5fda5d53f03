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
		Long: `List all that a job wrote to Postgres or Neo4j, and remove it. With --group, remove only that group.
It asks first, so where there is no terminal it needs --yes.`,
		Example: "  maba clean social -c maba.yaml\n  maba clean social --to postgres://host/db --dry-run\n  maba clean social --group 7 --yes",
		RunE: func(cmd *cobra.Command, names []string) error {
			if len(names) > 1 || len(names) == 0 && !cmd.Flags().Changed("job") {
				return fault.Usagef("name the one job to clean, as in: maba clean social")
			}
			s, err := load(cmd, names, nil, job.NewSinkOnly)
			if err != nil {
				return err
			}
			return clean(cmd, s.jobs[0], yes)
		},
	}, only("to", "schema", "database", "property", "group", "batch-size", "dry-run", "timeout", "retries", "lock-wait"))
	cmd.Flags().BoolVarP(&yes, "yes", "y", false, "do not ask")
	return cmd
}

func clean(cmd *cobra.Command, j *job.Job, yes bool) error {
	out := cmd.OutOrStdout()
	var agreed bool
	var unasked error
	err := j.Clean(cmd.Context(), func(items []string) bool {
		if len(items) == 0 {
			fmt.Fprintf(out, "job %q has left nothing there\n", j.Name)
			return false
		}
		fmt.Fprintf(out, "job %q wrote:\n  %s\n", j.Name, strings.Join(items, "\n  "))
		agreed = yes && !j.DryRun
		if !yes && !j.DryRun {
			agreed, unasked = console.Confirm(cmd.Context(), out, "Remove all this?")
		}
		return agreed
	})
	switch {
	case err != nil:
		return err
	case unasked != nil:
		return fault.Usagef("nothing was removed, since %w; add --yes to remove it", unasked)
	case agreed:
		fmt.Fprintln(out, "removed")
	default:
		fmt.Fprintln(out, "nothing was removed")
	}
	return nil
}
