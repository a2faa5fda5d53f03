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
	hasState  bool
	record    *Record
	hasLevels bool       // whether the record has more than the best level's labels
	levels    []oldLevel // finest first
	best      int
	pinned    *oldLevel // the best, with each pinned node already in its community, so that it gets there at no cost
	renumber  bool      // whether new ids start from 0, though they may have been used
}

// An oldLevel has a community for each old id, and one for each node that had none.
type oldLevel struct {
	graph.Partition         // of the nodes in the graph
	ids             []int32 // by community; beyond count are those whose nodes have all left
	sizes           []int32 // with the nodes that have left
	continuing      int     // the nodes in the graph that have an id
}

// A Record is an earlier result as it was stored.
type Record struct {
	State string
	// Columns are the community and then each level, by node index. Nodes
	// that have left the graph follow those that are in it.
	Columns [][]int32
	// Depth is 0 for each node of the graph that has no row.
	Depth []uint8
	// Verified says that the labels came from the edges that these nodes have among them today. It is for a State with no sketch.
	Verified bool
	// Nodes are those of the constraints.
	Nodes graph.NodeCounts
}

// OldAndNew returns the nodes of g that have a row and those that have none, if no edge joins the two.
func (r *Record) OldAndNew(g *graph.Graph) (stayed, came []int32, apart bool) {
	isOld := func(v int32) bool { return r.Depth[v] > 0 }
	for v := range int32(g.Vertices()) {
		switch {
		case isOld(v):
			stayed = append(stayed, v)
		case slices.ContainsFunc(g.Neighbours(v), isOld):
			return nil, nil, false
		default:
			came = append(came, v)
		}
	}
	return stayed, came, true
}

func (r *Record) gone() int { return len(r.Columns[0]) - len(r.Depth) }

// NewPast turns a record into partitions. With fresh, it keeps only the ids that are retired.
func NewPast(w *parallel.Pool, p *Record, pins graph.Pins, fresh bool) *Past {
	old := &Past{renumber: fresh, record: p}
	old.State, old.hasState = ParseState(p.State)
	if fresh || p.gone() == 0 && !slices.ContainsFunc(p.Depth, func(depth uint8) bool { return depth > 0 }) {
		return old
	}
	old.hasLevels = len(p.Columns) > 1

	// The best level is the one most like the community, which stands in for it.
	columns := slices.Clone(p.Columns[1:])
	most := 0
	old.best = len(columns)
	for i, column := range columns {
		alike := 0
		for v, label := range column {
			alike += array.OneIf(label == p.Columns[0][v])
		}
		if alike > most || alike == most && i <= old.Best {
			old.best, most = i, alike
		}
	}
	switch labelled := countLabelled(p.Columns[0], nil); {
	case len(columns) == 0 || 2*most < labelled:
		old.best = len(columns)
		columns = append(columns, p.Columns[0])
	case labelled > 0:
		columns[old.best] = p.Columns[0]
	}

	old.levels = make([]oldLevel, len(columns))
	w.Each(len(columns), func(_, i int) { old.levels[i] = p.level(columns[i]) })
	old.pinned = &old.levels[old.best]
	if len(pins) > 0 {
		old.pinned = new(p.level(pins.Over(columns[old.best])))
	}
	return old
}

// level takes the id of each of the record's nodes.
func (r *Record) level(labels []int32) oldLevel {
	nodes := len(r.Depth)
	all, ids := graph.PartitionOf(labels)
	level := oldLevel{graph.Partition{Label: all.Label[:nodes]}, ids, r.Nodes.Sizes(all), countLabelled(labels[:nodes], r.Nodes)}
	if nodes > 0 {
		level.Count = int(slices.Max(level.Label)) + 1
	}
	return level
}

// Before returns the id that each node had at the best level, or that of its pin. It is nil if there is no past.
func (old *Past) Before() []int32 {
	if old.pinned == nil {
		return nil
	}
	return array.Picked(old.pinned.ids, old.pinned.Label)
}

func countLabelled(labels []int32, nodes graph.NodeCounts) (n int) {
	for v, label := range labels {
		n += nodes.At(v) * array.OneIf(label >= 0)
	}
	return n
}

// HasSketch reports whether the past says which graph it came from.
func (old *Past) HasSketch() bool { return old.Sketch.cells != nil }

// BestLevel returns the index of the old best level.
func (old *Past) BestLevel() int { return old.best }

// Continuing returns the number of today's nodes that had a community.
func (old *Past) Continuing() int {
	if len(old.levels) == 0 {
		return 0
	}
	return old.levels[old.best].continuing
}

// CanContinue reports whether the past is a start for a search with these settings.
func (old *Past) CanContinue(now Settings, maxSize int) bool {
	if old.Continuing() == 0 || old.hasState && old.Objective != now.Objective {
		return false
	}
	// A community that pins have made too large is cut down to size.
	return maxSize == 0 || old.Pins.Count > 0 || int(slices.Max(old.levels[old.best].Sizes())) <= maxSize
}

// HasLevels reports whether the past has the levels that the settings ask for.
func (old *Past) HasLevels(now Settings, maxLevels, leafSize int) bool {
	if !old.hasState && leafSize > 0 && int(slices.Max(old.levels[0].Sizes())) > leafSize {
		return false // it was perhaps made without a leaf size
	}
	if !old.hasState && len(old.levels) == 1 && maxLevels > 1 {
		return false // it was perhaps made with no room for others
	}
	return old.hasLevels && old.best < maxLevels && (!old.hasState || old.Levels == now.Levels)
}
