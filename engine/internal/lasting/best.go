package lasting

import (
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

// The price of a move is stated as the rise in Q that relabelling all nodes
// would have to bring. A move must bring its share of that.
var (
	// usualPrices fall to the least that is worth a new label.
	usualPrices = []float64{0.18, 0.06, 0.02}
	// catchUpPrices follow while the result is behind a fresh search.
	catchUpPrices = []float64{0.007, 0.002}
)

// closeEnough is the modularity by which a result may be behind a fresh search without catching up.
const closeEnough = 0.003

// improve changes at most limit ids of the best level, where that gains the most.
// The communities of fresh suggest which groups might move.
func (l *level) improve(start graph.Partition, fresh search.Candidate, limit int) graph.Partition {
	spend := func(start graph.Partition, prices []float64) (graph.Partition, bool) {
		return l.spend(start, limit, prices, l.Graph.Volume/2/float64(l.Continuing), func(m *mover, at placement) { m.climb(at, fresh.Partition) })
	}
	// On a quiet night every move that is worth making fits, so their order does not matter.
	p, hindered := spend(start, usualPrices[len(usualPrices)-1:])
	if hindered && limit > l.changed(start) {
		p, _ = spend(start, usualPrices)
	}
	if l.Modularity(l.Pool, &l.Graph.Layer, p) < fresh.Q-closeEnough && limit > l.changed(p) {
		p, _ = spend(p, catchUpPrices)
	}
	// Where the budget allows all of the fresh partition, that may be better than any way to it.
	if l.changed(fresh.Partition) <= limit && l.Modularity(l.Pool, &l.Graph.Layer, p) < fresh.Q-closeEnough {
		if whole := l.Graph.Connected(l.Pool, fresh.Partition); l.changed(whole) <= limit {
			return whole
		}
	}
	return l.absorb(p, climbFreely)
}

// absorb lets the communities of p that have no id to lose join others.
func (l *level) absorb(p graph.Partition, move func(*mover, placement)) graph.Partition {
	at, staked := l.placement(p), make([]bool, p.Count)
	for v, c := range p.Label {
		staked[c] = staked[c] || at.stake[v] > 0
	}
	if !at.anyBorders(func(c int32) bool { return !staked[c] }) {
		return p
	}
	at = at.contract(l.Pool, p)
	m := l.mover(at, p.Count, unaffordable)
	move(m, at)
	// Nodes that bring another old id along can tip which community inherits which.
	if joined := p.Then(at.Connected(l.Pool, m.partition(at))); joined.Count < p.Count && l.changed(joined) <= l.changed(p) {
		return joined
	}
	return p
}

func climbFreely(m *mover, at placement) { m.climb(at, graph.Whole(at.Vertices())) }

// anyBorders reports whether a community that passes the test has an edge to another inside its parent.
func (at placement) anyBorders(test func(community int32) bool) bool {
	for v, own := range at.label {
		if test(own) && slices.ContainsFunc(at.Neighbours(int32(v)), func(u int32) bool {
			return at.label[u] != own && (at.parent == nil || at.parent[u] == at.parent[v])
		}) {
			return true
		}
	}
	return false
}
