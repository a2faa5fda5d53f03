package search

import (
	"maba/engine/internal/array"
	"maba/engine/internal/graph"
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

// shuffle fills the queue with all vertices in a random order. Short blocks of
// consecutive vertices stay together, since their arcs are adjacent in memory.
func (c *colony) shuffle() {
	n := int32(len(c.queue))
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
		c.sweep(s.start * c.Unit * (1 - float64(sweep)/float64(s.hot+1)))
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
		queued[v] = true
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
			if head++; head == len(queue) {
				head = 0
			}
			waiting--
			queued[v] = false
			budget -= 1 + len(l.Neighbours(v))
			pick, gain := c.choose(v, 0)
			if pick == label[v] {
				continue
			}
			c.move(v, pick)
			sum += gain
			for _, u := range l.Neighbours(v) {
				if !queued[u] && label[u] != pick {
					queued[u], queue[tail] = true, u
					waiting++
					if tail++; tail == len(queue) {
						tail = 0
					}
				}
			}
		}
		c.report(sum)
		total += sum
	}
	return 2 * total / c.Volume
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
		c.trace.rise(2 * gain / c.Volume)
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
	return graph.Compacted(label)
}

// polish settles labels that are good already. Only those vertices get an ant
// at first that a cheap, parallel scan cannot show to be content.
func (c *colony) polish(l *graph.Layer, label []int32) (graph.Partition, float64) {
	c.enter(l, label)
	if c.worksInRounds() {
		gain := c.newRounds().settle()
		return graph.Compacted(label), gain
	}
	c.pool.Ranges(len(label), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			c.queued[v] = !c.cannotGain(int32(v))
		}
	})
	waiting := 0
	for v, restless := range c.queued {
		c.queue[waiting] = int32(v)
		waiting += array.OneIf(restless)
	}
	gain := c.settle(waiting, UntilSettled)
	return graph.Compacted(label), gain
}

// cannotGain reports whether v would stay even if all its outer edges led to one tiny community.
func (c *colony) cannotGain(v int32) bool {
	l, label, own := c.layer, c.label, c.label[v]
	var inside, all float64
	if around := l.Neighbours(v); l.Weight == nil {
		count := 0
		for _, u := range around {
			count += array.OneIf(label[u] == own)
		}
		inside, all = float64(count), float64(len(around))
	} else {
		for i, w := range l.Weight[l.Start[v]:][:len(around)] {
			inside += float64(w) * float64(array.OneIf(label[around[i]] == own))
			all += float64(w)
		}
	}
	return inside+c.ownCredit(v)-c.Penalty*l.Degree[v]*(c.communities[own].total-l.Degree[v]) >= all-inside
}

// fetchCommunities reads the communities around the first vertices, as Layer.FetchLabels does the labels.
//
//go:noinline
func (c *colony) fetchCommunities(vertices []int32) (sum int32) {
	l, label, communities := c.layer, c.label, c.communities
	if len(l.Degree) < graph.FetchFrom || len(l.To) == 0 {
		return 0
	}
	vertices = graph.FirstBatch(vertices)
	for _, v := range vertices {
		sum += l.To[min(l.Start[v], len(l.To)-1)] + communities[label[v]].size
	}
	for _, v := range vertices {
		for _, u := range l.Neighbours(v) {
			sum += communities[label[u]].size
		}
	}
	return sum
}
