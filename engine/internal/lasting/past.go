package lasting

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// Past is an earlier result, as partitions of today's nodes. Its zero value is no past.
type Past struct {
	State
	stated   bool       // whether the state is known
	intact   bool       // whether the labels are as the state describes them
	levels   []oldLevel // finest first
	best     int
	renumber bool // whether new ids start from 0, though they may have been used
}

// An oldLevel has a community for each old id, and one for each node that had none.
type oldLevel struct {
	graph.Partition         // of the nodes in the graph
	ids             []int32 // by community; beyond count are those whose nodes have all left
	sizes           []int32 // with the nodes that have left
}

// A Record is an earlier result as it was stored.
type Record struct {
	State string
	// Columns are the community and then each level, by node index. Nodes
	// that have left the graph follow those that are in it.
	Columns [][]int32
	// Present is the number of nodes in the graph, and known of those that have a row.
	Present, Known int
}

// Recall makes sense of a record, which may be nil. With fresh, it keeps only the ids that are retired.
func Recall(w *parallel.Pool, p *Record, fresh bool) *Past {
	old := &Past{renumber: fresh}
	if p == nil {
		return old
	}
	old.State, old.stated = parseState(p.State)
	if p.Known == 0 && len(p.Columns[0]) == p.Present || fresh {
		return old
	}
	n := p.Present
	old.intact = old.stated && len(p.Columns) > 1 && len(p.Columns[0]) == n && p.Known == n && LabelsFingerprint(p.Columns) == old.Labels

	// The best level is the one most like the community, which stands in for it.
	columns, most := slices.Clone(p.Columns[1:]), 0
	old.best = len(columns)
	for i, column := range columns {
		alike := 0
		for v, label := range column {
			alike += array.OneIf(label == p.Columns[0][v])
		}
		if alike >= most {
			old.best, most = i, alike
		}
	}
	switch labelled := countLabelled(p.Columns[0]); {
	case len(columns) == 0 || 2*most < labelled:
		old.best, columns = len(columns), append(columns, p.Columns[0])
	case labelled > 0:
		columns[old.best] = p.Columns[0]
	}

	old.levels = make([]oldLevel, len(columns))
	w.Each(len(columns), func(_, i int) {
		all, ids := graph.PartitionOf(columns[i])
		level := oldLevel{graph.Partition{Label: all.Label[:n], Count: 0}, ids, all.Sizes()}
		if n > 0 {
			level.Count = int(slices.Max(level.Label)) + 1
		}
		old.levels[i] = level
	})
	return old
}

func countLabelled(labels []int32) (n int) {
	for _, label := range labels {
		n += array.OneIf(label >= 0)
	}
	return n
}

// IsExactly reports whether the past is the result of this graph and these settings.
func (old *Past) IsExactly(now State) bool {
	return old.intact && old.Settings == now.Settings && old.Graph == now.Graph
}

func (old *Past) Hierarchy() (h graph.Hierarchy) {
	for _, level := range old.levels {
		h = append(h, level.Partition)
	}
	return h
}

// CanContinue reports whether the past is a start for a search with these settings.
func (old *Past) CanContinue(now State, maxSize int32) bool {
	if len(old.levels) == 0 || old.stated && old.Settings != now.Settings {
		return false
	}
	return slices.Max(old.levels[old.best].Partition.Sizes()) <= maxSize
}
