package worker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/job/summary"
	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// An outcome is what a run leaves on the requests that it served.
type outcome struct {
	runID        any               // nil if the run failed, or its sink has no ids
	reason       *string           // nil if it published
	attempts     int               // a request that has had fewer is tried again
	ungrouped    bool              // whether the job has no groups
	failedGroups map[string]string // the reason for each, also under its plain spelling, if the others were published
	left         bool              // whether the requests are for another worker, and so have not had an attempt
}

// attempt runs the job once for the requests, which are named in the log. Groups has the one that each is for, or "" for all.
func (w *worker) attempt(ctx context.Context, j *job.Job, requests any, groups []string) (ended outcome) {
	w.log.Info("run started", "job", j.Name, "requests", requests)
	ended.ungrouped = j.From.By == ""
	groups = slices.DeleteFunc(slices.Clone(groups), isTooLong)
	if !slices.Contains(groups, "") {
		if ended.ungrouped || len(groups) == 0 {
			return ended
		}
		j = j.ForGroups(groups)
	}
	result, err := w.run(ctx, j)
	if failed, onlySome := errors.AsType[summary.GroupsFailed](err); onlySome {
		ended.failedGroups = withPlainSpellings(failed.Errors)
	}
	switch {
	case leftToOthers(err):
		return outcome{reason: new(secret.Reason(err)), left: true}
	case err != nil:
		ended.reason = new(secret.Reason(err))
		if fault.IsPassing(err) || ctx.Err() != nil {
			ended.attempts = w.Attempts
		}
	}
	if result != nil && result.RunID != 0 {
		ended.runID = result.RunID
	}
	return ended
}

// maxGroupBytes is the length of the longest group that a request may name. The queues read only enough of a group to tell.
const maxGroupBytes = engine.MaxIDBytes

func isTooLong(group string) bool { return len(group) > maxGroupBytes }

// of returns the outcome for the requests for one group, or for "" those for all. A group's does not depend on the others'.
func (o outcome) of(group string) outcome {
	reason, failed := o.failedGroups[group]
	if !failed {
		reason, failed = o.failedGroups[plainGroup(group)]
	}
	switch {
	case group == "" || o.left:
	case isTooLong(group):
		return outcome{reason: new(fmt.Sprintf("the request's group is longer than the limit of %d bytes", maxGroupBytes))}
	case o.ungrouped:
		return outcome{reason: new("the request names a group, and the job has no --by")}
	case failed:
		o.reason = &reason
	case o.failedGroups != nil:
		o.reason = nil
	}
	return o
}

// withPlainSpellings lets a request find its group under another spelling, as a citext, a number or a boolean has. In doubt it fails.
func withPlainSpellings(reasons map[string]string) map[string]string {
	all := map[string]string{}
	for group, reason := range reasons {
		all[plainGroup(group)] = reason
	}
	maps.Copy(all, reasons)
	return all
}

var trailingZeros = regexp.MustCompile(`\.0*$|(\.\d*[1-9])0+$`)

func plainGroup(id string) string {
	id = strings.ToLower(id)
	if id == "true" || id == "false" {
		return id[:1]
	}
	return trailingZeros.ReplaceAllString(id, "$1")
}

func leftToOthers(err error) bool {
	return errors.Is(err, pg.ErrNewerSchema) || errors.Is(err, follow.ErrStandingBy) || errors.Is(err, writeback.ErrFollowed) || errors.Is(err, errDraining)
}

func (w *worker) run(ctx context.Context, j *job.Job) (*summary.Summary, error) {
	if f := w.followers[j.Name]; f != nil {
		return f.RunNow(ctx, j.From.Group...)
	}
	result, err := runSafely(ctx, j)
	if err != nil {
		w.failed(ctx, j, err)
	} else {
		w.published(j, result)
	}
	return result, err
}

func (w *worker) published(j *job.Job, s *summary.Summary) {
	w.metrics.published(j.Name, s, slices.Equal(j.From.Group, w.jobs[j.Name].From.Group))
	w.log.Info("run published", "job", j.Name, "run_id", s.RunID, "modularity", s.Modularity, "changed_nodes", s.ChangedNodes, "seconds", s.Seconds)
}

func (w *worker) failed(ctx context.Context, j *job.Job, err error) {
	if leftToOthers(err) {
		w.log.Warn("leaving the requests to another worker", "job", j.Name, "error", err)
		return
	}
	w.metrics.failed(j.Name)
	if err := j.RecordFailure(context.WithoutCancel(ctx), err); err != nil {
		w.log.Warn("the failure could not be recorded as a run", "job", j.Name, "error", err)
	}
	w.log.Error("run failed", "job", j.Name, "passing", fault.IsPassing(err) || ctx.Err() != nil, "error", err)
}

// runSafely keeps a panic from being retried without end.
func runSafely(ctx context.Context, j *job.Job) (result *summary.Summary, err error) {
	defer debug.FreeOSMemory() // the next run may be a day away
	defer fault.Recover(&err)
	return j.Run(ctx)
}

// leaveFor returns how long a request that is for another worker waits until it is delivered again.
// That varies, since two workers that poll in step would otherwise get it in the same order each time.
func leaveFor() time.Duration { return 2*time.Second + rand.N(time.Second) }

// retryDelay is 2 seconds after the first failure, then 8, 32 and so on, up to a quarter of an hour.
func retryDelay(failures int) time.Duration {
	return min(2*time.Second<<(2*min(failures-1, 5)), 15*time.Minute)
}

// maxDeaths is the number of attempts after which a dead worker's request fails.
// A job that kills its worker every time must not go round the fleet for ever.
func (w *worker) maxDeaths() int { return max(w.Attempts, 2) }
