package engine

import (
	"errors"
	"fmt"
	"math"
	"runtime"

	"maba/engine/internal/lasting"
	"maba/engine/internal/live"
)

// ErrOutOfStep marks a batch that a Live cannot take, though a graph that is read anew may have it.
// The Live is unchanged.
var ErrOutOfStep = errors.New("the graph must be read again")

// Live is a graph and its result that take batches of changes. After each, the levels
// are nested, each community is connected, and sizes and modularity are exact. The cost of a batch
// follows the batch and not the graph. The labels depend on the order of the changes.
//
// Only nodes near a change move, so once Due says so, search the whole graph again and start a new Live.
// A Live is not safe for concurrent use.
type Live struct {
	graph     *Graph
	state     string
	levels    int
	hierarchy *live.Hierarchy
	sides     map[*Kind]int8 // nil unless the graph is two-sided
	indices   map[liveNode]int32
	newcomers []liveNode // by index, after the graph's nodes
	drift     float64    // the weight that has changed
	changes   int64      // the pairs that have
}

// A liveNode is a node that the graph lacks.
type liveNode struct {
	kind *Kind
	id   string
}

// LiveOptions configures a Live.
type LiveOptions struct {
	// Options are those of the Detect that gave the result. MaxChange bounds the moves
	// of all batches together. MinSize and Paper mode are refused.
	Options
	// KeepNodes lets a node stay, as a community of its own, when it loses its last edge. Otherwise it leaves.
	KeepNodes bool
}

// NewLive starts from a result, which it does not change. It takes one scan of the edges for each level.
func NewLive(r *Result, opts LiveOptions) (*Live, error) {
	g, o := r.Graph, opts.withDefaults()
	defer runtime.KeepAlive(g)
	switch err := o.Validate(); {
	case err != nil:
		return nil, err
	case o.Mode == Paper:
		return nil, errors.New("the communities of mode paper need not be connected, so they cannot be kept live")
	case o.MinSize > 1 || g.maxDegree > 0:
		return nil, errors.New("min-size and max-degree leave nodes with no label, so their result cannot be kept live")
	}
	l := &Live{graph: g, state: r.State, levels: len(r.Levels), indices: map[liveNode]int32{}, sides: g.sides()}
	ids := make([][]int32, len(r.Levels))
	for i, level := range r.Levels {
		if ids[i] = level.Labels; level.Measures.UnlabelledNodes > 0 {
			return nil, errors.New("the result has nodes with no label, so it cannot be kept live")
		}
	}
	budget := int(*o.MaxChange * float64(g.Nodes()))
	if *o.MaxChange > 0 {
		budget = max(budget, 1)
	}
	edges := live.NewEdges(g.edges, func(v int32) int8 { return l.sides[g.KindOf(int(v))] })
	l.hierarchy = live.New(edges, ids, live.Options{
		Resolution: o.Resolution, MaxSize: o.MaxSize, LeafSize: o.LeafSize, Best: r.BestLevel - 1, Budget: budget,
		NextIDs: lasting.FirstIDs(r.State, ids, r.BestLevel-1), KeepNodes: opts.KeepNodes,
	})
	return l, nil
}

// sides returns 1 or -1 for each kind that has an edge, or nil unless the graph is two-sided.
func (g *Graph) sides() map[*Kind]int8 {
	if !g.TwoSided() {
		return nil
	}
	sides := map[*Kind]int8{}
	for _, kind := range g.kinds {
		for _, skew := range g.edges.Skew[kind.First:][:kind.Nodes] {
			if skew != 0 {
				sides[kind] = int8(math.Copysign(1, skew))
				break
			}
		}
	}
	return sides
}

// An Update is what one batch has changed.
type Update struct {
	Nodes []NodeUpdate
	// Communities are in the order of their levels and ids.
	Communities []CommunityUpdate
}

// A NodeUpdate is a node that came, left or has other labels.
type NodeUpdate struct {
	Kind string
	ID   ID
	// Labels are its communities, finest first. They are nil if it has left.
	Labels []int32
}

// A CommunityUpdate is a community that is new, or has another size or parent. One that has ended has the size 0.
type CommunityUpdate struct {
	// Level counts from 1.
	Level            int
	ID, Parent, Size int32
}

// Apply takes a batch whole, or after an error not at all. A change that no graph could have gives ErrBadRow.
func (l *Live) Apply(changes []EdgeChange) (Update, error) {
	defer runtime.KeepAlive(l.graph)
	b := newBatch(l)
	for i, c := range changes {
		if err := b.add(c); err != nil {
			return Update{}, fmt.Errorf("change %d (%.40q to %.40q): %w", i+1, c.Source, c.Target, err)
		}
	}
	nodes, communities := l.hierarchy.Apply(b.commit())
	var u Update
	for _, v := range nodes {
		kind, id := l.nodeAt(v)
		u.Nodes = append(u.Nodes, NodeUpdate{kind.Name, id, l.hierarchy.Labels(v)})
	}
	for _, c := range communities {
		u.Communities = append(u.Communities, CommunityUpdate(c))
	}
	return u, nil
}

func (l *Live) nodeAt(v int32) (*Kind, ID) {
	if int(v) < l.graph.Nodes() {
		return l.graph.KindOf(int(v)), l.graph.ID(int(v))
	}
	n := l.newcomers[int(v)-l.graph.Nodes()]
	return n.kind, TextID([]byte(n.id))
}

func (l *Live) index(kind *Kind, id ID) (int32, bool) {
	if v, found := kind.Index(id); found {
		return int32(v), true
	}
	v, found := l.indices[liveNode{kind, id.String()}]
	return v, found
}

// Labels returns the communities of a node, finest first, or nil if it is not in the graph.
// The kind is empty in a graph that has none.
func (l *Live) Labels(kind string, id ID) []int32 {
	if k := l.graph.Kind(kind); k != nil {
		if v, found := l.index(k, id); found {
			return l.hierarchy.Labels(v)
		}
	}
	return nil
}

// Nodes returns their number now.
func (l *Live) Nodes() int { return l.hierarchy.Nodes }

// Edges returns their number now, as Graph.Edges counts them.
func (l *Live) Edges() int64 { return l.hierarchy.Count }

// Modularity returns that of a level, counted from 1, or nil if the graph has no edge.
func (l *Live) Modularity(level int) *float64 {
	if l.Edges() == 0 {
		return nil
	}
	return new(l.hierarchy.Modularity(level - 1))
}

// Relabelled returns how many of the result's nodes have had to give up, or have chosen to give up, their community at the best level.
func (l *Live) Relabelled() int { return l.hierarchy.Relabelled(l.hierarchy.Best) }

// Due reports whether 5% of the edges or of their weight have changed, so that a search of the whole graph is due.
func (l *Live) Due() bool {
	g := l.graph.edges
	return l.changes > 0 && (float64(l.changes) >= lasting.DueAt*float64(g.Edges) || 2*l.drift >= lasting.DueAt*g.Volume)
}

// State returns what to store in place of Result.State beside the labels of now. With it,
// a Detect that continues from them searches the whole graph, and gives no community an id that has ended.
func (l *Live) State() string {
	if l.changes == 0 && l.Nodes() == l.graph.Nodes() {
		return l.state
	}
	next := make([]int32, l.levels)
	for i := range next {
		next[i] = l.hierarchy.NextID(i)
	}
	return lasting.Outdated(l.state, next, l.hierarchy.Best)
}
