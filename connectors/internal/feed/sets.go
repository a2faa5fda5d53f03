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
	rows, skipped := f.Rows(), f.skipped
	if err := read(); err != nil {
		return err
	}
	if set.Rows = f.Rows() - rows; set.Rows == 0 && f.skipped > skipped {
		return fmt.Errorf("every row is bad, so --bad-edges skip leaves none; the first was %w", f.firstBad)
	}
	f.sets = append(f.sets, set)
	return nil
}

// Count notes the rows of a set that was read together with others.
func (f *Feed) Count(set connectors.Set) { f.sets = append(f.sets, set) }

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
	strangers := f.NodesOf(kind) - before
	unlisted := before - (int(f.sets[len(f.sets)-1].Rows) - strangers)
	switch {
	case !first || f.Grouped() || float64(min(strangers, unlisted)) <= fewMatch*float64(before):
	case unlisted == before && columns > 1:
		f.Warn("%s", NoneLinked(name))
	case unlisted < before:
		f.Warn("%d ids of %s match no edge, and it lacks %d of the %d that the edges have; check that its ids are those of the edges, or set --node-column",
			strangers, name, unlisted, before)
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
