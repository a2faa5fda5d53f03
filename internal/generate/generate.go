// Package generate makes benchmark graphs whose true groups are known.
package generate

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
)

// A Graph is a simple undirected graph on the nodes 0 to len(Groups)-1.
type Graph struct {
	// Groups holds the true group of each node.
	Groups []int32
	// Edges yields each edge once, and the same edges on every call.
	// It holds no more than a few words for each node.
	Edges iter.Seq2[int32, int32]
}

// The limits of a generated graph.
const (
	MaxNodes = 250_000_000
	maxEdges = 5_000_000_000
)

// checkSize takes floats, so that no product overflows.
func checkSize(nodes, degree float64) error {
	if edges := nodes * degree / 2; nodes > MaxNodes || edges > maxEdges {
		return fmt.Errorf("that makes %.0f nodes and %.0f edges, and the limit is %d nodes and %d edges", nodes, edges, MaxNodes, int64(maxEdges))
	}
	return nil
}

func newRandom(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

// Ring returns cliques joined in a ring by single edges: Figure 5(b) of the paper.
func Ring(cliques, size int) (Graph, error) {
	if cliques < 3 || size < 3 {
		return Graph{}, errors.New("a ring needs 3 or more cliques of 3 or more nodes")
	}
	if err := checkSize(float64(cliques)*float64(size), float64(size-1)+2/float64(size)); err != nil {
		return Graph{}, err
	}
	return joinedCliques(equalGroups(cliques, size), func(yield func(int32, int32) bool) {
		for i := 1; i <= cliques; i++ {
			if !yield(int32(i*size-1), int32(i%cliques*size)) {
				return
			}
		}
	}), nil
}

// Pairs returns two cliques of 20 nodes and two of 5: Figure 5(a) of the paper.
func Pairs() Graph {
	var groups []int32
	for group, size := range []int{20, 20, 5, 5} {
		groups = append(groups, slices.Repeat([]int32{int32(group)}, size)...)
	}
	return joinedCliques(groups, func(yield func(int32, int32) bool) {
		for _, bridge := range [][2]int32{{19, 20}, {38, 40}, {39, 49}, {44, 45}} {
			if !yield(bridge[0], bridge[1]) {
				return
			}
		}
	})
}

func equalGroups(count, size int) []int32 {
	groups := make([]int32, count*size)
	for v := range groups {
		groups[v] = int32(v / size)
	}
	return groups
}

func joinedCliques(groups []int32, bridges iter.Seq2[int32, int32]) Graph {
	return Graph{groups, func(yield func(int32, int32) bool) {
		for u := range groups {
			for v := u + 1; v < len(groups) && groups[v] == groups[u]; v++ {
				if !yield(int32(u), int32(v)) {
					return
				}
			}
		}
		bridges(yield)
	}}
}

// GN describes a Girvan-Newman graph: equal groups, and edges drawn
// independently so that a node expects Inside neighbours in its group and
// Outside in the others.
type GN struct {
	Groups, Size    int
	Inside, Outside float64
	Seed            uint64
}

// Graph returns the graph that p describes.
func (p GN) Graph() (Graph, error) {
	if p.Groups < 2 || p.Size < 2 {
		return Graph{}, errors.New("a Girvan-Newman graph needs 2 or more groups of 2 or more nodes")
	}
	if err := checkSize(float64(p.Groups)*float64(p.Size), p.Inside+p.Outside); err != nil {
		return Graph{}, err
	}
	n := p.Groups * p.Size
	inside, outside := p.Inside/float64(p.Size-1), p.Outside/float64(n-p.Size)
	if !(inside >= 0 && inside <= 1 && outside >= 0 && outside <= 1) {
		return Graph{}, errors.New("the neighbours inside and outside must lie between 0 and the nodes that there are")
	}
	return Graph{equalGroups(p.Groups, p.Size), func(yield func(int32, int32) bool) {
		random := newRandom(p.Seed, 0)
		for u := range n {
			end := (u/p.Size + 1) * p.Size
			if !sample(random, u, u+1, end, inside, yield) || !sample(random, u, end, n, outside, yield) {
				return
			}
		}
	}}, nil
}

// sample joins u to each of the nodes lo to hi-1 with the given chance, by skipping the misses.
func sample(random *rand.Rand, u, lo, hi int, chance float64, yield func(int32, int32) bool) bool {
	if chance == 0 {
		return true
	}
	rate := -math.Log1p(-chance)
	for v := float64(lo); ; v++ {
		v += math.Floor(random.ExpFloat64() / rate)
		if v >= float64(hi) {
			return true
		}
		if !yield(int32(u), int32(v)) {
			return false
		}
	}
}
