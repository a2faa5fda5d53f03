package engine

import (
	"fmt"
	"iter"

	"maba/engine/internal/graph"
	"maba/engine/internal/ids"
)

// A Graph is an immutable undirected graph. Its nodes have the indices 0 to
// Nodes()-1, in the order of their ids: integers by value, then text by bytes.
type Graph struct {
	edges  *graph.Graph
	ids    ids.Table
	idType IDType
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return g.ids.Len() }

// Edges returns the number of distinct unordered pairs, self-loops included.
func (g *Graph) Edges() int64 { return g.edges.Edges }

// IDType returns the type of the ids.
func (g *Graph) IDType() IDType { return g.idType }

// ID returns the id of the node with the given index.
func (g *Graph) ID(node int) ID {
	number, text := g.ids.At(node)
	return ID{text: text, number: number, isInt: text == nil}
}

// Index returns the index of the node with the given id, if there is one.
func (g *Graph) Index(id ID) (int, bool) {
	if id.isInt {
		return g.ids.FindInt(id.number)
	}
	return g.ids.FindText(id.text)
}

// Neighbours yields the index of each neighbour of a node and the weight of
// the edge to it, in order. A self-loop is left out.
func (g *Graph) Neighbours(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i := g.edges.Start[node]; i < g.edges.Start[node+1]; i++ {
			if !yield(int(g.edges.To[i]), g.edges.Unscaled(g.edges.ExactAt(i))) {
				return
			}
		}
	}
}

// CheckIDs returns an error that names an id which the type cannot hold exactly, if there is one.
func (g *Graph) CheckIDs(t IDType) error {
	bits, isInt := map[IDType]int{Int16: 16, Int32: 32, Int64: 64}[t]
	if t == Text || t == Varchar {
		return nil
	} else if !isInt && t != UUID {
		if t != g.idType && g.Nodes() > 0 {
			return fmt.Errorf("the ids are of type %s, not %s", g.idType, t)
		}
		return nil
	}
	for node := range g.Nodes() {
		id := g.ID(node)
		if isInt && (!id.isInt || id.number<<(64-bits)>>(64-bits) != id.number) || !isInt && !isUUID(id.text) {
			return fmt.Errorf("the id %q is no %s", id, t)
		}
	}
	return nil
}

func (g *Graph) inferIDType() IDType {
	for _, t := range []IDType{Int64, UUID} {
		if g.Nodes() > 0 && g.CheckIDs(t) == nil {
			return t
		}
	}
	return Text
}
