package writeback

import (
	"time"

	"maba/engine"
)

// An Op is what a Change does to the result of a graph.
type Op int

const (
	// OpNewRun publishes a result as the graph's current run.
	OpNewRun Op = iota
	// OpAmend changes the current run in place.
	OpAmend
	// OpFail records a failed run of a group, which keeps the result that it has.
	OpFail
	// OpRemove takes away the labels of a group that the source no longer has.
	OpRemove
)

// A Change is all that differs between what a sink holds of a graph and what it is to hold.
// One that fails or removes a group has only Op, Graph, Err and Warnings.
type Change struct {
	Op    Op
	Graph *Graph
	// Base is the version that the change builds on. A sink that finds the next one has taken the change
	// already, in an attempt whose answer was lost. One that finds any other refuses it.
	Base Version
	// Result is that of the new run, or of the run that is amended. It has the names of the nodes and the links between communities.
	Result *engine.Result
	// StartsOver is whether the ids of a new run do not go on from the stored ones, so that no node counts as moved.
	StartsOver bool

	// Nodes are those that differ. In a new run those that have left come first, and the others follow in the graph's order.
	Nodes Rows[Node]
	// ChangedNodes counts those that are added, relabelled or removed.
	ChangedNodes int
	// Communities are all those of a new run, or those that an amendment changes, in the order of their levels and ids.
	Communities Rows[Community]
	// Events are those of the Communities. They replace any that the run has for them.
	Events []engine.Event
	Summary

	// AsOf is the time before which a new run has read the edges, or zero. More says that another period follows at once.
	AsOf time.Time
	More bool
	// Lag is how long the oldest change of an amendment has waited.
	Lag time.Duration
	// Warnings are stored with the graph's run. Write may add some.
	Warnings []string
	// Err is why a group has failed.
	Err error
}

// A Summary describes the whole result of a graph after a change.
type Summary struct {
	NodeCount int
	EdgeCount int64
	// Levels are finest first.
	Levels []engine.Measures
	// State comes back in Stored.Previous.
	State string
}

// Rows are a list whose items are made on demand, so that a large result is never copied.
type Rows[T any] struct {
	Len int
	// At fills in a row, and reuses the slices that it has. Goroutines may call it at once, each with a row of its own.
	At func(i int, row *T)
}

// All yields the rows in order. Each is valid until the next.
func (r Rows[T]) All(yield func(*T) bool) {
	var row T
	for i := range r.Len {
		r.At(i, &row)
		if !yield(&row) {
			return
		}
	}
}

func rowsOf[T any](list []T) Rows[T] {
	return Rows[T]{len(list), func(i int, row *T) { *row = list[i] }}
}

// NewRun returns the change that publishes a result of a graph that was loaded. The result gets the given names.
func NewRun(g *Graph, r *engine.Result) *Change {
	differing, changed := g.Stored.differing(r)
	g.run = newHistory(r)
	g.run.compare(&g.Stored, differing)
	c := &Change{
		Op: OpNewRun, Graph: g, Base: g.Stored.Version, Result: r, StartsOver: g.startsOver(&g.Stored, r),
		Nodes: nodesOf(g, r, differing), ChangedNodes: changed, Communities: g.run.all(), Events: r.Events,
		Summary: Summary{NodeCount: r.Graph.Nodes(), EdgeCount: r.Graph.Edges(), State: r.State},
	}
	for i := range r.Levels {
		c.Levels = append(c.Levels, r.Levels[i].Measures)
	}
	c.giveNames()
	return c
}

// Amend returns the change that stores a batch of an engine.Live, which started from the graph's last NewRun.
// The repairs are those of Writer.Unlabelled.
func Amend(g *Graph, batch engine.Update, repairs []Node, after Summary) *Change {
	nodes := make([]Node, 0, len(batch.Nodes)+len(repairs))
	for _, n := range batch.Nodes {
		nodes = append(nodes, g.NodeOf(n))
		g.run.addMove(sameLevels, n.Before, n.Labels)
	}
	nodes = append(nodes, repairs...)
	for i := range nodes {
		g.run.dropMeasures(&nodes[i])
	}
	c := &Change{
		Op: OpAmend, Graph: g, Base: g.Stored.Version, Result: g.run.result,
		Nodes: rowsOf(nodes), ChangedNodes: len(nodes), Summary: after,
	}
	communities := make([]Community, len(batch.Communities))
	for i, update := range batch.Communities {
		communities[i] = g.run.amended(update)
		if update.Event.Kind != "" {
			c.Events = append(c.Events, update.Event)
		}
	}
	c.Communities = rowsOf(communities)
	return c
}

// Fail returns the change that records the failure of a group.
func Fail(g *Graph, cause error) *Change { return &Change{Op: OpFail, Graph: g, Err: cause} }

// Remove returns the change that takes away the labels of a group.
func Remove(group string) *Change { return &Change{Op: OpRemove, Graph: &Graph{Group: group}} }
