package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// A Placement says where the vertices of a layer are, where they belong, and what it costs each to be elsewhere.
type Placement struct {
	*graph.Layer
	Label, Home []int32
	Price       []float32
	Parent      []int32 // if set, the community of the next level that each must stay in
}

// Immovable is the price of a vertex that must stay.
var Immovable = float32(math.Inf(1))

// A LocalSearch maximises what the moves gain, less their prices. Labels keep their meaning from layer to layer, and so do their totals.
type LocalSearch struct {
	objective.Objective
	search *Search
	// Sticky keeps a node at home until another community has twice its weight. It is for the finer levels, which do not aim at the highest modularity.
	Sticky bool

	counted []bool // by label, if the number of communities is fixed: whether it is one of them
	pinned  []bool // by label, whether it has pins

	mass    []objective.Mass // by label
	size    []int32          // by label, in nodes
	link    []float64        // by label, from the vertex in hand
	touched []int32
}

// NewLocalSearch returns one for at, whose labels and homes are below count.
func (s *Search) NewLocalSearch(o objective.Objective, at Placement, count int) *LocalSearch {
	m := &LocalSearch{Objective: o, search: s, size: make([]int32, count), link: make([]float64, count)}
	m.mass = objective.Masses(at.Layer, graph.Partition{Label: at.Label, Count: count})
	for v, own := range at.Label {
		m.size[own] += at.SizeAt(int32(v))
	}
	return m
}

// Obey makes the moves from p keep the constraints of the best level, which p keeps. The placement is that of p.
func (m *LocalSearch) Obey(at Placement, p graph.Partition) {
	s := m.search
	for v := range s.Fixed {
		at.Price[v] = Immovable
	}
	m.pinned = s.Pins.Holders(p)
	if s.Communities > 0 {
		m.counted = make([]bool, len(m.mass))
		copy(m.counted, s.Labelled(p, m.size[:p.Count]))
	}
}

// mayLeave reports whether the community of v is still one of a fixed number without it, and has not become a crumb.
func (m *LocalSearch) mayLeave(at Placement, v int32) bool {
	own := at.Label[v]
	if m.counted == nil || !m.counted[own] {
		return true
	}
	weight := m.mass[own].Degree
	crumb := m.search.crumbWeight()
	return int(m.size[own]-at.SizeAt(v)) >= max(m.search.MinSize, 1) && (weight < crumb || weight-at.Degree[v] >= crumb)
}

// Partition returns the labels of at, not renumbered.
func (m *LocalSearch) Partition(at Placement) graph.Partition {
	return graph.Partition{Label: at.Label, Count: len(m.mass)}
}

// Everywhere is the test that each vertex passes.
func Everywhere(int32) bool { return true }

// Settle visits the vertices that pass the test, and then the neighbours of those that move. It reports whether any did.
func (m *LocalSearch) Settle(at Placement, first func(v int32) bool) (moved bool) {
	queued := make([]bool, at.Vertices())
	m.search.Pool.Ranges(len(queued), func(_, lo, hi int) {
		for v := int32(lo); v < int32(hi); v++ {
			queued[v] = at.Price[v] < Immovable && first(v) && m.MayGain(at, v)
		}
	})
	queue := shuffled(queued)
	var next []int32
	for sweep := 0; sweep < UntilSettled && len(queue) > 0; sweep++ {
		for i, v := range queue {
			m.search.Pool.Tick(i)
			queued[v] = false
			pick := m.Choose(at, v)
			if pick == at.Label[v] {
				continue
			}
			m.Move(at, v, pick)
			moved = true
			for _, u := range at.Neighbours(v) {
				if !queued[u] && at.Label[u] != pick && at.Price[u] < Immovable {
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
	order := rand.New(rand.NewPCG(uint64(len(queue)), 0))
	for stretch := range slices.Chunk(queue, shuffleWidth) {
		order.Shuffle(len(stretch), func(i, j int) { stretch[i], stretch[j] = stretch[j], stretch[i] })
	}
	return queue
}

// MayGain reports whether v would move if all its outer edges led to one tiny community.
func (m *LocalSearch) MayGain(at Placement, v int32) bool {
	own := at.Label[v]
	if own != at.Home[v] {
		return true
	}
	inside, all := at.WeightTo(v, at.Label, own)
	return m.worth(at, v, own, inside)+m.homeBonus(at, v, inside) < all-inside
}

// worth returns what the community with the label d is worth to v, which has the weight link to it.
func (m *LocalSearch) worth(at Placement, v, d int32, link float64) float64 {
	mass := objective.MassAt(at.Layer, v)
	others := m.mass[d]
	if d == at.Label[v] {
		others = others.Minus(mass)
	}
	return m.Mover(mass, 0).WorthOf(link, others)
}

// Gain returns what moving v to the label d gains.
func (m *LocalSearch) Gain(at Placement, v, d int32) float64 {
	there, _ := at.WeightTo(v, at.Label, d)
	here, _ := at.WeightTo(v, at.Label, at.Label[v])
	return m.worth(at, v, d, there) - m.worth(at, v, at.Label[v], here)
}

// homeBonus returns what v saves by being at home, to which it has the weight link.
func (m *LocalSearch) homeBonus(at Placement, v int32, link float64) float64 {
	if m.Sticky && at.Price[v] > 0 {
		return float64(at.Price[v]) + link
	}
	return float64(at.Price[v])
}

// Choose returns the best label for v, which is len(m.mass) for a new one.
func (m *LocalSearch) Choose(at Placement, v int32) (pick int32) {
	if !m.mayLeave(at, v) {
		return at.Label[v]
	}
	m.weighNeighbours(at, v)
	own := at.Label[v]
	home := at.Home[v]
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
	if m.counted != nil && !m.counted[own] {
		most = math.Inf(-1) // any label is better than none
	}
	if most < 0 && m.size[own] > size && m.counted == nil {
		pick = int32(len(m.mass))
		most = 0
	}
	if m.size[home] == 0 && bonus > most && m.counted == nil {
		pick, most = home, bonus
	}
	for _, d := range m.touched {
		if x := value(d); d != own && x > most && vertex.Fits(m.size[d]) && (m.counted == nil || m.counted[d]) {
			pick, most = d, x
		}
		m.link[d] = 0
	}
	return pick
}

// weighNeighbours adds up the weight from v to each label around it in its parent, and lists those labels.
func (m *LocalSearch) weighNeighbours(at Placement, v int32) {
	m.touched = m.touched[:0]
	for i := at.Start[v]; i < at.Start[v+1]; i++ {
		u := at.To[i]
		if at.Parent != nil && at.Parent[u] != at.Parent[v] {
			continue
		}
		d := at.Label[u]
		if m.link[d] == 0 {
			m.touched = append(m.touched, d)
		}
		m.link[d] += float64(at.WeightAt(i))
	}
}

// HasRoom reports whether v fits in the community with the label d.
func (m *LocalSearch) HasRoom(at Placement, v, d int32) bool { return m.Fits(at.SizeAt(v), m.size[d]) }

// Move gives v the label to.
func (m *LocalSearch) Move(at Placement, v, to int32) {
	if int(to) == len(m.mass) {
		m.mass = append(m.mass, objective.Mass{})
		m.size = append(m.size, 0)
		m.link = append(m.link, 0)
	}
	from := at.Label[v]
	mass := objective.MassAt(at.Layer, v)
	m.mass[from] = m.mass[from].Minus(mass)
	m.size[from] -= at.SizeAt(v)
	m.mass[to] = m.mass[to].Plus(mass)
	m.size[to] += at.SizeAt(v)
	at.Label[v] = to
}
