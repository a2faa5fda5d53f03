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
	sizes := p.Sizes()
	candidates := map[int32][]graph.Hub{}
	median := 0
	nodes := 0
	for _, size := range slices.Sorted(slices.Values(sizes)) {
		if 2*nodes < len(p.Label) {
			median = int(size)
			nodes += int(size)
		}
	}
	big := max(100, min(len(p.Label)/20, 10*median))
	for v, c := range p.Label {
		if size, neighbours := int(sizes[c]), g.Start[v+1]-g.Start[v]; 10*neighbours >= size && size >= big {
			candidates[c] = append(candidates[c], graph.Hub{Node: v, Neighbours: neighbours})
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	seen := make([]bool, len(p.Label))
	suspect := make([]bool, p.Count)
	for c, found := range candidates {
		// A few of about the same size, such as a device and its address, count as one.
		slices.SortStableFunc(found, func(a, b graph.Hub) int { return b.Neighbours - a.Neighbours })
		most := found[0].Neighbours
		candidates[c] = slices.DeleteFunc(found[:min(len(found), 3)], func(hub graph.Hub) bool { return 2*hub.Neighbours < most })
		suspect[c] = true
		for _, hub := range candidates[c] {
			seen[hub.Node] = true
		}
	}
	var piece []int32
	for v, c := range p.Label {
		if suspect[c] && !seen[v] {
			piece = grow(w, g, p.Label, seen, append(piece[:0], int32(v)), int(sizes[c]+9)/10)
			suspect[c] = 10*len(piece) < int(sizes[c])
		}
	}
	for _, c := range slices.Sorted(maps.Keys(candidates)) {
		if suspect[c] {
			hubs = append(hubs, candidates[c]...)
		}
	}
	return hubs
}

// grow adds to a piece of one node the nodes of its community that are connected to it and not seen, until it has enough.
func grow(w *parallel.Pool, g *graph.Graph, label []int32, seen []bool, piece []int32, enough int) []int32 {
	seen[piece[0]] = true
	for i := 0; i < len(piece) && len(piece) < enough; i++ {
		w.Tick(int(piece[i]))
		for _, u := range g.Neighbours(piece[i]) {
			if label[u] == label[piece[0]] && !seen[u] {
				seen[u] = true
				piece = append(piece, u)
			}
		}
	}
	return piece
}
