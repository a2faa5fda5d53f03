package job

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"maba/cmd/maba/internal/follow"
	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/job/state"
	"maba/cmd/maba/internal/job/summary"
	"maba/cmd/maba/internal/memory"
	"maba/cmd/maba/internal/report"
	"maba/connectors"
	"maba/internal/doubt"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// A run takes a job's graphs from the source to the sink, once.
type run struct {
	Job              // a copy, which the run may change
	checkOnly bool   // whether it stops short of the search
	isPart    bool   // whether it does some groups for a run that has judged the whole source
	join      int64  // that run, if it is another process's
	settings  uint64 // a hash of those that shape what is stored

	writer   writeback.Writer
	previous writeback.Writer // has the labels to continue from, if the sink's are not those
	// last returns what the sink holds, once it has said.
	last func() (writeback.Contents, error)
	// anotherGraph is whether that is the result of another graph, which the run replaces.
	anotherGraph bool

	lists    lists
	asOf     time.Time        // before which its edges were made, or zero
	periods  *periods         // nil without --every
	timeline *report.Timeline // of those

	source connectors.Report
	kinds  []string          // that the rows have
	spool  *connectors.Spool // has the rows of a job with groups
	stream connectors.Stream // has the changes after the read, if the job is followed
	ahead  *batch            // was loaded before its turn
	only   *graph            // is the graph of a run that has just one

	failedBefore map[string]string // the groups that need a new run to show that they have recovered
	followed     []*follow.Graph   // that it has published
	doubts       []doubt.Doubt     // that a check has collected
	offCount     int               // the graphs whose number of communities is not that of --communities
	tally        summary.Tally
	summary      *summary.Summary
}

func (j *Job) newRun() *run {
	until, _ := j.Moment(j.From.Until) // checked with the config
	return &run{Job: *j, asOf: until, settings: j.settingsHash(), summary: summary.New(j.Name, j.DryRun)}
}

func (j *Job) sinkRun() writeback.Run {
	return writeback.Run{Settings: j.Settings(), By: j.From.By, DryRun: !j.writes(), Follow: j.Follow, Every: j.From.Every}
}

// open calls work with the sink open. From then on, a database records a failure.
func (r *run) open(ctx context.Context, work func(context.Context) error) error {
	asked := r.sinkRun()
	asked.Join = r.join
	writer, err := r.stores.Sink.Open(ctx, asked)
	if err != nil {
		return err
	}
	return r.close(writer, r.with(ctx, writer, work))
}

// close marks a failure that a database has recorded.
func (j *Job) close(writer writeback.Writer, cause error) error {
	writer.Close(cause)
	if cause != nil && j.stores.InDatabase() {
		return recorded{cause}
	}
	return cause
}

// with calls work within the limit on memory, and frees what the run holds beside the writer.
func (r *run) with(ctx context.Context, writer writeback.Writer, work func(context.Context) error) (err error) {
	ctx, stop := r.limitMemory(ctx)
	defer stop()
	defer fault.Recover(&err)
	r.writer = writer
	if err := r.checkFiles(ctx); err != nil {
		return err
	}
	if r.hasGroups() {
		r.spool = connectors.NewSpool(r.builderOptions())
		defer r.spool.Reset()
		defer memory.Small(false)
	}
	if r.stores.Previous != nil {
		if r.previous, err = r.stores.Previous.Open(ctx, writeback.Run{By: r.From.By, DryRun: true}); err != nil {
			return err
		}
		defer r.previous.Close(nil)
	}
	if r.lists.pins == nil { // a later period has those of the first
		if r.lists, err = r.readLists(ctx); err != nil {
			return err
		}
	}
	ctx, stopListing := r.list(ctx)
	defer stopListing()
	err = work(ctx)
	if cause := context.Cause(ctx); errors.Is(err, context.Canceled) && cause != nil {
		return cause
	}
	return err
}

// list asks the sink what it holds, beside whatever the run does next. The context ends if that fails.
func (r *run) list(ctx context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	var contents writeback.Contents
	var err error
	done := make(chan struct{})
	r.last = func() (writeback.Contents, error) {
		<-done
		return contents, err
	}
	go func() {
		defer close(done)
		err = fault.Safely(func() (err error) {
			contents, err = r.listLast(ctx)
			return err
		})()
		if err != nil {
			cancel(err)
		}
	}()
	return ctx, func() {
		cancel(nil)
		<-done
	}
}

// listLast takes the groups of --previous for the last result, if the sink has none.
func (r *run) listLast(ctx context.Context) (contents writeback.Contents, err error) {
	if r.isPart {
		return contents, nil
	}
	if contents, err = r.writer.List(ctx); err != nil || r.previous == nil {
		return contents, err
	}
	file, err := r.previous.List(ctx)
	if len(contents.Edges) == 0 {
		contents.Edges = file.Edges
	}
	return contents, err
}

// conclude ends a run whose graphs have been written.
func (r *run) conclude(ctx context.Context) error {
	if err := r.finish(ctx); err != nil {
		return err
	}
	if r.periods.hasMore() && r.tally.Err() == nil {
		return nil
	}
	return cmp.Or(r.writeReport(ctx), r.tally.Err())
}

// sumUp adds what became of the graphs to the summary.
func (r *run) sumUp() {
	r.summary.AsOf = r.asOf
	r.summary.AddTally(&r.tally)
	if r.hasGroups() {
		r.summary.Groups = r.tally.Groups()
	}
	if r.Portion.SomeGroups {
		r.summary.Portion = cmp.Or(r.summary.Portion, new(summary.Portion))
		r.summary.Portion.Tally = r.tally
	}
}

// finish has the sink record the job's own run, and completes the summary.
func (r *run) finish(ctx context.Context) error {
	if !r.Portion.SomeGroups {
		r.warn(r.tally.Warnings()...)
	}
	r.sumUp()
	r.noteUnlabelled()
	if !r.writes() {
		return nil
	}
	clock := time.Now()
	own := state.State{Engine: "groups", Counts: guard.CountSets(r.source.Sets, r.source.Sets).Counts()}
	r.recordSource(&own)
	own.StrayPins = r.lists.stray
	totals := r.tally.Totals(len(r.From.Group) == 0, own.String())
	totals.AsOf = r.asOf
	totals.More = r.periods.hasMore()
	receipt, err := r.writer.Finish(ctx, totals)
	if err != nil {
		return err
	}
	r.summary.RunID = receipt.RunID
	r.summary.ChangedNodes = receipt.Changed
	r.summary.Seconds.Write += lap(&clock)
	r.show(receipt.Warnings)
	r.note(receipt.Notes...)
	return nil
}

// warn adds warnings to the job's own run.
func (r *run) warn(warnings ...string) {
	if added := r.show(warnings); len(added) > 0 && r.writer != nil {
		r.writer.Warn(added...)
	}
}

// show logs those of the warnings that are new, puts them in the summary, and returns them.
func (r *run) show(warnings []string) (added []string) {
	for _, warning := range warnings {
		warning = secret.Reason(errors.New(warning))
		if !slices.Contains(r.summary.Warnings, warning) {
			r.log.Warn(warning)
			r.summary.Warnings = append(r.summary.Warnings, warning)
			added = append(added, warning)
		}
	}
	return added
}

// note says in the summary what the run has done by itself.
func (r *run) note(notes ...string) { r.summary.Notes = append(r.summary.Notes, notes...) }

// lap returns the seconds since the clock was last set, and sets it.
func lap(clock *time.Time) float64 {
	since := time.Since(*clock)
	*clock = clock.Add(since)
	return since.Round(time.Microsecond).Seconds()
}
