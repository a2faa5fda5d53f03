package search

import (
	"math"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// Tolerance is the share of a vertex's degree below which a gain may be rounding.
const Tolerance = 1e-7

// A colony is the ants that work on one labelling of one layer at a time.
// It belongs to one goroutine, and its arrays are reused from layer to layer.
type colony struct {
	graph.Objective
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
	queued      []bool
	packed      int // the labels in use when they were last numbered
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
	c.layer, c.label = l, label
	c.communities, c.touched = array.Resized(c.communities, n), array.Resized(c.touched, n+1)
	c.queue, c.queued = array.Resized(c.queue, n), array.Resized(c.queued, n)
	clear(c.communities)
	c.skews = l.Skews(graph.Partition{Label: label, Count: n})
	for v, own := range label {
		c.communities[own].total += l.Degree[v]
		c.communities[own].size += l.SizeAt(int32(v))
	}
	c.vacant = array.Resized(c.vacant, n)[:0]
	for d := n - 1; d >= 0; d-- {
		if c.communities[d].size == 0 {
			c.vacant = append(c.vacant, int32(d))
		}
	}
	c.packed = n - len(c.vacant)
}

// leave frees the arrays, which after a heavy layer are worth more as memory.
func (c *colony) leave() {
	*c = colony{Objective: c.Objective, pool: c.pool, random: c.random, shared: c.shared, tallies: c.tallies, trace: c.trace}
}

// pack renumbers the labels once many have died out, so that the communities in use
// lie close together and stay in cache.
func (c *colony) pack() {
	n := len(c.communities)
	alive := n - len(c.vacant)
	if n < graph.FetchFrom || c.skews != nil || c.packed < graph.FetchFrom/2 || 3*alive > 2*c.packed {
		return
	}
	renamed, count := c.touched, int32(0)
	for d, community := range c.communities {
		renamed[d], c.communities[count] = count, community
		count += int32(array.OneIf(community.size > 0))
	}
	clear(c.communities[alive:])
	for v, d := range c.label {
		c.label[v] = renamed[d]
	}
	for i := range c.vacant {
		c.vacant[i] = int32(n - 1 - i)
	}
	c.packed = alive
}

// weighNeighbours adds up the weight from v to each label around it, and returns those labels.
func (c *colony) weighNeighbours(v int32) []int32 {
	l, label, communities, touched := c.layer, c.label, c.communities, c.touched
	around, count := l.Neighbours(v), 0
	if l.Weight == nil {
		for _, u := range around {
			d := label[u]
			link := communities[d].link
			touched[count] = d
			count += array.OneIf(math.Float32bits(link) == 0)
			communities[d].link = link + 1
		}
		return touched[:count]
	}
	weight := l.Weight[l.Start[v]:][:len(around)]
	for i, u := range around {
		d := label[u]
		link := communities[d].link
		touched[count] = d
		count += array.OneIf(math.Float32bits(link) == 0)
		communities[d].link = link + weight[i]
	}
	return touched[:count]
}

// creditSkew adds to the link of each of the labels what direction takes off the weight that chance gives it and v.
func (c *colony) creditSkew(v int32, labels []int32) {
	credit := c.Penalty * c.layer.Skew[v]
	for _, d := range labels {
		c.communities[d].link += float32(credit * c.skews[d])
	}
}

// ownCredit is that credit for v's own community, without v.
func (c *colony) ownCredit(v int32) float64 {
	if c.skews == nil {
		return 0
	}
	return c.Penalty * c.layer.Skew[v] * (c.skews[c.label[v]] - c.layer.Skew[v])
}

// choose returns the label that an ant on v picks, and what the move adds to
// m·Q. For a move from A to B that is
//
//	w(v,B) − w(v,A∖v) − resolution·k_v·(total_B − total_A + k_v)/2m,
//
// and in a directed graph the same last term for the skews, with the other sign.
// At temperature zero the ant picks the best label; above, it draws one with
// probability proportional to exp(gain/temperature).
func (c *colony) choose(v int32, temperature float64) (pick int32, gain float64) {
	around, communities := c.weighNeighbours(v), c.communities
	own, k, size := c.label[v], c.layer.Degree[v], c.layer.SizeAt(v)
	price, room := k*c.Penalty, c.MaxSize-size
	stay := float64(communities[own].link) - price*(communities[own].total-k)
	if c.skews != nil {
		stay += c.ownCredit(v)
		c.creditSkew(v, around)
	}
	communities[own].link = -math.MaxFloat32

	pick, value := own, stay
	best := stay + Tolerance*k
	if best < 0 && communities[own].size > size {
		pick, value, best = c.vacant[len(c.vacant)-1], 0, 0
	}
	if temperature == 0 {
		for _, d := range around {
			n := &communities[d]
			if x := float64(n.link) - price*n.total; x > best && n.size <= room {
				pick, value, best = d, x, x
			}
			n.link = 0
		}
	} else {
		draw := c.random.next()
		at, stride := draw, draw>>32|1
		best += temperature * float64(gumbel[at%uint64(len(gumbel))])
		for _, d := range around {
			n := &communities[d]
			at += stride
			x := float64(n.link) - price*n.total
			if noisy := x + temperature*float64(gumbel[at%uint64(len(gumbel))]); noisy > best && n.size <= room {
				pick, value, best = d, x, noisy
			}
			n.link = 0
		}
	}
	communities[own].link = 0
	return pick, value - stay
}

// move gives v another label: one in use, or the last vacant one.
func (c *colony) move(v, to int32) {
	from, k, size := c.label[v], c.layer.Degree[v], c.layer.SizeAt(v)
	if c.communities[to].size == 0 {
		c.vacant = c.vacant[:len(c.vacant)-1]
	}
	c.label[v] = to
	if c.skews != nil {
		c.skews[to] += c.layer.Skew[v]
		c.skews[from] -= c.layer.Skew[v]
	}
	c.communities[to].total += k
	c.communities[to].size += size
	c.communities[from].total -= k
	if c.communities[from].size -= size; c.communities[from].size == 0 {
		c.communities[from].total = 0
		c.vacant = append(c.vacant, from)
	}
}
