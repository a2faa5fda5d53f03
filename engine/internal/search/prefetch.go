package search

import (
	"math/bits"

	"maba/engine/internal/graph"
)

// fetchCommunities reads the communities around the first vertices, as Layer.Prepare does the labels.
//
//go:noinline
func (c *colony) fetchCommunities(vertices []int32) (sum int32) {
	l, label, communities := c.layer, c.label, c.communities
	if len(l.Degree) < graph.FetchFrom || len(l.To) == 0 {
		return 0
	}
	vertices = graph.FirstBatch(vertices)
	for _, v := range vertices {
		sum += l.To[min(l.Start[v], len(l.To)-1)] + communities[label[v]].size
	}
	for lo, hi := 0, 1; lo < len(vertices); lo, hi = hi, hi+1 {
		for hi < len(vertices) && vertices[hi] == vertices[hi-1]+1 {
			hi++ // their arcs are adjacent
		}
		sum += fetchAround(l.To[l.Start[vertices[lo]]:l.Start[vertices[hi-1]+1]], label, communities)
	}
	return sum
}

//go:noinline
func fetchAround(ends, label []int32, communities []community) (sum int32) {
	for _, u := range ends {
		sum += communities[label[u]].size
	}
	return sum
}

// fetchBlock reads the communities around the wanted vertices of a block; see graph.FetchFrom.
//
//go:noinline
func (r *rounds) fetchBlock(first int32, wanted uint64) (sum int32) {
	l, label, communities := r.layer, r.label, r.communities
	for wanted != 0 && len(label) >= graph.FetchFrom {
		// The arcs of a run of wanted vertices are adjacent.
		lo := bits.TrailingZeros64(wanted)
		hi := lo + bits.TrailingZeros64(^(wanted >> lo))
		sum += fetchAround(l.To[l.Start[int(first)+lo]:l.Start[int(first)+hi]], label, communities)
		wanted = wanted >> hi << hi
	}
	return sum
}

// fetchMoves reads what the moves will change.
//
//go:noinline
func (r *rounds) fetchMoves(moves [][2]int32) (sum int32) {
	if len(r.label) < graph.FetchFrom {
		return 0
	}
	for _, m := range moves {
		sum += r.communities[r.label[m[0]]].size + r.communities[max(m[1], 0)].size + int32(r.layer.Degree[m[0]])
	}
	return sum
}
