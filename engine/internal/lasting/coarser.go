package lasting

import (
	"maba/engine/internal/array"
	"maba/engine/internal/graph"
)

// gather returns a coarser level around today's inner one, each of whose communities goes where most of its nodes were.
// Where that is past the maximum size, the smallest stay out.
func (l *level) gather() graph.Partition {
	children := l.inner
	wanted := array.Filled(make([]int32, children.Count), graph.None)
	most := make([]int32, children.Count)
	for _, o := range l.Nodes.Overlaps(l.Pool, children, l.old.Partition) {
		if o.Nodes > most[o.New] && l.old.ids[o.Old] != graph.None {
			wanted[o.New], most[o.New] = o.Old, o.Nodes
		}
	}
	up := graph.Partition{Label: make([]int32, children.Count), Count: l.old.Count + children.Count}
	sizes := children.Sizes()
	filled := make([]int32, l.old.Count)
	for _, child := range array.LargestFirst(children.Sizes()) {
		parent := wanted[child]
		if parent != graph.None && l.Fits(filled[parent], sizes[child]) && !l.Search.StaysAlone(sizes[child]) {
			up.Label[child] = parent
			filled[parent] += sizes[child]
		} else {
			up.Label[child] = int32(l.old.Count) + child
		}
	}
	pieces := l.Graph.Connected(l.Pool, children.Then(up))
	if len(l.Pins) > 0 {
		return pieces.Join(children) // which need not be connected
	}
	return pieces
}
