// Package writeback defines where results are kept. The packages below it
// write to Postgres, Neo4j and files.
package writeback

import (
	"context"
	"slices"
	"time"

	"maba/engine"
)

// A Sink keeps the current result of one job.
type Sink interface {
	// Check connects and verifies names and rights. It changes nothing.
	Check(ctx context.Context) error
	// Begin starts a run. In a database it first waits for any other run of
	// the job, so call it before reading the graph: old edges then never
	// replace the result of newer ones.
	Begin(ctx context.Context, run Run) (Session, error)
}

// A StatusReporter is a Sink that can tell how its job last ran.
type StatusReporter interface {
	Status(ctx context.Context) (Status, error)
}

// A Cleaner is a Sink that can remove all that its job wrote.
type Cleaner interface {
	// Clean lists what there is, and removes it if confirm agrees.
	Clean(ctx context.Context, confirm func(items []string) bool) error
}

// Run describes a run to its sink.
type Run struct {
	// Settings is a JSON object to record with the run. It may be empty.
	Settings string
	// DryRun takes no lock and records nothing. Such a session cannot publish.
	DryRun bool
	// Follow asks for a session that is an Updater. Begin then waits for another run of the job for as long as it takes.
	// In a dry run it only asks for the warnings that such a session would have.
	Follow bool
}

// A Session is one run's hold on a sink. Its methods retry transient errors themselves.
type Session interface {
	// Load reads the stored result against g.
	Load(ctx context.Context, g *engine.Graph) (Stored, error)
	// Publish replaces the stored result, and in a database writes only what
	// differs. It calls Load if that has not been done.
	Publish(ctx context.Context, r *engine.Result) (Receipt, error)
	// Close ends the session, and must be called. If nothing was published,
	// a database records the run as failed with the given cause.
	Close(cause error)
}

// A Preloader is a Session that can do some of Load's work while the graph is being read.
type Preloader interface {
	// Preload must have returned before any other method is called, except Warn.
	Preload(ctx context.Context)
}

// An Updater is a Session that holds its job for good, and keeps the run that it has published current.
type Updater interface {
	Session
	// Update changes the published run in place, in one transaction. It fails with
	// engine.ErrOutOfStep if only a new run can store the batch. After any error, no later batch may follow.
	Update(ctx context.Context, b Batch) error
	// Renew begins the next run, without letting go of the job.
	Renew(ctx context.Context, run Run) error
	// Lost is closed when the session no longer holds the job.
	Lost() <-chan struct{}
}

// A Mender is an Updater whose labels can vanish, as those of a node do that is deleted and made again.
type Mender interface {
	// Unlabelled returns those of the nodes that are there, and lack their labels.
	Unlabelled(ctx context.Context, nodes []engine.NodeUpdate) ([]engine.NodeUpdate, error)
}

// A Batch is what one batch of changes has made of a published result.
type Batch struct {
	engine.Update
	// NodeCount, EdgeCount, Levels and State are those of the whole result afterwards.
	NodeCount int
	EdgeCount int64
	Levels    []engine.Measures
	State     string
	// Lag is how long the oldest of the changes has waited.
	Lag time.Duration
}

// A Warner is a Session that stores warnings with its run, whether that is published or fails.
type Warner interface {
	// Warn adds some. Those of its own Receipt are stored without it.
	Warn(warnings ...string)
}

// Stored is what a sink holds before a run.
type Stored struct {
	// Previous is never nil, and has no nodes before a first run.
	Previous *engine.Previous
	// Edges is the number of edges behind it, or 0 if that is not known.
	Edges int64
	// Missing is the number of the graph's nodes that the sink has no place for.
	Missing int
	// Occupied is whether publishing would replace something that Previous may not show.
	Occupied bool
	// Counter, if set, answers for Changed. A sink sets it if Previous has labels that its nodes do not show.
	Counter ChangeCounter

	notes
}

// notes are warnings for people to read. They are behind a pointer, so that what has them can be compared.
type notes struct{ warnings *[]string }

// Warn adds warnings.
func (n *notes) Warn(warnings ...string) { n.warnings = new(slices.Concat(n.Warnings(), warnings)) }

// Warnings returns what Warn has added.
func (n notes) Warnings() []string {
	if n.warnings == nil {
		return nil
	}
	return *n.warnings
}

// A ChangeCounter counts the nodes that a result adds, relabels or removes.
type ChangeCounter interface {
	Changed(r *engine.Result) int
}

// Changed returns how many nodes r adds, relabels or removes.
func (s Stored) Changed(r *engine.Result) int {
	if s.Counter != nil {
		return s.Counter.Changed(r)
	}
	changed := s.Previous.Gone() - s.Missing
	for node := range r.Graph.Nodes() {
		if !s.Previous.Same(r, node) {
			changed++
		}
	}
	return changed
}

// StartsOver reports whether the ids of r do not go on from the stored ones, so that their history starts with r.
// That is so too if r went on from other labels, which are mostly not the stored ones.
func (s Stored) StartsOver(r *engine.Result) bool {
	if r.NewIDs() {
		return true
	}
	both, same := 0, 0
	for node, label := range r.Best().Labels {
		if was, stored := s.Previous.Community(node); stored {
			both++
			if max(was, engine.None) == label {
				same++
			}
		}
	}
	return 2*same <= both && float64(same)/float64(both) != *r.Kept
}

// A Receipt says what was published.
type Receipt struct {
	// RunID names the run in a database, and is 0 for a file.
	RunID int64
	// Changed is the number of nodes that were added, relabelled or removed.
	Changed int
	// Warnings are for people to read.
	Warnings []string
}

// Status is the last run of a job, as a database recorded it.
type Status struct {
	RunID int64 `json:"run_id,omitzero"`
	// State is "running", "published" or "failed", or empty if the job never ran.
	State     string    `json:"status"`
	StartedAt time.Time `json:"started_at,omitzero"`
	Error     string    `json:"error,omitzero"`
	// PublishedAt is when the current result was published, if there is one.
	PublishedAt *time.Time `json:"published_at"`
	// UpdatedAt is when it last changed, and Updates how many batches have changed it.
	UpdatedAt *time.Time `json:"updated_at"`
	Updates   int64      `json:"updates"`
	// Following is whether a process is keeping it current.
	Following bool `json:"following"`
	// LagSeconds is how long the oldest change of the last batch had waited, if there was one.
	LagSeconds *float64 `json:"lag_seconds"`
	// Groups is how many the run has checked, if the job has any, and FailedGroups how many of those have failed.
	Groups       *int `json:"groups,omitzero"`
	FailedGroups int  `json:"failed_groups,omitzero"`

	notes
}
