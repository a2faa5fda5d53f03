package search

import (
	"math"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// maxIterations ends a SABA whose Q never comes to rest.
const maxIterations = 10_000

// PaperOptions are the paper's p, T and c_T.
type PaperOptions struct{ Ants, Temperature, Cooling float64 }

// paper is Figure 2 of the paper. It keeps each level that raised Q.
func (s *Search) paper(opts PaperOptions) (h graph.Hierarchy) {
	c := s.colony(0, s.Pool, s.random)
	c.trace = &s.trace
	// The paper's T is in units of edge weight, and the weights are stored scaled.
	opts.Temperature = math.Ldexp(opts.Temperature, -s.Graph.Exponent)
	network := &s.Graph.Layer
	best := math.Inf(-1)
	for {
		s.Progress("layers", len(h), 0)
		c.trace.enter(len(h) + 1)
		p, q := c.saba(network, opts)
		if q <= best+1e-12 {
			return h
		}
		network = network.Contract(s.Pool, p)
		best = q
		if len(h) > 0 {
			p = h.Top().Then(p)
		}
		h = append(h, p)
	}
}

// saba is Figure 1 of the paper; the numbers are its lines.
func (c *colony) saba(l *graph.Layer, opts PaperOptions) (graph.Partition, float64) {
	c.enter(l, graph.Singletons(l.Vertices()).Label) // 2
	q := c.ModularityOfSingletons(l)                 // 3
	ants := make([]int32, max(1, int(math.Round(opts.Ants*float64(l.Vertices())))))
	for j := range ants {
		ants[j] = int32(c.random.below(l.Vertices())) // 4
	}
	temperature := opts.Temperature
	for range maxIterations {
		rise := 0.0
		for j, at := range ants { // 8
			if j%16 == 0 {
				c.pool.Checkpoint()
			}
			var gain float64
			ants[j], gain = c.crawl(at, temperature)
			rise += c.Rise(gain)
		}
		temperature *= opts.Cooling // 24
		q += rise                   // 25
		c.trace.reach(q)
		if math.Abs(rise) < 1e-6 { // 26
			break
		}
	}
	return graph.Compacted(c.label), q
}

// crawl moves one ant, and returns where it is and what it added to m·Q.
func (c *colony) crawl(previous int32, temperature float64) (current int32, gain float64) {
	around := c.layer.Neighbours(previous)
	carried := c.label[previous]
	if len(around) == 0 {
		return previous, 0
	}
	unlike := c.touched[:0]
	for _, u := range around {
		if c.label[u] != carried {
			unlike = append(unlike, u)
		}
	}
	if len(unlike) == 0 { // 9
		return around[c.random.below(len(around))], 0 // 10
	}
	current = unlike[c.random.below(len(unlike))] // 13, 14
	gain = c.gain(current, carried)               // 15, 16: f' − f
	accept := gain >= 0 || c.random.fraction() < math.Exp(gain/temperature)
	if !accept || !c.Fits(c.layer.SizeAt(current), c.communities[carried].size) {
		return current, 0
	}
	c.move(current, carried) // 18, 20
	return current, gain
}

// gain returns what moving v to another label adds to its f, and so to m·Q.
func (c *colony) gain(v, to int32) float64 {
	l := c.layer
	own := c.label[v]
	link := 0.0
	for i := l.Start[v]; i < l.Start[v+1]; i++ {
		d := c.label[l.To[i]]
		link += float64(l.WeightAt(i)) * float64(array.OneIf(d == to)-array.OneIf(d == own))
	}
	m := c.Mover(objective.MassAt(l, v), l.SizeAt(v))
	return m.Worth(link, c.communities[to].total-c.communities[own].total+l.Degree[v])
}
