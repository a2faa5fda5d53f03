package engine

import "slices"

// maxLabel bounds the stored labels that are believed, and leaves room for new ids.
const maxLabel = 1<<31 - 1<<24

// Previous is an earlier result, loaded against the graph of today. It may be
// partial, edited or not nested; Detect repairs it.
type Previous struct {
	// State is the State of the earlier Result, if it was kept.
	State string

	graph *Graph
	// columns are the community and then each level, by node index. Nodes
	// that have left the graph follow those that are in it.
	columns [][]int32
	depth   []uint8 // for each node in the graph: 0 if absent, else its levels plus one
	nodes   int
}

// NewPrevious returns an empty earlier result for g.
func NewPrevious(g *Graph) *Previous {
	return &Previous{graph: g, columns: [][]int32{filled(make([]int32, g.Nodes()), None)}, depth: make([]uint8, g.Nodes())}
}

// Add records the labels that a node had: at the best level, and at each level
// from the finest. Any negative label counts as none. For a node that is no
// longer in the graph, pass the index -1.
func (p *Previous) Add(node int, community int32, levels []int32) {
	if node < 0 {
		node = len(p.columns[0])
		for i := range p.columns {
			p.columns[i] = append(p.columns[i], None)
		}
		p.nodes++
	} else {
		p.nodes += oneIf(p.depth[node] == 0)
		p.depth[node] = uint8(min(len(levels), LevelLimit+1) + 1)
	}
	p.columns[0][node] = community
	for i, label := range levels[:min(len(levels), LevelLimit)] {
		if i+1 == len(p.columns) {
			p.columns = append(p.columns, filled(make([]int32, len(p.columns[0])), None))
		}
		p.columns[i+1][node] = label
	}
}

// Nodes returns the number of nodes added.
func (p *Previous) Nodes() int { return p.nodes }

// Gone returns the number of those that are no longer in the graph.
func (p *Previous) Gone() int { return len(p.columns[0]) - len(p.depth) }

// Same reports whether the node was added with exactly the labels that r gives it.
func (p *Previous) Same(r *Result, node int) bool {
	if int(p.depth[node]) != len(r.Levels)+1 || p.columns[0][node] != r.Best().Labels[node] {
		return false
	}
	for i := range r.Levels {
		if p.columns[i+1][node] != r.Levels[i].Labels[node] {
			return false
		}
	}
	return true
}

// past is a Previous in the engine's terms. Its zero value is no past.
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

func recall(w *crew, p *Previous, fresh bool) *past {
	old := &past{renumber: fresh}
	if p == nil {
		return old
	}
	old.state, old.stated = parseState(p.State)
	if p.nodes == 0 || fresh {
		return old
	}
	n := len(p.depth)
	old.intact = old.stated && len(p.columns) > 1 && p.Gone() == 0 && p.nodes == n && labelsFingerprint(p.columns) == old.labels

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

// partitionOf numbers the distinct labels by their first node, and returns the
// label behind each number. A node with no label is a community of its own.
func partitionOf(labels []int32) (p partition, ids []int32) {
	p.label = make([]int32, len(labels))
	near, far := make([]int32, 2*len(labels)), map[int32]int32{} // each label's number, plus one
	for v, label := range labels {
		var number int32
		switch {
		case label < 0 || label > maxLabel:
			ids = append(ids, None)
			number = int32(len(ids))
		case int(label) < len(near):
			if near[label] == 0 {
				ids = append(ids, label)
				near[label] = int32(len(ids))
			}
			number = near[label]
		default:
			if far[label] == 0 {
				ids = append(ids, label)
				far[label] = int32(len(ids))
			}
			number = far[label]
		}
		p.label[v] = number - 1
	}
	p.count = len(ids)
	return p, ids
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
