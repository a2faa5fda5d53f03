package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/worker"
	"maba/internal/fault"
)

func newForget() *cobra.Command {
	var kind string
	cmd := withJobs(&cobra.Command{
		Use:   "forget NODE...",
		Short: "Take some nodes' ids, names and labels out of every stored run",
		Long: `Take the ids, names and labels of some nodes out of all that the jobs have stored in Postgres, Neo4j or a file of labels.
The history keeps its counts. It then reads the source, if it knows one, and says whether that still has them.`,
		Example: "  maba forget 42 -c maba.yaml\n  maba forget 42 --kind customer --group 7 --job shop --to postgres://host/db\n  maba forget ann bob --to labels.csv",
		RunE: func(cmd *cobra.Command, ids []string) (failed error) {
			if len(ids) == 0 || slices.Contains(ids, "") {
				return fault.Usagef("name the ids of the nodes to forget, as in: maba forget 42")
			}
			s, err := load(cmd, nil, nil, job.NewSinkOnly)
			if err != nil {
				return err
			}
			jobs := slices.DeleteFunc(s.jobs, func(j *job.Job) bool { return j.To.URL == "" || j.To.URL == "-" })
			if len(jobs) == 0 {
				return fault.Usagef("no job stores a result; name one with --to, or name a config file with -c")
			}
			for _, j := range jobs {
				failed = errors.Join(failed, forget(cmd, s, j, kind, ids))
			}
			return failed
		},
	}, only("from.*", "to", "schema", "property", "to-database", "timeout", "retries", "lock-wait", "max-memory", "scratch"))
	cmd.Flags().StringVar(&kind, "kind", "", "kind of the nodes, where the ids of several kinds overlap (default: any)")
	return cmd
}

func forget(cmd *cobra.Command, s *setup, j *job.Job, kind string, ids []string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	queue, noWorker := s.Worker()
	if noWorker == nil {
		j.KeepFailuresWith(queue)
	} else { // a worker that this command is not told of most likely has its queue beside the result
		queue = config.Worker{URL: j.To.URL, Schema: j.To.Schema}
	}
	erased, err := j.Forget(ctx, kind, ids)
	if err != nil {
		return err
	}
	if err := worker.Forget(ctx, queue, j.Name, ids); err != nil {
		return fmt.Errorf("job %q: the result is done, but the errors of its requests may still quote those ids: %w", j.Name, err)
	}
	tell(out, j, "forgot %s", erased.IDs)
	tell(out, j, "has no stored node %s", slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(erased.IDs, id) }))
	tell(out, j, "has given names that mention such a node, so change them: %s", erased.GivenNames)
	if j.Report != "" {
		tell(out, j, "may show such a node in its report until the next run: %s", []string{j.Report})
	}
	if j.From.URL == "" || j.From.URL == "-" {
		fmt.Fprintf(out, "job %q: the source was not looked at; if it still has such a node, the next run brings that back\n", j.Name)
		return nil
	}
	remains, err := j.Remains(ctx, kind, ids)
	tell(out, j, "still has pins for %s; delete them from --pins", remains.Pinned)
	tell(out, j, "still has %s in its source, so the next run brings that back; delete it there, or add it to --leave-out", remains.InSource)
	if err != nil && ctx.Err() == nil {
		s.console.Log.Warn("the source could not be read, and may still have such a node", "job", j.Name, "error", err)
		return nil
	}
	return err
}

// tell prints a line about some texts, if there are any.
func tell(out io.Writer, j *job.Job, format string, texts []string) {
	var quoted []string
	for _, text := range texts {
		quoted = append(quoted, strconv.Quote(text))
	}
	if len(quoted) > 0 {
		fmt.Fprintf(out, "job %q %s\n", j.Name, fmt.Sprintf(format, strings.Join(quoted, ", ")))
	}
}
