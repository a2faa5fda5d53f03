package neo4j

import (
	"slices"

	"maba/engine"
	"maba/writeback"
)

// loaded is the Detail of a graph: what Neo4j holds of it.
type loaded struct {
	graph    *writeback.Graph
	fetched  *fetched // until the graph is written
	history  *history
	previous *engine.Previous
	nodes    []storedNode // by index in the graph
	measures []engine.NodeMeasures
	missing  int        // the nodes that Neo4j lacks
	gone     []goneNode // those that had labels, and have left the graph
	labelled idSet      // those that have the job's properties, or are about to
	stale    []removal  // from nodes that are not in the graph

	overwritten []string // the other jobs that own nodes of the graph
	adopting    bool     // whether previous is another tool's
	textKeys    bool     // whether a key is a string

	communities []communityNode
	adjacencies []adjacency
	oddLinks    []link // those that previous does not call for

	written *writeback.Change // the last since the graph was loaded
	current *currentRun       // if a follower may amend it
}

// absent is the internal id of a node that is not there, and the index of one that is not in the graph.
const absent = -1

// A storedNode is what Neo4j has for a node of the graph.
type storedNode struct {
	internal     int64
	own, foreign propertySet // those that a job wrote, and the others
	flags        nodeFlags
}

type nodeFlags uint8

const (
	damaged       nodeFlags = 1 << iota // it is the job's, and its list of labels or its record is lost
	undone                              // the previous result has its labels from an undo, and it may show others
	adopted                             // it has another tool's value that Adopt lets the job replace
	inherited                           // its properties are those of another job, or of another group
	recorded                            // it names no owner, and a record says that it is the job's
	plain                               // it has no properties, or just those of the previous result, so that its row is not kept
	oldModularity                       // its modularities are not those of the last run
	linked                              // it has the link to the community that the previous result gives it
)

func (n storedNode) is(flags nodeFlags) bool { return n.flags&flags != 0 }

type goneNode struct {
	internal int64
	labels   []int32 // the community and then each level; none if only an interrupted run had labelled it
}

// has reports whether the previous result has labels for the node.
func (l *loaded) has(node int) bool {
	_, added := l.previous.Community(node)
	return added
}

// previousLabels appends those of each level to buf, which it empties first.
func (l *loaded) previousLabels(buf []int32, node int) []int32 {
	buf = l.previous.AppendLabels(buf[:0], node)
	return slices.Delete(buf, 0, min(1, len(buf)))
}

// inGraph returns the internal ids of the graph's nodes, with any others.
func (l *loaded) inGraph(others ...int64) idSet {
	others = slices.Grow(others, len(l.nodes))
	for _, n := range l.nodes {
		if n.internal != absent {
			others = append(others, n.internal)
		}
	}
	return newIDSet(others)
}
