package live

import (
	"maps"
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// Options are those of the search whose result is kept current.
type Options struct {
	graph.Constraints
	Resolution float64
	// Best is the index of the best level.
	Best int
	// Budgets are the numbers of nodes that may lose their id, by level, before moves by choice stop there.
	Budgets []int
	// NextIDs are the first ids never used, by level.
	NextIDs []int32
}

// A Hierarchy is nested levels of connected communities, finest first, on edges that change.
type Hierarchy struct {
	*Edges
	Options
	// Nodes is the number that have not left.
	Nodes int
	// Offer, if set, returns the id that a new community of the level at an index should have for a member's sake, or None.
	Offer func(at int, v int32) int32

	levels  []*level
	pins    map[int32]int32   // by node, the id that it is pinned to
	pinned  map[int32]int32   // by such an id, the position of its community, which may have ended
	before  map[int32][]int32 // each node that this batch has touched, with the ids that it had, or nil
	queue   []int32           // the nodes to look at
	visited []uint32          // by node, the mark of the last search that reached it
	mark    uint32
	links   []float64 // by community; all zero between two uses
}

// New takes the id of each node's community, by level.
func New(e *Edges, ids [][]int32, opts Options) *Hierarchy {
	h := &Hierarchy{Edges: e, Options: opts, Nodes: len(e.nodes), before: map[int32][]int32{}}
	h.visited = make([]uint32, h.Nodes, withRoom(h.Nodes))
	for i := range ids {
		l := newLevel(e, ids[i], opts.NextIDs[i])
		l.budget = opts.Budgets[i]
		for v := 0; i > 0 && v < h.Nodes; v++ {
			below := h.levels[i-1]
			below.communities[below.label[v]].parent = l.label[v]
		}
		h.levels = append(h.levels, l)
	}
	h.placePins()
	return h
}

// AddNode returns the index of a node that is not present yet.
func (h *Hierarchy) AddNode(side int8) int32 {
	h.nodes = append(h.nodes, node{side: side})
	h.visited = append(h.visited, 0)
	for _, l := range h.levels {
		l.label = append(l.label, graph.None)
	}
	return int32(len(h.nodes) - 1)
}

// Indices returns the number of indices that nodes have had.
func (h *Hierarchy) Indices() int32 { return int32(len(h.nodes)) }

// Labels returns the id of a node's community at each level, or nil if it is not present.
func (h *Hierarchy) Labels(v int32) []int32 { return h.AppendLabels(nil, v) }

// AppendLabels appends the Labels of a node to ids.
func (h *Hierarchy) AppendLabels(ids []int32, v int32) []int32 {
	for i := 0; i < len(h.levels) && h.isPresent(v); i++ {
		ids = append(ids, h.levels[i].idOf(h.levels[i].label[v]))
	}
	return ids
}

func (h *Hierarchy) isPresent(v int32) bool { return h.levels[0].label[v] != graph.None }

// Modularity returns that of the level at an index. The graph must have an edge.
func (h *Hierarchy) Modularity(at int) float64 {
	l := h.levels[at]
	return h.objective().Sum(l.inner, l.squares)
}

// Relabelled returns how many of the first nodes have lost their id at the level with that index.
func (h *Hierarchy) Relabelled(at int) int { return len(h.levels[at].relabelled) }

// NextID returns the first id that the level at an index has never used.
func (h *Hierarchy) NextID(at int) int32 { return h.levels[at].nextID }

func (h *Hierarchy) objective() objective.Objective {
	return objective.New(h.Volume, h.Resolution, h.MaxSize)
}

// Coverage returns the share of the weight that lies inside the communities of the level at an index. The graph must have an edge.
func (h *Hierarchy) Coverage(at int) float64 { return max(0, min(1, 2*h.levels[at].inner/h.Volume)) }

// A Change gives a pair new weights, and adds to the holds on each of its ends.
type Change struct {
	Pair
	Weights
	Holds int32
}

// A Relabelling is a node whose ids, by level, differ from before. They are nil where it is not present.
type Relabelling struct {
	Node     int32
	Was, Now []int32
}

// Apply makes the changes, of which no two are of the same pair, and the moves that follow from them.
// It returns the nodes whose labels differ afterwards, in order.
func (h *Hierarchy) Apply(changes []Change) []Relabelling {
	// Edges come before others go, so that nothing falls apart which the batch leaves whole.
	for _, c := range changes {
		for _, v := range c.Pair {
			h.Hold(v, c.Holds)
			if c.total() > 0 || c.Holds > 0 {
				h.arrive(v)
			}
		}
		if c.total() > 0 {
			h.reweigh(c)
		}
	}
	for _, c := range changes {
		if c.total() == 0 && h.weight(c.Pair) > 0 {
			h.reweigh(c)
			h.reconnect(h.positions(c.Pair[0]), c.Pair[:])
		}
	}
	for _, c := range changes {
		h.leaveIfAlone(c.Pair[0])
		h.leaveIfAlone(c.Pair[1])
	}
	if h.Count > 0 {
		h.settle()
	}
	h.dissolveSmall()
	if h.Communities > 0 {
		h.dissolveLeftOver()
	}
	h.queue = h.queue[:0]
	h.numberCommunities()
	return h.changedNodes()
}

// arrive gives a node that is not present a community of its own at each level, or from the best up those of its pin.
func (h *Hierarchy) arrive(v int32) {
	if h.isPresent(v) {
		return
	}
	h.touch(v)
	home := h.pinnedPositions(v)
	parent := graph.None
	for at, l := range slices.Backward(h.levels) {
		if home[at] == graph.None {
			home[at] = l.create(parent)
		}
		parent = home[at]
		h.relabel(l, v, parent)
	}
	if id, pinned := h.pins[v]; pinned {
		h.pinned[id] = home[h.Best]
		h.levels[h.Best].communities[home[h.Best]].id = id
	}
	h.Nodes++
}

func (h *Hierarchy) leaveIfAlone(v int32) {
	if h.Holds(v) > 0 || !h.isPresent(v) || !h.IsAlone(v) {
		return
	}
	h.touch(v)
	for _, l := range h.levels {
		h.relabel(l, v, graph.None)
	}
	h.nodes[v].Mass = objective.Mass{} // which is only rounding by now
	h.Nodes--
}

// touch notes the labels of a node that may get others.
func (h *Hierarchy) touch(v int32) {
	if _, noted := h.before[v]; !noted {
		h.before[v] = h.Labels(v)
	}
}

func (h *Hierarchy) reweigh(c Change) {
	masses := h.set(c.Pair, c.Weights)
	for _, l := range h.levels {
		for end, v := range c.Pair {
			l.addMass(l.label[v], masses[end])
			l.communities[l.label[v]].unseen += math.Abs(masses[end].Degree)
		}
		if l.label[c.Pair[0]] == l.label[c.Pair[1]] {
			l.inner += masses[0].Degree
		}
	}
	h.queue = append(h.queue, c.Pair[:]...)
}

// relabel moves a node that has been touched to another community of one level. Either may be None.
func (h *Hierarchy) relabel(l *level, v, to int32) {
	from := l.label[v]
	n := &h.nodes[v]
	for u, weight := range h.around(v) {
		switch l.label[u] {
		case from:
			l.inner -= weight
		case to:
			l.inner += weight
		}
	}
	pins := int32(array.OneIf(l.hasPins && h.isPinned(v)))
	if from != graph.None {
		l.edit(from).size--
		l.communities[from].pins -= pins
		l.addMass(from, objective.Mass{}.Minus(n.Mass))
	}
	if to != graph.None {
		l.edit(to).size++
		l.communities[to].pins += pins
		l.addMass(to, n.Mass)
	}
	l.label[v] = to
	if to != graph.None && v < l.settled && !h.IsAlone(v) && l.idOf(from) != graph.None {
		l.relabelled[v] = true
	}
}

func (h *Hierarchy) changedNodes() (changed []Relabelling) {
	for _, v := range slices.Sorted(maps.Keys(h.before)) {
		if was, now := h.before[v], h.Labels(v); !slices.Equal(was, now) {
			changed = append(changed, Relabelling{v, was, now})
		}
	}
	h.before = map[int32][]int32{}
	return changed
}
