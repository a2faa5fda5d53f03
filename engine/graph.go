package engine

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"slices"
	"sort"
)

// A Graph is an immutable undirected graph. Its nodes have the indices 0 to
// Nodes()-1, in the order of their ids: integers by value, then text by bytes.
type Graph struct {
	layer
	exact    []float64 // the weights, where float32 would round them
	loop     []float64 // the weight of each node's self-loop, if any has one
	exponent int       // weights are stored divided by 2^exponent
	volume   float64   // the sum of the degrees, 2m
	edges    int64

	ints   []int64
	texts  byteStrings
	idType IDType
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.ints) + g.texts.len() }

// Edges returns the number of distinct unordered pairs, self-loops included.
func (g *Graph) Edges() int64 { return g.edges }

// IDType returns the type of the ids.
func (g *Graph) IDType() IDType { return g.idType }

// ID returns the id of the node with the given index.
func (g *Graph) ID(node int) ID {
	if node < len(g.ints) {
		return IntID(g.ints[node])
	}
	return ID{text: g.texts.at(node - len(g.ints))}
}

// Index returns the index of the node with the given id, if there is one.
func (g *Graph) Index(id ID) (int, bool) {
	if !id.isInt {
		i, found := sort.Find(g.texts.len(), func(i int) int { return bytes.Compare(id.text, g.texts.at(i)) })
		return len(g.ints) + i, found
	}
	if len(g.ints) == 0 {
		return 0, false
	}
	// Distinct sorted integers bound each other's positions; with few gaps the search is short.
	last := uint64(len(g.ints) - 1)
	lo := last - min(uint64(g.ints[last]-id.number), last)
	hi := min(uint64(id.number-g.ints[0]), last)
	if lo > hi {
		return 0, false
	}
	i, found := slices.BinarySearch(g.ints[lo:hi+1], id.number)
	return int(lo) + i, found
}

// Neighbours yields the index of each neighbour of a node and the weight of
// the edge to it, in order. A self-loop is left out.
func (g *Graph) Neighbours(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i := g.start[node]; i < g.start[node+1]; i++ {
			if !yield(int(g.to[i]), g.unscaled(g.exactAt(i))) {
				return
			}
		}
	}
}

func (g *Graph) exactAt(arc int) float64 {
	if g.exact != nil {
		return g.exact[arc]
	}
	return float64(g.weightAt(arc))
}

func (g *Graph) loopAt(v int32) float64 {
	if g.loop == nil {
		return 0
	}
	return g.loop[v]
}

// unscaled returns a stored weight in the user's units.
func (g *Graph) unscaled(weight float64) float64 {
	if g.exponent == 0 {
		return weight
	}
	return min(math.Ldexp(weight, g.exponent), math.MaxFloat64)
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
