package follow

import (
	"iter"

	"maba/engine"
	"maba/writeback"
)

// A Graph is one of a job's, from a run of it to the next.
type Graph struct {
	*writeback.Graph
	Live *engine.Live
	// State returns what to store with the labels of now. It gives engine.ErrOutOfStep if a run must judge them first.
	State func() (string, error)
	// Summary is what the sink has.
	Summary writeback.Summary
	// Unwritten is the run of a group that had not changed. It is written before the first amendment, which builds on it.
	Unwritten *writeback.Change
	// Snapshot is set for Runs.Search, with the modularity of its best level if it has an edge.
	Snapshot           *engine.Snapshot
	SnapshotModularity *float64

	searching bool // or waiting for that
}

// Summarise returns the summary of a Live, to be stored with a state.
func Summarise(live *engine.Live, state string) writeback.Summary {
	s := writeback.Summary{NodeCount: live.Nodes(), EdgeCount: live.Edges(), State: state}
	for i := range live.Result().Levels {
		s.Levels = append(s.Levels, live.Measures(i+1))
	}
	return s
}

// unmovedEnds yields the ends of the changes whose labels have stayed.
func (g *Graph) unmovedEnds(changes []engine.EdgeChange, update engine.Update) iter.Seq[writeback.Node] {
	return func(yield func(writeback.Node) bool) {
		seen := map[[2]string]bool{}
		for _, n := range update.Nodes {
			seen[[2]string{n.Kind, n.ID.String()}] = true
		}
		for _, c := range changes {
			for _, end := range []engine.NodeUpdate{{Kind: c.SourceKind, ID: c.Source}, {Kind: c.TargetKind, ID: c.Target}} {
				key := [2]string{end.Kind, end.ID.String()}
				end.Labels = g.Live.Labels(end.Kind, end.ID)
				if end.Labels != nil && !seen[key] && !yield(g.NodeOf(end)) {
					return
				}
				seen[key] = true
			}
		}
	}
}
