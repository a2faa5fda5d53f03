package engine

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/lasting"
	"maba/engine/internal/live"
)

// ErrOutOfStep marks a batch that a Live cannot take, though a graph that is read anew may have it.
// The Live is unchanged.
var ErrOutOfStep = errors.New("the graph must be read again")

// Live is a graph and its result that take batches of changes. After each, the levels
// are nested, each community with no pin is connected, and sizes and modularity are exact. The cost of a batch
// follows the batch and not the graph. The labels depend on the order of the changes.
//
// Only nodes near a change move, so once Due says so, search the graph of a Snapshot, and Rebase to a Live of that result.
// A Live is not safe for concurrent use.
type Live struct {
	liveNodes
	result    *Result
	state     lasting.State // of the result
	hierarchy *live.Hierarchy
	trackers  []*levelTracker // by level
	sides     map[*Kind]int8  // nil unless the graph is two-sided
	hubs      map[int32]int   // the nodes that were left out, and by how many neighbours each is surely over the limit
	indices   map[liveNode]int32
	rows      rowWeights
	drift     float64   // the weight that has changed
	changes   int64     // the pairs that have
	hurries   bool      // whether a search is due at half the usual change
	snapshot  *Snapshot // the last, if there is one
}

// liveNodes are those of a graph, and after them those that came later.
type liveNodes struct {
	graph     *Graph
	newcomers []liveNode
}

// A liveNode is a node that the graph lacks.
type liveNode struct {
	kind *Kind
	id   string
}

// NewLive starts from a result, which must not change afterwards, and the options that gave it. It takes one scan
// of the edges for each level. MaxChange bounds the moves of all batches and of the next Detect together. Paper mode is refused.
// The result's pins hold, also for nodes that come later. With Options.Communities, a batch gives a label to no further community.
//
// A node leaves with its last edge, unless BuilderOptions.Live has noted it or it had an edge to a node that was left out.
func NewLive(r *Result, opts Options) (*Live, error) {
	g := r.Graph
	o := opts.withDefaults()
	defer runtime.KeepAlive(g)
	if err := o.Validate(); err != nil {
		return nil, err
	} else if o.Mode == Paper {
		return nil, errors.New("the communities of mode paper need not be connected, so they cannot be kept live")
	}
	l := &Live{liveNodes: liveNodes{graph: g}, result: r, rows: g.rows, indices: map[liveNode]int32{}, sides: g.sides(), hubs: map[int32]int{}}
	l.hurries = r.Loss() > FarBehind && o.MaxLoss != nil && *o.MaxLoss <= DefaultMaxLoss
	l.state, _ = lasting.ParseState(r.State)
	l.state.Best = r.BestLevel - 1
	edges := live.NewEdges(g.edges, func(v int32) int8 { return l.sides[g.KindOf(int(v))] })
	for v, holds := range g.holds {
		edges.Hold(int32(v), holds)
	}
	for v, lostEdge := range g.edges.LostEdge {
		edges.Hold(int32(v), int32(array.OneIf(lostEdge)))
	}
	for _, hub := range g.edges.LeftOut {
		l.hubs[int32(hub.Node)] = hub.Neighbours - g.maxDegree
	}
	constraints := o.constraints(g)
	r.pins.resolve(g, &constraints)
	var ids [][]int32
	var budgets []int
	for i, level := range r.Levels {
		ids = append(ids, level.Labels)
		budgets = append(budgets, lasting.Budget(*o.MaxChange, g.Nodes(), i+1 == r.BestLevel))
		l.trackers = append(l.trackers, newLevelTracker(r, i))
	}
	l.hierarchy = live.New(edges, ids, live.Options{
		Constraints: constraints, Resolution: o.Resolution,
		Best: r.BestLevel - 1, Budgets: budgets, NextIDs: l.state.FirstIDs(ids, constraints),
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
	// Labels are its communities, finest first, and Before those that it had. They are nil where it is not in the graph.
	Labels, Before []int32
}

// A CommunityUpdate is a community that has other members or another parent. One that has ended has the size 0.
type CommunityUpdate struct {
	// Level counts from 1.
	Level            int
	ID, Parent, Size int32
	// SizeByKind has a number for each of the graph's Kinds, or is nil if it has only one.
	SizeByKind []int32
	// Moved is the number of members that it has gained or lost, compared with the result that the Live started from.
	Moved int32
	// Event is what that result's Events would now say of it. The Kind is empty if that is nothing.
	Event Event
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
	if err := b.check(); err != nil {
		return Update{}, err
	}
	if l.snapshot != nil {
		l.snapshot.keep(changes)
	}
	var u Update
	for _, n := range l.hierarchy.Apply(b.commit()) {
		kind, id := l.nodeAt(n.Node)
		u.Nodes = append(u.Nodes, NodeUpdate{kind.Name, id, n.Now, n.Was})
		for _, tracker := range l.trackers {
			tracker.record(n, slices.Index(l.graph.kinds, kind))
		}
	}
	for _, tracker := range l.trackers {
		u.Communities = append(u.Communities, tracker.close()...)
	}
	return u, nil
}

func (l *liveNodes) nodeAt(v int32) (*Kind, ID) {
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

// Result returns the one that it started from.
func (l *Live) Result() *Result { return l.result }

// Nodes returns their number now.
func (l *Live) Nodes() int { return l.hierarchy.Nodes }

// Edges returns their number now, as Graph.Edges counts them.
func (l *Live) Edges() int64 { return l.hierarchy.Count }

// Measures returns those of a level, counted from 1. BelowLimit, NearLimit, Weak and PartitionDensity stay those of the result.
func (l *Live) Measures(level int) Measures {
	m := l.trackers[level-1].measures()
	m.Modularity = nil
	m.Coverage = nil
	if l.Edges() > 0 {
		m.Modularity = new(l.hierarchy.Modularity(level - 1))
		m.Coverage = new(l.hierarchy.Coverage(level - 1))
	}
	return m
}

// smallGraph is the number of edges at which 5% are twenty. A smaller graph is searched no sooner than such a one.
const smallGraph = 400

// FarBehind is the Loss from which a Live needs its searches sooner. The batches between two lose up to 0.006 on real logs, so that keeps them within 0.01.
const FarBehind = 0.004

// Due reports whether 5% of the edges or of their weight have changed, so that a search of the whole graph is due.
// Half as much is enough if the result is FarBehind, unless MaxChange is strict or MaxLoss is above its default.
// It always takes twenty edges, or their mean weight.
func (l *Live) Due() bool {
	g := l.graph.edges
	edges := float64(g.Edges)
	if l.hurries {
		edges /= 2
	}
	edges = max(edges, smallGraph)
	return float64(l.changes) >= lasting.DueAt*edges || g.Edges > 0 && l.drift >= lasting.DueAt*edges*g.MeanWeight()
}

// State returns what to store in place of Result.State beside the labels of now. With it,
// a Detect that continues from them searches the whole graph, gives no community an id that has ended, and has only the rest of the budget.
func (l *Live) State() string {
	if l.changes == 0 {
		return l.result.State
	}
	state := l.state.AfterChanges()
	for i := range l.trackers {
		state.Record(i, l.hierarchy.NextID(i), l.hierarchy.Relabelled(i))
	}
	return state.String()
}
