package feed

import (
	"fmt"

	"maba/connectors"
	"maba/engine"
)

// ReadEdges calls read for the rows of one set, and notes how many it had.
// It fails if all were skipped, since no setting can have meant that.
func (f *Feed) ReadEdges(name, key string, read func() error) error {
	return f.readSet(connectors.Set{Name: name, Key: key}, read)
}

func (f *Feed) readSet(set connectors.Set, read func() error) error {
	rowsBefore := f.Rows()
	skippedBefore := f.skipped
	at := f.AddSet(set)
	f.set = at
	defer func() { f.set = -1 }()
	if err := read(); err != nil {
		return err
	}
	if err := f.checkTimes(); err != nil {
		return err
	}
	f.sets[at].Rows = f.Rows() - rowsBefore
	if f.sets[at].Rows == 0 && f.skipped > skippedBefore {
		return fmt.Errorf("every row is bad, so --bad-edges skip leaves none; the first was %w", f.firstBad)
	}
	return nil
}

// AddSet puts a set into the report, and returns its position. A source calls it for a set whose rows it has counted itself.
func (f *Feed) AddSet(set connectors.Set) int {
	if f.Grouped() {
		f.spool.AddSet(connectors.Set{Name: set.Name, Key: set.Key, IsNodes: set.IsNodes})
	}
	f.sets = append(f.sets, set)
	return len(f.sets) - 1
}

// CountInGroup counts the row that was added last for such a set too, among the rows of its group.
func (f *Feed) CountInGroup(set int) { f.spool.CountRow(set) }

// fewMatch is the share of the edges' nodes that a list may lack, while it has as many others, before its ids are in doubt.
const fewMatch = 0.2

// ReadNodes is ReadEdges for a list of nodes, once the edges are read. It warns if the two seem to have different ids.
// A list of one column may well have only the nodes that have no edge.
func (f *Feed) ReadNodes(name, key, kind string, columns int, read func() error) error {
	before := f.NodesOf(kind)
	first := !f.listed[kind]
	if err := f.readSet(connectors.Set{Name: name, Key: key, IsNodes: true}, read); err != nil {
		return err
	}
	f.listed[kind] = true
	edgeless := f.NodesOf(kind) - before
	unlisted := before - (int(f.sets[len(f.sets)-1].Rows) - edgeless)
	switch {
	case !first || f.Grouped() || float64(min(edgeless, unlisted)) <= fewMatch*float64(before):
	case unlisted == before && columns > 1:
		f.Warn("%s", NoneLinked(name))
	case unlisted < before:
		f.Warn("%d ids of %s match no edge, and it lacks %d of the %d that the edges have; check that its ids are those of the edges, or set --node-column",
			edgeless, name, unlisted, before)
	}
	return nil
}

// HasEdge reports whether a node has a neighbour.
func HasEdge(g *engine.Graph, node int) bool {
	for range g.Neighbours(node) {
		return true
	}
	return false
}

// NoneLinked returns the warning for a list whose columns describe only nodes with no edge.
func NoneLinked(list string) string {
	return fmt.Sprintf("no node of %s has an edge, so it says nothing of the communities; check that its ids are those of the edges, or set --node-column", list)
}
