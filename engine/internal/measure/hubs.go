package measure

import (
	"maps"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// Hubs returns each node that alone holds a big community of p together: without it, no piece has a tenth of
// the community. A big one has a hundred nodes, and a twentieth of the graph or ten times the median node's community.
func Hubs(w *parallel.Pool, g *graph.Graph, p graph.Partition) (hubs []graph.Hub) {
	sizes, candidates := p.Sizes(), map[int32][]graph.Hub{}
	median, nodes := 0, 0
	for _, size := range slices.Sorted(slices.Values(sizes)) {
		if 2*nodes < len(p.Label) {
			median, nodes = int(size), nodes+int(size)
		}
	}
	big := max(100, min(len(p.Label)/20, 10*median))
	without := graph.Partition{Label: slices.Clone(p.Label)}
	for v, c := range p.Label {
		if size := int(sizes[c]); size >= big && 10*len(g.Neighbours(int32(v))) >= size {
			candidates[c] = append(candidates[c], graph.Hub{Node: v, Neighbours: len(g.Neighbours(int32(v)))})
		}
	}
	for c, found := range candidates {
		// A few of about the same size, such as a device and its address, count as one.
		slices.SortStableFunc(found, func(a, b graph.Hub) int { return b.Neighbours - a.Neighbours })
		most := found[0].Neighbours
		candidates[c] = slices.DeleteFunc(found[:min(len(found), 3)], func(hub graph.Hub) bool { return 2*hub.Neighbours < most })
		for _, hub := range candidates[c] {
			without.Label[hub.Node] = int32(-1 - hub.Node)
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	pieces := g.Connected(w, without)
	community := pieces.Lift(p).Label
	for piece, size := range pieces.Sizes() {
		if 10*size >= sizes[community[piece]] {
			delete(candidates, community[piece])
		}
	}
	for _, c := range slices.Sorted(maps.Keys(candidates)) {
		hubs = append(hubs, candidates[c]...)
	}
	return hubs
}
