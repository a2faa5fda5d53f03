package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/console"
	"maba/cmd/maba/internal/job"
	"maba/internal/fault"
)

// withJobs gives a command the flags of the jobs' settings that accept lets through, or all.
func withJobs(cmd *cobra.Command, accept func(section, name string) bool) *cobra.Command {
	cmd.Flags().SortFlags = false
	config.AddFileFlags(cmd.Flags())
	config.AddFlags[config.Job](cmd.Flags(), accept)
	cmd.ValidArgsFunction = func(cmd *cobra.Command, _ []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		c, err := config.Load(cmd.Context(), cmd.Flags())
		if err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
		return c.Names(), cobra.ShellCompDirectiveNoFileComp
	}
	return cmd
}

func withJSON(cmd *cobra.Command) *cobra.Command {
	config.AddFlags[config.Output](cmd.Flags(), nil)
	return cmd
}

// only accepts the flags with those names, and for "from.*" all of that section.
func only(names ...string) func(section, name string) bool {
	return func(section, name string) bool {
		return slices.Contains(names, name) || section != "" && slices.Contains(names, section+".*")
	}
}

// A setup is what a command has to work with.
type setup struct {
	*config.Config
	console *console.Console
	jobs    []*job.Job
	json    bool
}

// load makes every job before any runs, so that a mistake in the last does not surface after the first.
func load(cmd *cobra.Command, names []string, log *slog.Logger, build func(config.Job, *slog.Logger) (*job.Job, error)) (*setup, error) {
	c, err := config.Load(cmd.Context(), cmd.Flags())
	if err != nil {
		return nil, err
	}
	output, outputErr := c.Output()
	settings, err := c.Jobs(names)
	if err := errors.Join(outputErr, err); err != nil {
		return nil, err
	}
	s := &setup{Config: c, console: console.New(), json: output.JSON}
	for _, each := range settings {
		j, err := build(each, cmp.Or(log, s.console.Log))
		if err != nil {
			return nil, err
		}
		s.jobs = append(s.jobs, j)
	}
	return s, job.CheckOutputs(s.jobs)
}

// each works on every job, even after one fails, and prints what the work returns.
func each[T any](cmd *cobra.Command, s *setup, work func(*job.Job, context.Context) (*T, error)) (failed error) {
	out := cmd.OutOrStdout()
	if cmd.Name() == "run" && slices.ContainsFunc(s.jobs, func(j *job.Job) bool { return j.To.URL == "-" && !j.DryRun }) {
		if out = cmd.ErrOrStderr(); s.json {
			return fault.Usagef("--json and --to - cannot both use standard output")
		}
	}
	for _, j := range s.jobs {
		stop := s.console.Watch(j)
		result, err := work(j, cmd.Context())
		if stop(); result != nil {
			err = errors.Join(err, console.Print(out, s.json, result))
		}
		if failed = errors.Join(failed, err); cmd.Context().Err() != nil {
			break
		}
	}
	return failed
}
