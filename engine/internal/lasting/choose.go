package lasting

import (
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// closeEnough is the modularity by which a result may be behind a search from nothing. Two such searches differ by about that.
const closeEnough = 0.002

// catchUpPrices are what relabelling all nodes would have to gain, in multiples of how far the result is behind.
// At the first, the default budget closes the gap. Below the last, the fresh partition itself is the better offer.
var catchUpPrices = []float64{27, 9, 3, 1}

// moveNodes moves each node near the change that gains more than the price of its label, and then its neighbours.
func (l *level) moveNodes(p graph.Partition) graph.Partition {
	if l.changed(p) >= l.limit {
		return p
	}
	g := l.Graph
	at := l.priced(p, func(v int32) float64 {
		return objective.LabelPrice * (g.Degree[v] - 2*g.LoopAt(v)) / float64(max(1, len(g.Neighbours(v))))
	})
	m := l.newMover(l.capped(), at, p.Count+1)
	m.sticky = l.role != best
	if !m.settle(at, l.Diff.isNear) {
		return p
	}
	return l.toward(p, l.makeValid(p, m.partition(at)), l.limit)
}

// catchUp moves groups of nodes at a falling price, for as long as p is behind the search from nothing.
// The communities of that search suggest the groups, and are themselves the last resort.
func (l *level) catchUp(p graph.Partition) graph.Partition {
	for step := 0; step <= len(catchUpPrices) && l.Budget > 0; step++ {
		l.Progress("catching up", step, len(catchUpPrices)+1)
		gap := l.Fresh.Q - l.Modularity(l.Pool, &l.Graph.Layer, p)
		if gap <= closeEnough {
			break
		}
		target := l.Fresh.Partition
		if step < len(catchUpPrices) {
			target = l.moveGroups(p, catchUpPrices[step]*gap)
		}
		target = l.makeValid(unknown, target)
		if l.changed(target) > l.limit {
			return l.toward(p, target, l.limit)
		}
		p = target
	}
	return p
}

// moveGroups returns p with the moves that would raise modularity by at least rise, if all nodes made such a move.
func (l *level) moveGroups(p graph.Partition, rise float64) graph.Partition {
	price := rise / l.Rise(1) / float64(l.Continuing)
	at := l.priced(p, func(int32) float64 { return price })
	m := l.newMover(l.Objective, at, p.Count+1)
	m.settle(at, everywhere)
	m.climb(at, l.Fresh.Partition)
	return m.partition(at)
}
