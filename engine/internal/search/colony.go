package search

import (
	"math"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/parallel"
)

// A colony is the ants that work on one labelling of one layer at a time.
// It belongs to one goroutine, and its arrays are reused from layer to layer.
type colony struct {
	objective.Objective
	unit   float64 // of temperature: the mean weight of an edge
	pool   *parallel.Pool
	random random
	// shared is whether the colony has the threads to itself, and so works in rounds on a large layer.
	shared  bool
	tallies []tally // one for each thread
	trace   *trace  // nil in all colonies but one

	layer       *graph.Layer
	label       []int32
	communities []community // by label
	skews       []float64   // by label; nil in an undirected graph
	vacant      []int32     // labels that no vertex has
	touched     []int32     // the labels around the vertex in hand
	queue       []int32
	queued      []uint8 // 1 for a vertex in the queue
	packed      int     // the labels in use when they were last numbered
}

// A community is the running totals of one label. Its fields are read together, so they share a cache line.
type community struct {
	total float64 // of the members' degrees
	link  float32 // weight from the vertex in hand; zero between visits
	size  int32   // in nodes
}

// enter puts the colony on l with the given labels, which it changes in place.
func (c *colony) enter(l *graph.Layer, label []int32) {
	n := l.Vertices()
	c.layer = l
	c.label = label
	c.communities = array.Resized(c.communities, n)
	c.touched = array.Resized(c.touched, n+1)
	if c.worksInRounds() {
		c.pool.Ranges(n, func(_, lo, hi int) { clear(c.communities[lo:hi]) })
	} else {
		clear(c.communities)
	}
	c.skews = l.Skews(graph.Partition{Label: label, Count: n})
	communities := c.communities
	vacant := array.Resized(c.vacant, n)
	count := 0
	for v, k := range l.Degree {
		own := &communities[label[v]]
		own.total += k
		own.size += l.SizeAt(int32(v))
	}
	for d := n - 1; d >= 0; d-- {
		vacant[count] = int32(d)
		count += array.OneIf(communities[d].size == 0)
	}
	c.vacant = vacant[:count]
	c.packed = n - len(c.vacant)
}

// leave frees the arrays, which after a heavy layer are worth more as memory.
func (c *colony) leave() {
	*c = colony{Objective: c.Objective, unit: c.unit, pool: c.pool, random: c.random, shared: c.shared, tallies: c.tallies, trace: c.trace}
}

// pack renumbers the labels once many have died out, so that the communities in use
// lie close together and stay in cache.
func (c *colony) pack() {
	n := len(c.communities)
	alive := n - len(c.vacant)
	if n < graph.FetchFrom || c.skews != nil || c.packed < graph.FetchFrom/2 || 3*alive > 2*c.packed {
		return
	}
	renamed := c.touched
	count := int32(0)
	for d, community := range c.communities {
		renamed[d] = count
		c.communities[count] = community
		count += int32(array.OneIf(community.size > 0))
	}
	clear(c.communities[alive:])
	if c.shared {
		c.pool.Ranges(n, func(_, lo, hi int) { array.LookUp(c.label[lo:hi], c.label[lo:hi], renamed) })
	} else {
		array.LookUp(c.label, c.label, renamed)
	}
	for i := range c.vacant {
		c.vacant[i] = int32(n - 1 - i)
	}
	c.packed = alive
}

// ruledOut is the link to a community that the vertex in hand may not join.
const ruledOut = -math.MaxFloat32

// adjusts reports whether any link needs adjusting.
func (c *colony) adjusts() bool { return c.skews != nil || c.LimitsSize() }

// adjusted returns the link from a vertex to the label d with its credit for direction, or rules it out if that is full.
func (c *colony) adjusted(m objective.Mover, d int32, link float32) float32 {
	switch {
	case !m.Fits(c.communities[d].size):
		return ruledOut
	case c.skews != nil:
		return link + float32(m.Credit(c.skews[d]))
	}
	return link
}

// ownCredit is the credit for direction of v's own community, without v.
func (c *colony) ownCredit(m objective.Mover, v int32) float64 {
	if c.skews == nil {
		return 0
	}
	return m.Credit(c.skews[c.label[v]] - c.layer.Skew[v])
}

// choose returns the label that an ant on v picks, and what the move gains.
// At temperature zero the ant picks the best label; above, it draws one with
// probability proportional to exp(gain/temperature).
func (c *colony) choose(v int32, temperature float64) (pick int32, gain float64) {
	around := c.weighNeighbours(v)
	communities := c.communities
	own := c.label[v]
	mass := objective.MassAt(c.layer, v)
	size := c.layer.SizeAt(v)
	m := c.Mover(mass, size)
	stay := m.Worth(float64(communities[own].link), communities[own].total-mass.Degree)
	if len(around) == 1 && around[0] == own && stay >= 0 && c.skews == nil {
		communities[own].link = 0
		return own, 0
	}
	if c.adjusts() {
		stay += c.ownCredit(m, v)
		for _, d := range around {
			communities[d].link = c.adjusted(m, d, communities[d].link)
		}
	}
	communities[own].link = ruledOut

	pick = own
	worth := stay
	bar := m.Bar(stay)
	if bar < 0 && communities[own].size > size {
		pick = c.vacant[len(c.vacant)-1]
		worth = 0
		bar = 0
	}
	var best offer
	if temperature == 0 {
		best = bestOffer(around, communities, m, bar)
	} else {
		best = drawOffer(around, communities, m, bar, temperature, c.random.next())
	}
	communities[own].link = 0
	if best != 0 {
		pick = best.label()
		worth = m.Worth(best.link(), communities[best.label()].total)
	}
	return pick, worth - stay
}

// move gives v another label: one in use, or the last vacant one.
func (c *colony) move(v, to int32) {
	k := c.layer.Degree[v]
	size := c.layer.SizeAt(v)
	source := &c.communities[c.label[v]]
	target := &c.communities[to]
	if target.size == 0 {
		c.vacant = c.vacant[:len(c.vacant)-1]
	}
	if c.skews != nil {
		c.skews[to] += c.layer.Skew[v]
		c.skews[c.label[v]] -= c.layer.Skew[v]
	}
	target.total += k
	target.size += size
	source.total -= k
	source.size -= size
	if source.size == 0 {
		source.total = 0
		c.vacant = append(c.vacant, c.label[v])
	}
	c.label[v] = to
}
