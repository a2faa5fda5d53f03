package lasting

import (
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A Finder searches a graph from nothing. It returns the levels, and the index of the best.
type Finder func(*graph.Graph) (graph.Hierarchy, int)

// Unchanged returns the old levels if they are the result of g with these settings.
// New nodes with no edge to the old ones do not count as a change, and get communities of their own.
func (old *Past) Unchanged(w *parallel.Pool, g *graph.Graph, now Settings, find Finder) (h graph.Hierarchy, ok bool) {
	if !old.hasLevels || old.record.gone() > 0 || old.format > 0 && old.Settings != now {
		return nil, false
	}
	var stayed, came []int32
	for v, depth := range old.record.Depth {
		if depth > 0 {
			stayed = append(stayed, int32(v))
		} else if came = append(came, int32(v)); slices.ContainsFunc(g.Neighbours(int32(v)), func(u int32) bool { return old.record.Depth[u] > 0 }) {
			return nil, false
		}
	}
	if len(came) == 0 {
		for _, level := range old.levels {
			h = append(h, level.Partition)
		}
		return h, old.isResultOf(w, g, stayed, find)
	}
	if !old.isResultOf(w, g.Subset(stayed), stayed, find) {
		return nil, false
	}
	apart := g.Subset(came)
	apart.Volume, apart.Edges = g.Volume, g.Edges // so that modularity is that of the whole
	found, best := find(apart)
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
func (old *Past) isResultOf(w *parallel.Pool, g *graph.Graph, nodes []int32, find Finder) bool {
	pick := func(labels []int32) []int32 {
		return graph.Partition{Label: nodes}.Then(graph.Partition{Label: labels}).Label
	}
	if old.format == 0 {
		found, _ := find(g)
		return slices.EqualFunc(found, old.levels, func(p graph.Partition, level oldLevel) bool {
			was, _ := graph.PartitionOf(pick(level.Label))
			return slices.Equal(was.Label, graph.Compacted(slices.Clone(p.Label)).Label)
		})
	}
	exponent := g.Exponent
	if old.format == 1 {
		exponent = 0
	}
	if fingerprint(w, g, exponent) != old.Graph {
		return false
	}
	columns := make([][]int32, len(old.record.Columns))
	for i, column := range old.record.Columns {
		columns[i] = pick(column)
	}
	return LabelsFingerprint(columns) == old.Labels
}
