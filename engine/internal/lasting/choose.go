package lasting

import (
	"iter"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
	"maba/engine/internal/search"
)

// closeEnough is the modularity by which a result may be behind a search from nothing. Two such searches differ by about that.
const closeEnough = 0.002

// catchUpPrices are what relabelling all nodes would have to gain, in multiples of how far the result is behind.
// At the first, the default budget closes the gap. Below the last, the fresh partition itself is the better offer.
var catchUpPrices = []float64{27, 9, 3, 1}

// fixed returns the placement of p in which no vertex may move, until it gets another price.
func (l *level) fixed(layer *graph.Layer, p graph.Partition, parents []int32) search.Placement {
	prices := array.Filled(make([]float32, len(p.Label)), search.Immovable)
	return search.Placement{Layer: layer, Label: slices.Clone(p.Label), Home: p.Label, Price: prices, Parent: parents}
}

// priced returns the placement of p in which each node that has a home pays a price for being elsewhere.
func (l *level) priced(p graph.Partition, price func(node int32) float64) search.Placement {
	at := search.Placement{Layer: &l.Graph.Layer, Label: slices.Clone(p.Label), Home: l.homes(p), Price: make([]float32, len(p.Label)), Parent: l.parent().Label}
	for v, home := range at.Home {
		if int(home) < p.Count {
			at.Price[v] = float32(price(int32(v)) * float64(l.Nodes.At(v)))
		}
	}
	return at
}

// labelPrice returns what a move must gain if it costs the node its label.
func (l *level) labelPrice(v int32) float64 {
	g := l.Graph
	if l.Nodes != nil { // where an arc stands for many edges
		return objective.LabelPrice * g.MeanWeight()
	}
	return objective.LabelPrice * (g.Degree[v] - 2*g.LoopAt(v)) / float64(max(1, len(g.Neighbours(v))))
}

// moveNodes moves each node near the change that gains more than the price of its label, and then its neighbours.
func (l *level) moveNodes(p graph.Partition) graph.Partition {
	if l.changed(p) >= l.limit {
		return p
	}
	at := l.priced(p, l.labelPrice)
	m := l.NewLocalSearch(l.capped(), at, p.Count+1)
	if l.role == best {
		m.Obey(at, p)
	} else {
		m.Sticky = true
	}
	if !m.Settle(at, l.Diff.isNear) {
		return p
	}
	return l.toward(p, l.makeValid(p, m.Partition(at)), l.limit)
}

// catchUp moves groups of nodes at a falling price, for as long as p is behind the search from nothing.
// The communities of that search suggest the groups, and are themselves the last resort.
func (l *level) catchUp(p graph.Partition) graph.Partition {
	start := p
	for step := 0; step <= len(catchUpPrices) && l.Budget > 0; step++ {
		l.Progress("catching up", step, len(catchUpPrices)+1)
		gap := l.loss(p)
		if gap <= closeEnough {
			break
		}
		target := l.Fresh.Partition
		if step < len(catchUpPrices) {
			target = l.moveGroups(p, l.Fresh.Partition, catchUpPrices[step]*gap)
		}
		target = l.makeValid(unknown, target)
		if l.changed(target) > l.limit {
			return l.spendBetter(start, l.toward(p, target, l.limit))
		}
		p = target
	}
	return p
}

// worthSecondTry is the loss from which spendBetter finds enough to pay for its time.
const worthSecondTry = 2 * closeEnough

// spendBetter looks for a better use of the budget than the moves from start to p, if those leave much of the gap.
// Moves from the old labels stop where no single group gains, so it tries the ways to the partitions that pulledBack yields.
func (l *level) spendBetter(start, p graph.Partition) graph.Partition {
	least := l.loss(p)
	if least <= worthSecondTry {
		return p
	}
	for target := range l.pulledBack(l.makeValid(unknown, l.Fresh.Partition), closeEnough) {
		next := l.toward(start, target, l.limit)
		if loss := l.loss(next); loss < least {
			p = next
			least = loss
		}
		if same(next, target) { // so the later ones leave budget unused
			break
		}
	}
	return p
}

// pullBackPrices are what relabelling all nodes would have to gain, in multiples of the loss that is allowed. On real months that is used up at about 30.
var pullBackPrices = []float64{8, 16, 32, 64, 128, 256}

// pulledBack lets groups of p return to their old ids at a rising price, and yields the result of each price.
func (l *level) pulledBack(p graph.Partition, maxLoss float64) iter.Seq[graph.Partition] {
	return func(yield func(graph.Partition) bool) {
		for step, price := range pullBackPrices {
			l.Progress("catching up", step, len(pullBackPrices))
			p = l.makeValid(unknown, l.moveGroups(p, graph.Whole(len(p.Label)), price*max(maxLoss, closeEnough)))
			if !yield(p) {
				return
			}
		}
	}
}

// pullBack returns a partition that loses at most so much, and relabels few nodes whatever the budget.
// It starts from the search from nothing, and lets groups return until the loss is used up.
// Over a large gap that keeps far more labels than a start from the old ones.
func (l *level) pullBack(maxLoss float64) graph.Partition {
	p := l.makeValid(unknown, l.Fresh.Partition)
	for next := range l.pulledBack(p, maxLoss) {
		if l.loss(next) > maxLoss {
			return l.justEnough(next, p, maxLoss)
		}
		p = next
	}
	return p
}

// loss returns how far p is behind the search from nothing.
func (l *level) loss(p graph.Partition) float64 {
	return l.Fresh.Q - l.Modularity(l.Pool, &l.Graph.Layer, p)
}

// moveGroups returns p with the moves that would raise modularity by at least rise, if all nodes made such a move. The guide suggests the groups.
func (l *level) moveGroups(p, guide graph.Partition, rise float64) graph.Partition {
	price := rise / l.Rise(1) / float64(l.Continuing)
	at := l.priced(p, func(int32) float64 { return price })
	m := l.NewLocalSearch(l.Objective, at, p.Count+1)
	m.Obey(at, p)
	m.Settle(at, search.Everywhere)
	m.Climb(at, guide)
	return m.Partition(at)
}
