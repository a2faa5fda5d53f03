package lasting

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A Finder searches a graph from nothing. It returns the levels, and the index of the best.
type Finder func(*graph.Graph) (graph.Hierarchy, int)

// Unchanged returns the old levels if they are the result of today's graph with these settings, and not behind.
// Where the past has no sketch to show it, this also sees that new nodes
// with no edge to the old ones change nothing for those. They get communities of their own.
func (old *Past) Unchanged(w *parallel.Pool, g *graph.Graph, today func() *Sketcher, now Settings, find Finder) (h graph.Hierarchy, ok bool) {
	if !old.hasLevels || old.Behind || old.record.gone() > 0 || old.hasState && old.Settings != now {
		return nil, false
	}
	for _, level := range old.levels {
		h = append(h, level.Partition)
	}
	switch grown := slices.Contains(old.record.Depth, 0); {
	case old.HasSketch():
		return h, !grown && today().matches(old.Sketch, old.record) && LabelsFingerprint(old.record.Columns) == old.Labels
	case grown:
		return old.withIslands(w, g, find)
	}
	return h, old.isResultOf(g, graph.Singletons(g.Vertices()).Label, find)
}

func (old *Past) withIslands(w *parallel.Pool, g *graph.Graph, find Finder) (h graph.Hierarchy, ok bool) {
	stayed, came, apart := old.record.OldAndNew(g)
	if !apart {
		return nil, false
	}
	defer w.Disk.Release(w.Disk.Mark())
	if !old.isResultOf(g.Subset(w, stayed), stayed, find) {
		return nil, false
	}
	islands := g.Subset(w, came)
	islands.Volume, islands.Edges = g.Volume, g.Edges // so that modularity is that of the whole
	found, best := find(islands)
	for i, level := range old.levels {
		own := found[best]
		if i < old.best {
			own = found[min(i, best)]
		}
		label := slices.Clone(level.Label)
		for j, v := range came {
			label[v] = int32(level.Count) + own.Label[j]
		}
		p, _ := graph.PartitionOf(label)
		h = append(h, p)
	}
	return h, true
}

// isResultOf reports whether the old labels of the given nodes came from g, which has just those nodes.
// Without a state, only a first run's labels can be recognised: the same search finds them again.
func (old *Past) isResultOf(g *graph.Graph, nodes []int32, find Finder) bool {
	if old.hasState {
		return old.record.Verified
	}
	found, _ := find(g)
	return slices.EqualFunc(found, old.levels, func(p graph.Partition, level oldLevel) bool {
		was, _ := graph.PartitionOf(array.Picked(level.Label, nodes))
		return slices.Equal(was.Label, graph.Compacted(slices.Clone(p.Label)).Label)
	})
}
