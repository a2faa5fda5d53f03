package graph

import (
	"math/rand/v2"
	"slices"

	"maba/engine/internal/parallel"
)

// Shuffled returns a random graph in which each node has as many edges as in g, in each
// direction and to the same side. The edges trade their targets, and keep their weights.
func (g *Graph) Shuffled(w *parallel.Pool, seed uint64) *Graph {
	random := rand.New(rand.NewPCG(seed, 0))
	var list EdgeList
	var edges []*[2]uint32
	for v := range uint32(g.Vertices()) {
		w.Tick(int(v))
		if loop := g.LoopAt(int32(v)); loop > 0 {
			*list.Add(loop) = [2]uint32{v, v}
		}
		for i := g.Start[v]; i < g.Start[v+1]; i++ {
			ends := [2]uint32{v, uint32(g.To[i])}
			weight := float64(g.WeightAt(i))
			switch {
			case g.Out != nil:
				weight = float64(g.Out[i])
			case g.Skew != nil && g.Skew[v] < 0 || g.Skew == nil && ends[1] < v:
				continue // the other arc stands for the edge
			case g.Skew == nil && random.IntN(2) == 0:
				ends = [2]uint32{ends[1], v}
			}
			if weight > 0 {
				edges = append(edges, list.Add(weight))
				*edges[len(edges)-1] = ends
			}
		}
	}
	random.Shuffle(len(edges), func(i, j int) { edges[i][1], edges[j][1] = edges[j][1], edges[i][1] })
	rewireRepeats(w, edges, g.Out != nil, random)
	shuffled := list.Assemble(&parallel.Pool{Ctx: w.Ctx, Threads: w.Threads}, g.Vertices(), Shape{Directed: g.Out != nil})
	if g.Skew != nil && g.Out == nil {
		shuffled.SetSides(func(v int) bool { return g.Skew[v] > 0 })
	}
	return shuffled
}

// rewireRepeats trades the targets of self-loops and repeated pairs with those of random
// edges, since they would make a dense graph's shuffle look more clustered than chance is.
func rewireRepeats(w *parallel.Pool, edges []*[2]uint32, directed bool, random *rand.Rand) {
	key := func(u, v uint32) uint64 {
		if !directed && u > v {
			u, v = v, u
		}
		return uint64(u)<<32 | uint64(v)
	}
	keys := make([]uint64, len(edges))
	for i, e := range edges {
		keys[i] = key(e[0], e[1])
	}
	slices.Sort(keys)
	changes := map[uint64]int{} // to how often each pair is among the keys
	count := func(u, v uint32) int {
		lo, _ := slices.BinarySearch(keys, key(u, v))
		hi, _ := slices.BinarySearch(keys[lo:], key(u, v)+1)
		return hi + changes[key(u, v)]
	}
	repeated := map[uint64]bool{}
	for i := 1; i < len(keys); i++ {
		if keys[i] == keys[i-1] {
			repeated[keys[i]] = true
		}
	}
	const tries = 30
	for i, e := range edges {
		w.Tick(i)
		for try := 0; try < tries && (e[0] == e[1] || repeated[key(e[0], e[1])] && count(e[0], e[1]) > 1); try++ {
			other := edges[random.IntN(len(edges))]
			if e[0] == other[1] || other[0] == e[1] || count(e[0], other[1]) > 0 || count(other[0], e[1]) > 0 {
				continue
			}
			changes[key(e[0], e[1])]--
			changes[key(other[0], other[1])]--
			e[1], other[1] = other[1], e[1]
			changes[key(e[0], e[1])]++
			changes[key(other[0], other[1])]++
		}
	}
}
