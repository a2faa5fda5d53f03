package engine

import (
	"cmp"
	"fmt"
	"math"

	"maba/engine/internal/array"
	"maba/engine/internal/live"
)

// An Op says what an EdgeChange does with its weight.
type Op int

// AddWeight and RemoveWeight are a row that came or went, where repeated pairs add up. The edge ends when
// its weight is used up. SetWeight gives the pair its weight, whatever it had, and 0 ends the edge.
//
// A row of weight 0 is no edge, but its ends stay in the graph until it is removed. A node that Builder.AddNode added is such a row to itself.
const (
	AddWeight Op = iota
	RemoveWeight
	SetWeight
)

// An EdgeChange adds, removes or reweighs an edge.
type EdgeChange struct {
	Op Op
	// SourceKind and TargetKind are empty in a graph that has no kinds.
	SourceKind, TargetKind string
	Source, Target         ID
	Weight                 float64
}

// Check returns ErrBadRow for a weight or an id that no graph can have.
func (c *EdgeChange) Check() error {
	return cmp.Or(checkWeight(c.Weight), checkID(c.Source), checkID(c.Target))
}

// A batch works out the net change of each pair, and leaves its Live alone until it is committed.
type batch struct {
	*Live
	changes  []live.Change
	peaks    []live.Weights // the largest that each has had, which bounds its rounding
	position map[live.Pair]int
	arrivals []liveNode
	arrived  map[liveNode]int32
	losses   map[int32]int // of the nodes that were left out
	rows     rowWeights
}

// rowWeights tell whether what is left of a pair's weight is rounding, or may be a row.
type rowWeights struct {
	lightest float64 // as it was given; 0 if there is no row
	repeats  bool    // whether a pair may have several
}

func newBatch(l *Live) *batch {
	return &batch{Live: l, rows: l.rows, position: map[live.Pair]int{}, arrived: map[liveNode]int32{}, losses: map[int32]int{}}
}

func (b *batch) add(c EdgeChange) error {
	if err := c.Check(); err != nil {
		return err
	}
	from, to := b.graph.Kind(c.SourceKind), b.graph.Kind(c.TargetKind)
	weight := math.Ldexp(c.Weight, -b.graph.edges.Exponent)
	// Sums that have held a far larger weight would keep nothing of the others.
	const spread = 1e4
	switch volume := max(b.graph.edges.Volume, 1); {
	case from == nil || to == nil:
		return fmt.Errorf("%w: it lacks the kind %q or %q", ErrOutOfStep, c.SourceKind, c.TargetKind)
	case c.Weight > 0 && b.sides != nil && b.sides[from]*b.sides[to] != -1:
		return fmt.Errorf("%w: the edge does not join its two sides", ErrOutOfStep)
	case weight > spread*volume || c.Weight > 0 && weight < math.SmallestNonzeroFloat32:
		return fmt.Errorf("%w: the weight %v is far from the others", ErrOutOfStep, c.Weight)
	}
	u := b.node(from, c.Source)
	v := b.node(to, c.Target)
	direction := 0
	if u > v && b.graph.Directed() {
		direction = 1
	}
	at := b.find(live.Pair{min(u, v), max(u, v)})
	switch change := &b.changes[at]; {
	case c.Op < AddWeight || c.Op > SetWeight:
		return fmt.Errorf("%w: there is no op %d", ErrBadRow, c.Op)
	case b.hubs[u] > 0 || b.hubs[v] > 0: // the edge is left out, and its other end stays until the graph is read again
		if c.Op == AddWeight || c.Op == SetWeight && weight > 0 {
			change.Holds++
			return nil
		}
		return cmp.Or(b.noteLoss(u), b.noteLoss(v))
	case weight == 0 && c.Op == AddWeight:
		change.Holds++
	case weight == 0 && c.Op == RemoveWeight:
		change.Holds--
	default:
		if c.Op != RemoveWeight && c.Weight > 0 {
			b.rows.lightest = min(cmp.Or(b.rows.lightest, c.Weight), c.Weight)
		}
		return b.weigh(c.Op, weight, &change.Weights[direction], &b.peaks[at][direction])
	}
	return nil
}

// noteLoss notes that a node may have lost a neighbour. It fails if that node was left out, and may now be within the limit.
func (b *batch) noteLoss(v int32) error {
	if b.hubs[v] == 0 {
		return nil
	}
	b.losses[v]++
	if b.losses[v] >= b.hubs[v] {
		return fmt.Errorf("%w: a node that was left out may now have at most %d neighbours", ErrOutOfStep, b.graph.maxDegree)
	}
	return nil
}

// check fails if the batch removes more rows of weight 0 than a node has, takes a node past BuilderOptions.MaxDegree,
// or brings back a pinned id that an earlier batch has ended.
func (b *batch) check() error {
	holds := map[int32]int32{}
	neighbours := map[int32]int{}
	for _, c := range b.changes {
		for _, v := range c.Pair {
			if id, pinned := b.pinOf(v); pinned && b.hierarchy.HasEnded(id) {
				return fmt.Errorf("%w: a node is pinned to community %d, all of whose members had left", ErrOutOfStep, id)
			}
			if c.Holds != 0 {
				holds[v] += c.Holds
			}
			if b.graph.maxDegree > 0 && c.Pair[0] != c.Pair[1] {
				neighbours[v] += array.OneIf(c.Weights != live.Weights{}) - array.OneIf(b.hierarchy.Weights(c.Pair) != live.Weights{})
			}
		}
	}
	for v, by := range holds {
		if b.hierarchy.Holds(v)+by < 0 {
			return fmt.Errorf("%w: a row of weight 0 is removed that it does not have", ErrOutOfStep)
		}
	}
	for v, by := range neighbours {
		if b.hierarchy.Neighbours(v)+by > b.graph.maxDegree {
			return fmt.Errorf("%w: a node now has more than %d neighbours", ErrOutOfStep, b.graph.maxDegree)
		}
	}
	return nil
}

// pinOf returns the id that a node is pinned to. It may be one that the batch brings.
func (b *batch) pinOf(v int32) (id int32, pinned bool) {
	if v < b.hierarchy.Indices() || b.result.pins == nil {
		return b.hierarchy.PinOf(v)
	}
	n := b.arrivals[v-b.hierarchy.Indices()]
	pins := b.result.pins.communities
	if id, pinned := pins[pinnedNode{n.kind.Name, n.id}]; pinned {
		return id, true
	}
	for _, kind := range b.graph.kinds {
		if _, found := b.index(kind, TextID([]byte(n.id))); found {
			return None, false // a pin with no kind means the node that had the id first
		}
	}
	id, pinned = pins[pinnedNode{"", n.id}]
	return id, pinned
}

func (b *batch) weigh(op Op, weight float64, now, peak *float64) error {
	switch op {
	case AddWeight:
		b.rows.repeats = b.rows.repeats || *now > 0
		*now += weight
	case SetWeight:
		*now = weight
	case RemoveWeight:
		rounding := 1e-12 * *peak
		if b.graph.Directed() { // each direction's weight is stored as a float32
			rounding = 2e-7 * *peak
		}
		*now -= weight
		switch {
		case *now < -rounding:
			return fmt.Errorf("%w: the edge has less weight than is removed", ErrOutOfStep)
		case *now > rounding:
		case b.rows.repeats && math.Ldexp(b.rows.lightest, -b.graph.edges.Exponent) <= 2*rounding:
			return fmt.Errorf("%w: the edge may still have a row that is too light to show beside the one removed", ErrOutOfStep)
		default:
			*now = 0
		}
	}
	*peak = max(*peak, *now)
	return nil
}

// node returns the index that a node has, or will have.
func (b *batch) node(kind *Kind, id ID) int32 {
	if v, found := b.index(kind, id); found {
		return v
	}
	n := liveNode{kind, id.String()}
	if _, found := b.arrived[n]; !found {
		b.arrived[n] = b.hierarchy.Indices() + int32(len(b.arrivals))
		b.arrivals = append(b.arrivals, n)
	}
	return b.arrived[n]
}

// find returns the position of a pair's change.
func (b *batch) find(p live.Pair) int {
	at, found := b.position[p]
	if !found {
		at = len(b.changes)
		b.position[p] = at
		b.changes = append(b.changes, live.Change{Pair: p, Weights: b.hierarchy.Weights(p)})
		b.peaks = append(b.peaks, b.hierarchy.Peaks(p))
	}
	return at
}

// commit gives the new nodes their indices, counts the changes, and returns them.
func (b *batch) commit() []live.Change {
	b.Live.rows = b.rows
	for hub, lost := range b.losses {
		b.hubs[hub] -= lost
	}
	for i := range b.arrivals {
		v := b.hierarchy.Indices() + int32(i)
		if id, pinned := b.pinOf(v); pinned {
			b.hierarchy.Pin(v, id)
		}
	}
	for _, n := range b.arrivals {
		b.indices[n] = b.hierarchy.AddNode(b.sides[n.kind])
		b.newcomers = append(b.newcomers, n)
	}
	for _, c := range b.changes {
		was := b.hierarchy.Weights(c.Pair)
		b.drift += math.Abs(c.Weights[0]-was[0]) + math.Abs(c.Weights[1]-was[1])
		if c.Weights != was || c.Holds != 0 {
			b.Live.changes++
		}
	}
	return b.changes
}
