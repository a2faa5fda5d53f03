package writeback

import (
	"context"

	"maba/engine"
)

// A GroupSink is a Sink that can keep a result for each of many graphs.
type GroupSink interface {
	// BeginGroups is Begin for a job whose graphs are the values of the column or property by.
	BeginGroups(ctx context.Context, run Run, by string) (GroupSession, error)
}

// A GroupJoiner is a GroupSink in whose runs other processes can take part.
type GroupJoiner interface {
	// JoinGroups returns a session for Load and Close. It publishes only for as long as the run is going.
	JoinGroups(runID int64) GroupSession
}

// A GroupSession is one run's hold on the groups of a job. Load may be called while an earlier batch is being published.
type GroupSession interface {
	// Survey says what there is. Call it first.
	Survey(ctx context.Context) (Survey, error)
	// Remove deletes all that is stored of some groups.
	Remove(ctx context.Context, groups []string) error
	// Load sets Stored, or Err, of each group that has no Err.
	Load(ctx context.Context, shape GroupShape, groups []*Group) (GroupBatch, error)
	// Finish records the job's own run.
	Finish(ctx context.Context, totals Totals) (Receipt, error)
	// Close is that of a Session.
	Close(cause error)
}

// A GroupBatch is groups that were loaded together.
type GroupBatch interface {
	// Publish replaces the result of those that have a Result, and records the failure of those that have an Err.
	// Each is published whole. After an error, none has been, and it may be called again for some.
	Publish(ctx context.Context, groups []*Group) error
}

// A Survey is what a sink holds of a job's groups.
type Survey struct {
	// RunID is that of the job's own run that has begun, or 0.
	RunID int64
	// Edges has each group that has a result.
	Edges map[string]int64
	// State is that of the last Totals that were complete.
	State string
}

// A GroupShape is what all the groups of a job have in common.
type GroupShape struct {
	// IDType is that of the groups' own ids.
	IDType engine.IDType
	// HasKinds is whether the job has several, even if a group has only one.
	HasKinds bool
}

// A Group is one graph of a job on its way through a run.
type Group struct {
	ID     string
	Graph  *engine.Graph
	Stored Stored
	// InPlace is whether Stored is what the sink shows now, so that an equal result need not be published.
	InPlace  bool
	Result   *engine.Result
	Warnings []string
	Err      error
}

// Totals are what a run has made of a job's groups.
type Totals struct {
	Groups, Changed, Failed    int
	Nodes, Edges, ChangedNodes int64
	// Complete is whether the run was for all groups.
	Complete bool
	State    string
	// Err names the groups that have failed, if any have.
	Err error
}
