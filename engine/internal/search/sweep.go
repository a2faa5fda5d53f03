package search

import (
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// A schedule says how long the ants work on a layer: hot sweeps over all
// vertices while the temperature falls from start, in mean edge weights,
// towards zero; then cold visits, worth so many sweeps at the most.
type schedule struct {
	start     float64
	hot, cold int
}

// UntilSettled is enough cold sweeps for real graphs, and keeps time linear on any.
const UntilSettled = 40

const blockWidth = 64

// emptyQueue makes a queue with room for all vertices, and returns their number.
func (c *colony) emptyQueue() int {
	c.queue = array.Resized(c.queue, len(c.label))
	c.queued = array.Resized(c.queued, len(c.label))
	return len(c.label)
}

// shuffle fills the queue with all vertices in a random order. Short blocks of
// consecutive vertices stay together, since their arcs are adjacent in memory.
func (c *colony) shuffle() {
	n := int32(c.emptyQueue())
	width := min(blockWidth, 1+n>>10)
	blocks := c.touched[:(n+width-1)/width]
	for i := range blocks {
		blocks[i] = int32(i)
	}
	c.random.shuffle(blocks)
	queue := c.queue[:0]
	for _, block := range blocks {
		for v := block * width; v < min(n, (block+1)*width); v++ {
			queue = append(queue, v)
		}
	}
}

// anneal sweeps the layer in the order of the queue at a falling temperature.
func (c *colony) anneal(s schedule) {
	for sweep := range s.hot {
		c.sweep(s.start * c.unit * (1 - float64(sweep)/float64(s.hot+1)))
	}
}

func (c *colony) sweep(temperature float64) {
	c.pack()
	sum := 0.0
	for i, v := range c.queue {
		c.prepare(i, c.queue[i:])
		if pick, gain := c.choose(v, temperature); pick != c.label[v] {
			c.move(v, pick)
			sum += gain
		}
	}
	c.report(sum)
}

// settle lets cold ants visit the first waiting vertices of the queue, and then
// those whose neighbour has left for another label, until none wants to move.
// It returns the rise in Q.
func (c *colony) settle(waiting, sweeps int) float64 {
	l, label, queue, queued := c.layer, c.label, c.queue, c.queued
	clear(queued)
	for _, v := range queue[:waiting] {
		queued[v] = 1
	}
	budget := sweeps * (len(l.To) + len(queue))
	total := 0.0
	// The queue is a ring: the visits of the next sweep follow those of this one.
	for head, tail := 0, waiting%max(1, len(queue)); waiting > 0 && budget > 0; {
		c.pack()
		sum := 0.0
		for i := range waiting {
			c.prepare(i, queue[head:])
			v := queue[head]
			head++
			if head == len(queue) {
				head = 0
			}
			waiting--
			queued[v] = 0
			budget -= 1 + len(l.Neighbours(v))
			pick, gain := c.choose(v, 0)
			if pick == label[v] {
				continue
			}
			c.move(v, pick)
			sum += gain
			was := tail
			tail = requeue(l.Neighbours(v), label, pick, queue, queued, tail)
			waiting += tail - was + len(queue)*array.OneIf(tail < was)
		}
		c.report(sum)
		total += sum
	}
	return c.Rise(total)
}

// requeue adds to the ring those vertices around one that have another label and are not in it, and returns its new tail.
//
//go:noinline
func requeue(around, label []int32, own int32, queue []int32, queued []uint8, tail int) int {
	queued = queued[:len(label)]
	for _, u := range around {
		joins := uint8(array.OneIf(label[u] != own)) &^ queued[u]
		queued[u] = queued[u] | joins
		queue[tail] = u
		tail += int(joins)
		if tail == len(queue) {
			tail = 0
		}
	}
	return tail
}

// prepare comes before visit i, which is to the first of the upcoming vertices.
func (c *colony) prepare(i int, upcoming []int32) {
	if i%graph.FetchBatch == 0 {
		c.fetchCommunities(upcoming)
	}
	c.pool.Tick(i)
}

// report traces a sweep that added gain to m·Q.
func (c *colony) report(gain float64) {
	if c.trace != nil {
		c.trace.rise(c.Rise(gain))
	}
}

// improve anneals and settles the labels of l, in place.
func (c *colony) improve(l *graph.Layer, label []int32, s schedule) graph.Partition {
	c.enter(l, label)
	if c.worksInRounds() && s.hot == 0 {
		c.newRounds().improve(s)
	} else {
		c.shuffle()
		c.anneal(s)
		c.settle(len(label), s.cold)
	}
	return c.endChases(l, graph.Compacted(label))
}

// endChases lets the vertices that are still alone join a neighbour, if that merges over a tenth of the layer.
// Where each vertex prefers the next, as on a path with rising weights, each leaves the one that has just joined it.
// The ants then never settle, and without this step the layers would hardly shrink.
func (c *colony) endChases(l *graph.Layer, p graph.Partition) graph.Partition {
	if 2*p.Count <= l.Vertices() {
		return p
	}
	joined, gain := c.placeSingletons(l, graph.Partition{Label: slices.Clone(p.Label), Count: p.Count})
	if p.Count-joined.Count <= max(l.Vertices()/10, shortChase) {
		return p
	}
	c.report(gain)
	return joined
}

// shortChase is the most vertices left alone that the next few layers merge anyway.
const shortChase = 64

// polish settles labels that are good already. Only those vertices get an ant
// at first that a cheap, parallel scan cannot show to be content.
func (c *colony) polish(l *graph.Layer, label []int32) (graph.Partition, float64) {
	c.enter(l, label)
	if c.worksInRounds() {
		gain := c.newRounds().settle()
		return graph.Compacted(label), gain
	}
	c.pool.Ranges(c.emptyQueue(), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			c.queued[v] = uint8(array.OneIf(!c.cannotGain(int32(v))))
		}
	})
	waiting := 0
	for v, mayGain := range c.queued {
		c.queue[waiting] = int32(v)
		waiting += int(mayGain)
	}
	gain := c.settle(waiting, UntilSettled)
	return graph.Compacted(label), gain
}

// cannotGain reports whether v would stay even if all its outer edges led to one tiny community.
func (c *colony) cannotGain(v int32) bool {
	l := c.layer
	own := c.label[v]
	inside, all := l.WeightTo(v, c.label, own)
	m := c.Mover(objective.MassAt(l, v), l.SizeAt(v))
	return m.Worth(inside+c.ownCredit(m, v), c.communities[own].total-l.Degree[v]) >= all-inside
}
