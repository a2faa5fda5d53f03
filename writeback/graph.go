package writeback

import (
	"slices"
	"time"

	"maba/engine"
)

// A Graph is one graph of a job, from its Load to its last Write.
type Graph struct {
	// Graph is nil for a group that is removed, or that failed before it was built. Such a one is not loaded.
	*engine.Graph
	// Group is the value of Run.By, or empty in a job without groups. GroupType holds all the job's groups.
	Group     string
	GroupType engine.IDType
	// JobHasKinds is whether the job has several kinds of node, even if this graph has only one.
	JobHasKinds bool
	// Private is whether row security guards the source, so that the result must not be shown to everyone.
	Private bool
	// IsPeriod is whether the graph is one period's. It may then be empty, or share no node with the last, and its ids still go on.
	IsPeriod bool
	// Held says that a follower has searched the graph in memory. The Writer has written its last result, and Detail is
	// that of then. Load sets only Stored.Version and Stored.Communities, and leaves the rest as it finds it.
	// The Nodes of its new run are like an amendment's, but for their Measures. Its Communities may be amended already.
	Held bool

	// Stored and Err are set by Load.
	Stored Stored
	Err    error
	// Start is the result that the run continues from, if that is not the stored one. Its given names are passed on too.
	Start *Stored
	// Detail is whatever else the Writer needs to remember of the graph.
	Detail any

	run *history // of the last NewRun, on which an Amend builds
}

// KindName returns the Node.Kind of one of the graph's kinds.
func (g *Graph) KindName(kind string) string {
	if !g.JobHasKinds {
		return ""
	}
	return kind
}

// A Version names a state of a graph's result. It is zero before the first run.
type Version struct {
	// Run is the id of the current run, and Updates the number of times that it was amended.
	Run, Updates int64
}

// Stored is what a sink holds of a graph before a run.
type Stored struct {
	// Previous is never nil, and has no nodes before a first run.
	Previous *engine.Previous
	Version  Version
	// AsOf is that of the current run.
	AsOf time.Time
	// Edges is the number of edges behind it, or 0 if that is not known.
	Edges int64
	// Missing is the number of the graph's nodes that the sink has no place for.
	Missing int
	// Occupied is whether publishing would replace something that Previous may not show.
	Occupied bool
	// Intact is whether the sink shows Previous, and all else that its run wrote. Only then may an unchanged group go unwritten.
	Intact bool
	// Gone are the stored nodes that have left the graph, as NewRun is to hand them back. Their Labels are nil.
	Gone []Node
	// Measures are the stored ones by node index, with NoMeasures for a node that has none. They are nil if the sink has none.
	Measures []engine.NodeMeasures
	// Communities has those of the current run.
	Communities map[CommunityKey]StoredCommunity
	// Compare, if set, takes the place of a comparison with Previous and Measures.
	// A sink sets it if it does not show just those.
	Compare func(r *engine.Result, node int) Difference
	// Warnings are for people to read.
	Warnings []string
}

// A Difference is what must be done for a stored node to show a result.
type Difference int

// A node that is Outdated has the right labels, but must be written for another reason. It does not count as changed.
const (
	Unchanged Difference = iota
	Outdated
	Relabelled
)

// NoMeasures stands for those of a node that has none.
var NoMeasures = engine.NodeMeasures{InsideShare: -1, SecondCommunity: engine.None}

func measuresAt(all []engine.NodeMeasures, node int) engine.NodeMeasures {
	if all == nil {
		return NoMeasures
	}
	return all[node]
}

// appendLevels appends the labels that a node had, finest first.
func (s *Stored) appendLevels(buf []int32, node int) []int32 {
	start := len(buf)
	buf = s.Previous.AppendLabels(buf, node)
	return slices.Delete(buf, start, min(start+1, len(buf))) // the first is the community
}

func (s *Stored) compare(r *engine.Result, node int) Difference {
	switch {
	case s.Compare != nil:
		return s.Compare(r, node)
	case !s.Previous.Same(r, node):
		return Relabelled
	case measuresAt(s.Measures, node) != measuresAt(r.NodeMeasures, node):
		return Outdated
	}
	return Unchanged
}

// Changed returns how many nodes r adds, relabels or removes.
func (s Stored) Changed(r *engine.Result) int {
	_, changed := s.differing(r)
	return changed
}

// differing returns the nodes of the graph that must be written, and what Changed does.
func (s *Stored) differing(r *engine.Result) (nodes []int32, changed int) {
	changed = s.Previous.Gone()
	for node := range r.Graph.Nodes() {
		difference := s.compare(r, node)
		if difference != Unchanged {
			nodes = append(nodes, int32(node))
		}
		if difference == Relabelled {
			changed++
		}
	}
	return nodes, changed
}

// StartsOver reports whether the ids of r do not go on from the stored ones, so that their history starts with r.
// That is so too if r went on from other labels, which are mostly not the stored ones.
func (s Stored) StartsOver(r *engine.Result) bool {
	if r.NewIDs() {
		return true
	}
	kept := s.Previous.Kept(r)
	return kept == nil || *kept <= 0.5 && *kept != *r.Kept
}

func (g *Graph) startsOver(s *Stored, r *engine.Result) bool {
	if g.IsPeriod && r.Kept == nil {
		return s.Previous.Nodes() == 0
	}
	return s.StartsOver(r)
}
