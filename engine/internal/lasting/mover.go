package lasting

import (
	"math/rand/v2"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/parallel"
	"maba/engine/internal/search"
)

// A mover maximises m·Q minus a price for each node that leaves its home.
// Labels keep their meaning from layer to layer, and so do their totals.
type mover struct {
	*search.Search
	price   float64
	left    int  // the nodes that may still leave home
	refused bool // whether a move was worth its price, and too large for that

	total   []float64 // by label, of the degrees
	skew    []float64 // by label, of the skews
	size    []int32   // by label, in nodes
	link    []float64 // by label, from the vertex in hand
	touched []int32
}

// A placement says where the vertices of a layer are, and where they belong.
type placement struct {
	*graph.Layer
	label, home []int32
	stake       []int32 // the nodes in each vertex that have an id to lose
	parent      []int32 // if set, the community of the next level that each must stay in
}

// enter counts the totals of the labels, which are all below count.
func (m *mover) enter(at placement, count int) {
	m.total, m.link = at.Totals(graph.Partition{Label: at.label, Count: count}), make([]float64, count)
	m.size, m.skew = make([]int32, count), make([]float64, count)
	for v, own := range at.label {
		m.size[own] += at.SizeAt(int32(v))
		m.skew[own] += at.SkewAt(int32(v))
	}
}

// partition returns the labels of at, not renumbered.
func (m *mover) partition(at placement) graph.Partition {
	return graph.Partition{Label: at.label, Count: len(m.total)}
}

// settle moves vertices until none gains more than its price.
func (m *mover) settle(at placement) {
	queued := make([]bool, at.Vertices())
	m.Pool.Ranges(len(queued), func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			queued[v] = m.mayGain(at, int32(v))
		}
	})
	var queue, next []int32
	for v, restless := range queued {
		if restless {
			queue = append(queue, int32(v))
		}
	}
	// In the order of the ids, one label could flood all the new nodes. Distant ones stay apart, as they are in memory.
	random := rand.New(rand.NewPCG(uint64(len(queue)), 0))
	for stretch := range slices.Chunk(queue, 1<<12) {
		random.Shuffle(len(stretch), func(i, j int) { stretch[i], stretch[j] = stretch[j], stretch[i] })
	}
	for sweep := 0; sweep < search.UntilSettled && len(queue) > 0; sweep++ {
		for i, v := range queue {
			m.Pool.Tick(i)
			queued[v] = false
			pick, stranded := m.choose(at, v)
			cost := int(at.stake[v]) * (array.OneIf(at.label[v] == at.home[v]) - array.OneIf(pick == at.home[v]))
			if pick == at.label[v] {
				continue
			} else if cost > max(m.left, 0) && !stranded {
				m.refused = true
				continue
			}
			m.left -= cost
			m.move(at, v, pick)
			for _, u := range at.Neighbours(v) {
				if !queued[u] && at.label[u] != pick {
					queued[u], next = true, append(next, u)
				}
			}
		}
		queue, next = next, queue[:0]
	}
}

// mayGain reports whether v would move if all its outer edges led to one tiny community.
func (m *mover) mayGain(at placement, v int32) bool {
	own := at.label[v]
	if own != at.home[v] || m.price == unaffordable {
		return own != at.home[v] || at.stake[v] == 0
	}
	inside, all := at.WeightTo(v, at.label, own)
	return inside == 0 || m.chance(at, v, own)+all-2*inside > m.price*float64(at.stake[v])
}

// chance returns the weight that chance gives between v and the others with the label d.
func (m *mover) chance(at placement, v, d int32) float64 {
	mass, others := objective.MassAt(at.Layer, v), objective.Mass{Degree: m.total[d], Skew: m.skew[d]}
	if d == at.label[v] {
		others = others.Minus(mass)
	}
	return m.Chance(mass, others)
}

// choose returns the best label for v, which is len(m.total) for a new one. A vertex
// is stranded if the moves of others have cut it off, so that it has lost its id already.
func (m *mover) choose(at placement, v int32) (pick int32, stranded bool) {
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
	own, home, size := at.label[v], at.home[v], at.SizeAt(v)
	vertex := m.Mover(objective.MassAt(at.Layer, v), size)
	bonus := m.price * float64(at.stake[v])
	if stranded = m.price < unaffordable && own == home && m.link[own] == 0 && m.size[own] > 2*size; stranded {
		bonus = 0
	} else if at.parent != nil && bonus > 0 {
		// A finer level does not aim at the highest Q, so a node stays until another community has twice its edges.
		bonus += m.link[home]
	}
	value := func(d int32) float64 {
		return m.link[d] - m.chance(at, v, d) + bonus*float64(array.OneIf(d == home))
	}
	pick, best := own, vertex.Bar(value(own))
	if best < 0 && m.size[own] > size {
		pick, best = int32(len(m.total)), 0
	}
	if m.size[home] == 0 && bonus > best {
		pick, best = home, bonus
	}
	for _, d := range m.touched {
		if x := value(d); d != own && x > best && vertex.Fits(m.size[d]) {
			pick, best = d, x
		}
		m.link[d] = 0
	}
	return pick, stranded
}

func (m *mover) move(at placement, v, to int32) {
	if int(to) == len(m.total) {
		m.total, m.skew, m.size, m.link = append(m.total, 0), append(m.skew, 0), append(m.size, 0), append(m.link, 0)
	}
	from, k, size := at.label[v], at.Degree[v], at.SizeAt(v)
	m.total[from], m.size[from] = m.total[from]-k, m.size[from]-size
	m.total[to], m.size[to] = m.total[to]+k, m.size[to]+size
	m.skew[from], m.skew[to] = m.skew[from]-at.SkewAt(v), m.skew[to]+at.SkewAt(v)
	at.label[v] = to
}

// climb settles the vertices of at, and then ever larger groups of them. At first
// a group lies within one community of guide, so that those can move as a whole.
func (m *mover) climb(at placement, guide graph.Partition) {
	m.settle(at)
	// The members of a group have one label and one home.
	alike := m.partition(at).Meet(graph.Partition{Label: at.home, Count: len(m.total)})
	var groups graph.Partition
	for _, find := range []func() graph.Partition{
		func() graph.Partition { return m.Refine(at.Layer, alike.Meet(guide)) },
		func() graph.Partition { return at.Connected(m.Pool, alike.Meet(guide)) },
		func() graph.Partition { guide = graph.Whole(at.Vertices()); return at.Connected(m.Pool, alike) },
	} {
		if groups = find(); 10*groups.Count <= 9*at.Vertices() {
			break
		}
	}
	if groups.Count == at.Vertices() {
		return
	}
	defer m.Pool.Disk.Release(m.Pool.Disk.Mark())
	up := at.contract(m.Pool, groups)
	m.climb(up, groups.Lift(guide))
	before := slices.Clone(at.label)
	for v, group := range groups.Label {
		at.label[v] = up.label[group]
	}
	if !slices.Equal(before, at.label) {
		m.settle(at)
	}
}

// contract returns the placement of the groups, whose members share their label and their home.
func (at placement) contract(w *parallel.Pool, groups graph.Partition) placement {
	up := placement{at.Contract(w, groups), make([]int32, groups.Count), make([]int32, groups.Count), make([]int32, groups.Count), nil}
	if at.parent != nil {
		up.parent = groups.Lift(graph.Partition{Label: at.parent}).Label
	}
	for v, group := range groups.Label {
		up.label[group], up.home[group] = at.label[v], at.home[v]
		up.stake[group] += at.stake[v]
	}
	return up
}
