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
	sizes, largest := p.Sizes(), map[int32]int32{}
	median, nodes := 0, 0
	for _, size := range slices.Sorted(slices.Values(sizes)) {
		if 2*nodes < len(p.Label) {
			median, nodes = int(size), nodes+int(size)
		}
	}
	big := max(100, min(len(p.Label)/20, 10*median))
	for v, c := range p.Label {
		if size := int(sizes[c]); size >= big && 10*len(g.Neighbours(int32(v))) >= size {
			if hub, found := largest[c]; !found || len(g.Neighbours(int32(v))) > len(g.Neighbours(hub)) {
				largest[c] = int32(v)
			}
		}
	}
	if len(largest) == 0 {
		return nil
	}
	without := graph.Partition{Label: slices.Clone(p.Label)}
	for _, hub := range largest {
		without.Label[hub] = -1 - hub
	}
	pieces := g.Connected(w, without)
	community := pieces.Lift(p).Label
	for piece, size := range pieces.Sizes() {
		if 10*size >= sizes[community[piece]] {
			delete(largest, community[piece])
		}
	}
	for _, hub := range slices.Sorted(maps.Values(largest)) {
		hubs = append(hubs, graph.Hub{Node: int(hub), Neighbours: len(g.Neighbours(hub))})
	}
	return hubs
}
