package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/console"
	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/job/summary"
	"maba/internal/fault"
)

func newStatus() *cobra.Command {
	var maxAge time.Duration
	cmd := withJSON(withJobs(&cobra.Command{
		Use:   "status [JOB...]",
		Short: "List each job's last run, its age, its error and its warnings",
		Long: `List each job's last run, the age of its result, its error and its warnings.
Exit with 1 if a job's last run failed, if a result is older than --max-age or the job's max_age, or if a sink cannot be asked.`,
		Example: "  maba status -c maba.yaml --max-age 26h\n  maba status social --to postgres://host/db",
		RunE: func(cmd *cobra.Command, names []string) (failed error) {
			s, err := load(cmd, names, nil, job.NewSinkOnly)
			if err != nil {
				return err
			}
			if !s.HasFile() && s.jobs[0].To.URL == "" {
				return fault.Usagef("name a config file with -c, or a sink with --to")
			}
			worker, noWorker := s.Worker()
			var all []summary.Status
			for _, j := range s.jobs {
				if noWorker == nil {
					j.KeepFailuresWith(worker)
				}
				j.MaxAge = cmp.Or(maxAge, j.MaxAge)
				status := j.Status(cmd.Context())
				all = append(all, status)
				switch {
				case status.State == summary.Unknown:
					failed = errors.Join(failed, fmt.Errorf("job %q: %s", j.Name, status.Error))
				case status.Stale:
					failed = errors.Join(failed, fmt.Errorf("job %q has no result newer than %v", j.Name, j.MaxAge))
				case status.State == "failed":
					failed = errors.Join(failed, fmt.Errorf("the last run of job %q failed", j.Name))
				}
			}
			return errors.Join(console.PrintStatuses(cmd.OutOrStdout(), s.json, all), failed)
		},
	}, only("to", "schema", "database", "timeout", "retries")))
	cmd.Flags().Func("max-age", "count a result as stale after this `duration`, as in 26h", func(text string) (err error) {
		maxAge, err = config.ParseDuration(text)
		return err
	})
	return cmd
}
