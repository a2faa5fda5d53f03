package lasting

import (
	"maps"
	"math"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// minGroup is the fewest nodes whose density says anything about a split or a merge.
const minGroup = 8

// merge joins the communities that the edges leave no doubt are one.
func (l *level) merge(d *division) (merged bool) {
	up := d.Contract(l.Pool, d.community)
	edges := l.mergeCandidates(d, up)
	if len(edges) == 0 {
		return false
	}
	nodes := d.parts.Then(d.community).Label
	for v, a := range nodes {
		l.Pool.Tick(v)
		for _, u := range l.Graph.Neighbours(int32(v)) {
			if b := nodes[u]; a < b {
				if count, found := edges[[2]int32{a, b}]; found {
					edges[[2]int32{a, b}] = count + 1
				}
			}
		}
	}
	into, size := graph.Singletons(up.Vertices()), slices.Clone(up.Size)
	for _, pair := range slices.SortedFunc(maps.Keys(edges), func(x, y [2]int32) int { return slices.Compare(x[:], y[:]) }) {
		// A few heavy edges are no evidence, so there must be one for every other node of the smaller.
		root, b := into.Label[pair[0]], pair[1]
		if 2*edges[pair] >= min(up.Size[pair[0]], up.Size[b]) && into.Label[b] == b && l.Fits(size[root], size[b]) {
			into.Label[b], size[root], merged = root, size[root]+size[b], true
		}
	}
	d.community = d.community.Then(into)
	return merged
}

// mergeCandidates returns the pairs of communities, the vertices of up, whose weight speaks for a merge, each with a count of 0.
func (l *level) mergeCandidates(d *division, up *graph.Layer) map[[2]int32]int32 {
	inner, _ := weights(up, make([]int32, up.Vertices()))
	parent := make([]int32, up.Vertices())
	if l.parent.Label != nil {
		parent = d.community.Lift(d.parts.Lift(l.parent)).Label
	}
	pairs := map[[2]int32]int32{}
	for a := range int32(up.Vertices()) {
		for i := up.Start[a]; i < up.Start[a+1]; i++ {
			b, weight := up.To[i], float64(up.Weight[i])
			chance := l.Chance(objective.MassAt(up, a), objective.MassAt(up, b))
			if b < a || parent[a] != parent[b] || weight <= chance {
				continue
			}
			// The density between them over that inside is 2 for the halves of an evenly dense community, and more for those of a clique.
			density, smaller := 2*weight/math.Sqrt(inner[a]*inner[b]), int(min(up.Size[a], up.Size[b]))
			dense := smaller >= minGroup && density > 1 || smaller > 2 && density >= 2.5
			// Large communities are dense inside because of their parts, so at the best level a large gain in Q counts too.
			gains := l.parent.Label == nil && smaller >= max(minGroup, l.Continuing/50) &&
				weight > 1.5*chance && weight-chance > 0.05*min(up.Degree[a], up.Degree[b])
			if dense || gains {
				pairs[[2]int32{a, b}] = 0
			}
		}
	}
	return pairs
}
