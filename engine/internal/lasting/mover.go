package lasting

import (
	"math"
	"math/rand/v2"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/search"
)

// A placement says where the vertices of a layer are, where they belong, and what it costs each to be elsewhere.
type placement struct {
	*graph.Layer
	label, home []int32
	price       []float32
	parent      []int32 // if set, the community of the next level that each must stay in
}

// immovable is the price of a vertex that must stay.
var immovable = float32(math.Inf(1))

// fixed returns the placement of p in which no vertex may move, until it gets another price.
func (l *level) fixed(layer *graph.Layer, p graph.Partition, parents []int32) placement {
	return placement{layer, slices.Clone(p.Label), p.Label, array.Filled(make([]float32, len(p.Label)), immovable), parents}
}

// priced returns the placement of p in which each node that has a home pays a price for being elsewhere.
func (l *level) priced(p graph.Partition, price func(node int32) float64) placement {
	at := placement{&l.Graph.Layer, slices.Clone(p.Label), l.homes(p), make([]float32, len(p.Label)), l.parent().Label}
	for v, home := range at.home {
		if int(home) < p.Count {
			at.price[v] = float32(price(int32(v)))
		}
	}
	return at
}

// A mover maximises what the moves gain, less their prices. Labels keep their meaning from layer to layer, and so do their totals.
type mover struct {
	objective.Objective
	search *search.Search
	// sticky keeps a node at home until another community has twice its weight. It is for the finer levels, which do not aim at the highest modularity.
	sticky bool

	mass    []objective.Mass // by label
	size    []int32          // by label, in nodes
	link    []float64        // by label, from the vertex in hand
	touched []int32
}

// newMover returns one for at, whose labels and homes are below count.
func (l *level) newMover(o objective.Objective, at placement, count int) *mover {
	m := &mover{Objective: o, search: l.Search, size: make([]int32, count), link: make([]float64, count)}
	m.mass = objective.Masses(at.Layer, graph.Partition{Label: at.label, Count: count})
	for v, own := range at.label {
		m.size[own] += at.SizeAt(int32(v))
	}
	return m
}

// partition returns the labels of at, not renumbered.
func (m *mover) partition(at placement) graph.Partition {
	return graph.Partition{Label: at.label, Count: len(m.mass)}
}

func everywhere(int32) bool { return true }

// settle visits the vertices that pass the test, and then the neighbours of those that move. It reports whether any did.
func (m *mover) settle(at placement, first func(v int32) bool) (moved bool) {
	queued := make([]bool, at.Vertices())
	m.search.Pool.Ranges(len(queued), func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			queued[v] = at.price[v] < immovable && first(v) && m.mayGain(at, v)
		}
	})
	queue := shuffled(queued)
	var next []int32
	for sweep := 0; sweep < search.UntilSettled && len(queue) > 0; sweep++ {
		for i, v := range queue {
			m.search.Pool.Tick(i)
			queued[v] = false
			pick := m.choose(at, v)
			if pick == at.label[v] {
				continue
			}
			m.move(at, v, pick)
			moved = true
			for _, u := range at.Neighbours(v) {
				if !queued[u] && at.label[u] != pick && at.price[u] < immovable {
					queued[u] = true
					next = append(next, u)
				}
			}
		}
		queue, next = next, queue[:0]
	}
	return moved
}

// shuffleWidth is how many vertices are shuffled among each other. Distant ones stay apart, as they are in memory.
const shuffleWidth = 1 << 12

// shuffled lists the queued vertices out of order. In the order of the ids, one label could flood all the new nodes.
func shuffled(queued []bool) (queue []int32) {
	for v, waits := range queued {
		if waits {
			queue = append(queue, int32(v))
		}
	}
	random := rand.New(rand.NewPCG(uint64(len(queue)), 0))
	for stretch := range slices.Chunk(queue, shuffleWidth) {
		random.Shuffle(len(stretch), func(i, j int) { stretch[i], stretch[j] = stretch[j], stretch[i] })
	}
	return queue
}

// mayGain reports whether v would move if all its outer edges led to one tiny community.
func (m *mover) mayGain(at placement, v int32) bool {
	own := at.label[v]
	if own != at.home[v] {
		return true
	}
	inside, all := at.WeightTo(v, at.label, own)
	return m.worth(at, v, own, inside)+m.homeBonus(at, v, inside) < all-inside
}

// worth returns what the community with the label d is worth to v, which has the weight link to it.
func (m *mover) worth(at placement, v, d int32, link float64) float64 {
	mass := objective.MassAt(at.Layer, v)
	others := m.mass[d]
	if d == at.label[v] {
		others = others.Minus(mass)
	}
	return m.Mover(mass, 0).WorthOf(link, others)
}

// gain returns what moving v to the label d gains.
func (m *mover) gain(at placement, v, d int32) float64 {
	there, _ := at.WeightTo(v, at.label, d)
	here, _ := at.WeightTo(v, at.label, at.label[v])
	return m.worth(at, v, d, there) - m.worth(at, v, at.label[v], here)
}

// homeBonus returns what v saves by being at home, to which it has the weight link.
func (m *mover) homeBonus(at placement, v int32, link float64) float64 {
	if m.sticky && at.price[v] > 0 {
		return float64(at.price[v]) + link
	}
	return float64(at.price[v])
}

// choose returns the best label for v, which is len(m.mass) for a new one.
func (m *mover) choose(at placement, v int32) (pick int32) {
	m.weighNeighbours(at, v)
	own := at.label[v]
	home := at.home[v]
	size := at.SizeAt(v)
	bonus := m.homeBonus(at, v, m.link[home])
	value := func(d int32) float64 {
		// A vertex that has no edge to its home is cut off, and loses its id there too.
		if d == home && (m.link[d] > 0 || m.size[d] == size*int32(array.OneIf(d == own))) {
			return m.worth(at, v, d, m.link[d]) + bonus
		}
		return m.worth(at, v, d, m.link[d])
	}
	vertex := m.Mover(objective.MassAt(at.Layer, v), size)
	pick = own
	most := vertex.Bar(value(own))
	if most < 0 && m.size[own] > size {
		pick = int32(len(m.mass))
		most = 0
	}
	if m.size[home] == 0 && bonus > most {
		pick, most = home, bonus
	}
	for _, d := range m.touched {
		if x := value(d); d != own && x > most && vertex.Fits(m.size[d]) {
			pick, most = d, x
		}
		m.link[d] = 0
	}
	return pick
}

// weighNeighbours adds up the weight from v to each label around it in its parent, and lists those labels.
func (m *mover) weighNeighbours(at placement, v int32) {
	m.touched = m.touched[:0]
	for i := at.Start[v]; i < at.Start[v+1]; i++ {
		u := at.To[i]
		if at.parent != nil && at.parent[u] != at.parent[v] {
			continue
		}
		d := at.label[u]
		if m.link[d] == 0 {
			m.touched = append(m.touched, d)
		}
		m.link[d] += float64(at.WeightAt(i))
	}
}

func (m *mover) move(at placement, v, to int32) {
	if int(to) == len(m.mass) {
		m.mass = append(m.mass, objective.Mass{})
		m.size = append(m.size, 0)
		m.link = append(m.link, 0)
	}
	from := at.label[v]
	mass := objective.MassAt(at.Layer, v)
	m.mass[from] = m.mass[from].Minus(mass)
	m.size[from] -= at.SizeAt(v)
	m.mass[to] = m.mass[to].Plus(mass)
	m.size[to] += at.SizeAt(v)
	at.label[v] = to
}
