package engine

import "maba/engine/internal/array"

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
	names   map[[2]int32]string // by level and community
}

// NewPrevious returns an empty earlier result for g.
func NewPrevious(g *Graph) *Previous {
	return &Previous{graph: g, columns: [][]int32{array.Filled(make([]int32, g.Nodes()), None)}, depth: make([]uint8, g.Nodes())}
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
		p.nodes += array.OneIf(p.depth[node] == 0)
		p.depth[node] = uint8(min(len(levels), LevelLimit+1) + 1)
	}
	p.columns[0][node] = community
	for i, label := range levels[:min(len(levels), LevelLimit)] {
		if i+1 == len(p.columns) {
			p.columns = append(p.columns, array.Filled(make([]int32, len(p.columns[0])), None))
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

// Community returns the label that a node had at the best level, and whether the node was added.
func (p *Previous) Community(node int) (label int32, added bool) {
	return p.columns[0][node], p.depth[node] > 0
}

// AppendLabels appends to buf what Add recorded for a node: its community and then each level, or nothing.
func (p *Previous) AppendLabels(buf []int32, node int) []int32 {
	for _, column := range p.columns[:min(int(p.depth[node]), len(p.columns))] {
		buf = append(buf, column[node])
	}
	return buf
}

// Sizes returns for each of the Communities of l how many nodes had its id at one of p's levels, counted from 1.
func (p *Previous) Sizes(level int, l *Level) []int32 {
	sizes := make([]int32, len(l.Communities))
	for node := 0; 0 < level && level < len(p.columns) && node < len(p.columns[level]); node++ {
		if at, lasts := l.Community(p.columns[level][node]); lasts {
			sizes[at]++
		}
	}
	return sizes
}

// Kept returns what Result.Kept would be if r had continued from p.
func (p *Previous) Kept(r *Result) *float64 {
	if p == nil || p.nodes == p.Gone() {
		return nil
	}
	var same, labelled int
	for node, label := range r.Best().Labels {
		was := max(p.columns[0][node], None)
		if p.depth[node] > 0 && (was != None || label != None) {
			labelled++
			same += array.OneIf(was == label)
		}
	}
	if labelled == 0 {
		return new(1.0)
	}
	return new(float64(same) / float64(labelled))
}
