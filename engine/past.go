package engine

import "slices"

// past is an earlier result, as partitions of today's nodes. Its zero value is no past.
type past struct {
	state
	stated   bool       // whether the state is known
	intact   bool       // whether the labels are as the state describes them
	levels   []oldLevel // finest first
	best     int
	renumber bool // whether new ids start from 0, though they may have been used
}

// An oldLevel has a community for each old id, and one for each node that had none.
type oldLevel struct {
	partition         // of the nodes in the graph
	ids       []int32 // by community; beyond count are those whose nodes have all left
	sizes     []int32 // with the nodes that have left
}

// A record is an earlier result as it was stored.
type record struct {
	state string
	// columns are the community and then each level, by node index. Nodes
	// that have left the graph follow those that are in it.
	columns [][]int32
	// present is the number of nodes in the graph, and known of those that have a row.
	present, known int
}

// recall makes sense of a record, which may be nil. With fresh, it keeps only the ids that are retired.
func recall(w *pool, p *record, fresh bool) *past {
	old := &past{renumber: fresh}
	if p == nil {
		return old
	}
	old.state, old.stated = parseState(p.state)
	if p.known == 0 && len(p.columns[0]) == p.present || fresh {
		return old
	}
	n := p.present
	old.intact = old.stated && len(p.columns) > 1 && len(p.columns[0]) == n && p.known == n && labelsFingerprint(p.columns) == old.labels

	// The best level is the one most like the community, which stands in for it.
	columns, most := slices.Clone(p.columns[1:]), 0
	old.best = len(columns)
	for i, column := range columns {
		alike := 0
		for v, label := range column {
			alike += oneIf(label == p.columns[0][v])
		}
		if alike >= most {
			old.best, most = i, alike
		}
	}
	switch labelled := countLabelled(p.columns[0]); {
	case len(columns) == 0 || 2*most < labelled:
		old.best, columns = len(columns), append(columns, p.columns[0])
	case labelled > 0:
		columns[old.best] = p.columns[0]
	}

	old.levels = make([]oldLevel, len(columns))
	w.each(len(columns), func(_, i int) {
		all, ids := partitionOf(columns[i])
		level := oldLevel{partition{all.label[:n], 0}, ids, all.sizes()}
		if n > 0 {
			level.count = int(slices.Max(level.label)) + 1
		}
		old.levels[i] = level
	})
	return old
}

func countLabelled(labels []int32) (n int) {
	for _, label := range labels {
		n += oneIf(label >= 0)
	}
	return n
}

// isExactly reports whether the past is the result of this graph and these settings.
func (old *past) isExactly(now state) bool {
	return old.intact && old.settings == now.settings && old.graph == now.graph
}

func (old *past) hierarchy() (h hierarchy) {
	for _, level := range old.levels {
		h = append(h, level.partition)
	}
	return h
}

// canContinue reports whether the past is a start for a search with these settings.
func (old *past) canContinue(now state, maxSize int32) bool {
	if len(old.levels) == 0 || old.stated && old.settings != now.settings {
		return false
	}
	return slices.Max(old.levels[old.best].partition.sizes()) <= maxSize
}
