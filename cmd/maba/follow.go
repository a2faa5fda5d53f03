package main

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"maba/cmd/maba/internal/console"
	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/job/summary"
)

// runAll runs the jobs that end, one by one, and then follows the others together.
func runAll(cmd *cobra.Command, s *setup) error {
	isFollowed := func(j *job.Job) bool { return j.Follow && !j.DryRun }
	all := s.jobs
	s.jobs = slices.DeleteFunc(slices.Clone(all), isFollowed)
	failed := each(cmd, s, (*job.Job).Run)
	s.jobs = slices.DeleteFunc(all, func(j *job.Job) bool { return !isFollowed(j) })
	if len(s.jobs) == 0 || failed != nil {
		return failed
	}
	group, ctx := errgroup.WithContext(cmd.Context())
	var printing sync.Mutex
	for _, j := range s.jobs {
		group.Go(func() error { return followOne(ctx, cmd, s, j, &printing) })
	}
	return group.Wait()
}

// followOne gives up only if the job fails before it has published, since that is most likely a mistake in its settings.
func followOne(ctx context.Context, cmd *cobra.Command, s *setup, j *job.Job, printing *sync.Mutex) (failed error) {
	stopWatching, published := func() {}, false
	if len(s.jobs) == 1 {
		stopWatching = s.console.Watch(j)
	}
	defer stopWatching()
	hooks := job.Hooks{
		Published: func(result *summary.Summary) {
			printing.Lock()
			defer printing.Unlock()
			stopWatching()
			failed, published = console.Print(cmd.OutOrStdout(), s.json, result), true
			s.console.Log.Info("following", "job", j.Name, "run_id", result.RunID)
		},
		Failed: func(err error) error {
			if stopWatching(); !published {
				return err
			}
			s.console.Log.Error("following has stopped, and will start again", "job", j.Name, "error", err)
			return nil
		},
	}
	err := j.Follower(hooks).Run(ctx)
	return errors.Join(err, failed)
}
