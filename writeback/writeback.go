// Package writeback defines where results are kept, and how they get there. The packages below it write to
// Postgres, Neo4j and files.
//
// A job is a set of graphs, and a job without groups is a set of one. A [Writer] loads what is stored of some graphs,
// and applies a [Change] to each. A [Session] is the short form of that, for one graph.
package writeback

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"time"

	"maba/engine"
)

// A Sink keeps the current result of one job.
type Sink interface {
	// Check connects and verifies names and rights. It changes nothing.
	Check(ctx context.Context) error
	// Open starts a run. In a database it first waits for any other run of the job, so call
	// it before reading the graph: old edges then never replace the result of newer ones.
	Open(ctx context.Context, run Run) (Writer, error)
	// Begin is Open for a job with one graph.
	Begin(ctx context.Context, run Run) (Session, error)
	// Status tells how the job last ran.
	Status(ctx context.Context) (Status, error)
	// Clean lists all that the job wrote, or all that it wrote for some groups, and removes it if confirm agrees.
	Clean(ctx context.Context, confirm func(items []string) bool, groups ...string) error
	// Forget takes the ids, names and labels of some nodes out of every stored run.
	Forget(ctx context.Context, nodes Erasure) (Erased, error)
}

// Run describes a run to its sink.
type Run struct {
	// Settings is a JSON object to record with the run. It may be empty.
	Settings string
	// By is the column or property whose values are the job's groups. It is empty if the job has one graph.
	By string
	// DryRun takes no lock and records nothing. Write and Finish then return ErrNotWritable.
	DryRun bool
	// Follow lets the run be amended after Finish. Open then waits for another run of the job for as long as it takes.
	// In a dry run it only asks for the checks and warnings that such a run would have.
	Follow bool
	// Every is the length of the job's periods, if it has any. Each period is a run, and Renew starts that of the next.
	Every string
	// Join, if not 0, is the Contents.Join of a run that another process has opened. The Writer then only
	// loads and writes groups for that run, for as long as it is going.
	Join int64
}

// ErrNotWritable is the error for a write in a dry run, or after the end of the run.
var ErrNotWritable = errors.New("the run is a dry run, or has ended")

// ErrFollowed marks the error of Open for a job that another process follows.
var ErrFollowed = errors.New("the job is being followed")

// ErrUpToDate is the cause for Close of a run that has found no new period. It leaves no trace.
var ErrUpToDate = errors.New("no period has ended since the last run")

// A Writer is one run's hold on a sink. Its methods retry transient errors themselves.
//
// A run calls List once, then Load and Write for each batch of graphs, and then Finish. List may overlap with Warn, and
// the Load of one batch with the Write of another. A followed run goes on with amendments, until Renew starts the next.
// If it has groups, it may also load any of them again, and write any other change for them.
type Writer interface {
	// List says what the sink holds of the job, and fails if that rules out the whole run.
	// It is called while the source is being read, so it may fetch what Load will need.
	List(ctx context.Context) (Contents, error)
	// Load sets Stored of each graph, or Err if something rules out only that one. It changes no result.
	Load(ctx context.Context, graphs []*Graph) error
	// Write applies each change whole, and advances the Stored.Version of its graph. The changes have different graphs.
	// After an error none is published, and Write may be called again with some of them. But no Amend may follow a failed one.
	//
	// An Amend fails with engine.ErrOutOfStep if only a new run can store it.
	Write(ctx context.Context, changes []*Change) error
	// Finish records the job's own run. In a job without groups that is the run of its one graph, which Write may have published already.
	Finish(ctx context.Context, totals Totals) (Receipt, error)
	// Warn adds warnings to the job's own run. They are stored whether it is published or fails.
	Warn(warnings ...string)
	// Close ends the run, and must be called. If it was not finished, a database records it as failed with the given cause.
	Close(cause error)

	// Renew starts the next run of a followed job, without letting go of the job. A run that has published nothing yet serves as the next.
	Renew(ctx context.Context, run Run) error
	// Lost is closed when the writer no longer holds the job.
	Lost() <-chan struct{}
	// Verify fails with a Damage if somebody has deleted or changed part of the results of followed graphs.
	// It overlaps with Write, so it compares the stored nodes and communities with the stored run, and must not hold a batch up.
	Verify(ctx context.Context, graphs ...*Graph) error
	// Unlabelled returns those of each graph's nodes that have lost their labels by being deleted and made again.
	// A sink in which that cannot happen does not look at them.
	Unlabelled(ctx context.Context, nodes map[*Graph]iter.Seq[Node]) (map[*Graph][]Node, error)
}

// Damage says what is wrong with the stored result of some graphs, by their groups. It is an engine.ErrOutOfStep.
type Damage map[string]error

func (d Damage) Error() string { return errors.Join(slices.Collect(maps.Values(d))...).Error() }
func (d Damage) Unwrap() error { return engine.ErrOutOfStep }

// Contents are what a sink holds of a job as a whole.
type Contents struct {
	// Edges has each group that has a result, with the edges behind it. Rows of a group that has no run count as a result with 0 edges.
	Edges map[string]int64
	// State and AsOf are those of the last Totals that were complete and had no Err. Without groups, State is that of the last Change.
	State string
	AsOf  time.Time
	// Join is what other processes need to take part in this run, or 0 if they cannot.
	Join int64
	// Occupied is whether publishing would replace something that Edges does not show.
	Occupied bool
	// Warnings are about the job as a whole.
	Warnings []string
	// SameSource is whether a file was last written from the source of today. It is nil if that is not known.
	SameSource *bool
}

// Totals are what a run has made of the job's graphs.
type Totals struct {
	Groups, Changed, Failed    int
	Nodes, Edges, ChangedNodes int64
	// Complete is whether the run was for all groups.
	Complete bool
	// State is stored with the own run of a job with groups.
	State string
	// Err names the groups that have failed, if any have.
	Err error
	// AsOf is that of the run's changes. More says that another period follows at once.
	AsOf time.Time
	More bool
}

// A Receipt says what was published.
type Receipt struct {
	// RunID names the job's own run in a database, and is 0 for a file.
	RunID int64
	// Changed is the number of nodes that were added, relabelled or removed.
	Changed int
	// Warnings are for people to act on. Notes only say what the sink has done by itself.
	Warnings, Notes []string
}

// Status is the last run of a job, as its sink recorded it.
type Status struct {
	RunID int64 `json:"run_id,omitzero"`
	// State is "running", "published" or "failed", or empty if the job never ran.
	State     string    `json:"status"`
	StartedAt time.Time `json:"started_at,omitzero"`
	Error     string    `json:"error,omitzero"`
	// PublishedAt is when the current result was published, if there is one.
	PublishedAt *time.Time `json:"published_at"`
	// AsOf is the --until of that result, if it had one.
	AsOf time.Time `json:"as_of,omitzero"`
	// UpdatedAt is when it last changed, and Updates how many batches have changed it.
	UpdatedAt *time.Time `json:"updated_at"`
	Updates   int64      `json:"updates"`
	// Following is whether a process is keeping it current.
	Following bool `json:"following"`
	// Unfollowed is whether the last run was followed, and no process holds the job now.
	Unfollowed bool `json:"unfollowed"`
	// LagSeconds is how long the oldest change of the last batch had waited, if there was one.
	LagSeconds *float64 `json:"lag_seconds"`
	// Groups is how many the run has checked, if the job has any, and FailedGroups how many of those have failed.
	Groups       *int `json:"groups,omitzero"`
	FailedGroups int  `json:"failed_groups,omitzero"`
	// Warnings are those of the run.
	Warnings []string `json:"warnings"`
	// Current are the figures of the run that PublishedAt is of.
	Current Figures `json:"-"`
}

// Figures describe the result of a whole job, and never that of a run for some of its groups.
type Figures struct {
	Nodes, Edges, ChangedNodes int64
	Modularity, Kept           *float64
}
