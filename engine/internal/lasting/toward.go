package lasting

import (
	"container/heap"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
)

// toward returns the target if at most limit nodes lose their id in it. Otherwise it goes the best part of the way from p.
func (l *level) toward(p, target graph.Partition, limit int) graph.Partition {
	if l.changed(target) <= limit {
		return target
	}
	l.heldBack = true
	room := limit - l.changed(p)
	if room <= 0 {
		return p
	}
	pieces, steps := l.walk(p, target, room)
	// A step can cut off nodes that were not counted. There is then less room.
	for attempt := 0; ; attempt++ {
		steps = bestStart(steps, room)
		if len(steps) == 0 {
			return p
		}
		next := l.take(p, pieces, steps)
		excess := l.changed(next) - limit
		if excess <= 0 {
			// The steps count on no fixed number of communities. To restore it can cost more than they gain.
			if l.Communities > 0 && l.loss(next) >= l.loss(p) {
				return p
			}
			return next
		}
		room = steps[len(steps)-1].spent - excess<<attempt
	}
}

// justEnough returns the first partition on the way from p to the target whose loss is at most that given. The target's must be.
func (l *level) justEnough(p, target graph.Partition, maxLoss float64) graph.Partition {
	loss := l.loss(p)
	pieces, steps := l.walk(p, target, l.Continuing)
	for i, s := range steps {
		loss -= l.Rise(s.gain)
		if loss > maxLoss {
			continue
		}
		if next := l.take(p, pieces, steps[:i+1]); l.loss(next) <= maxLoss && l.changed(next) < l.changed(target) {
			return next
		}
		break
	}
	return target
}

// take returns p after the steps of its pieces.
func (l *level) take(p, pieces graph.Partition, steps []step) graph.Partition {
	next := pieces.Lift(p)
	for _, s := range steps {
		next.Label[s.piece] = s.to
		next.Count = max(next.Count, int(s.to)+1)
	}
	return l.makeValid(p, pieces.Then(next))
}

// A step is the move of one piece.
type step struct {
	piece, to int32
	gain      float64
	cost      int // the ids that it loses
	spent     int // with those of the steps before
}

// bestStart returns the first steps that together gain the most, and spend no more than room.
func bestStart(steps []step, room int) []step {
	count := 0
	most := 0.0
	sum := 0.0
	for i, s := range steps {
		sum += s.gain
		if sum > most && s.spent <= room {
			count = i + 1
			most = sum
		}
	}
	return steps[:count]
}

// walk cuts the graph into the connected pieces that p and target agree on. It moves them
// to their community in target while there is room, each time the one that gains the most for its cost.
func (l *level) walk(p, target graph.Partition, room int) (pieces graph.Partition, steps []step) {
	pieces = l.Graph.Connected(l.Pool, p.Meet(target))
	here, goal := pieces.Lift(p), pieces.Lift(l.align(target, p))
	moves := make([]bool, pieces.Count)
	for piece := range moves {
		moves[piece] = here.Label[piece] != goal.Label[piece]
	}
	costs := make([]int, pieces.Count)
	for v, home := range l.homes(p) {
		costs[pieces.Label[v]] += l.Nodes.At(v) * array.OneIf(home == p.Label[v])
	}
	defer l.Pool.Disk.Release(l.Pool.Disk.Mark())
	at := l.fixed(l.Graph.ContractSome(l.Pool, pieces, moves), here, nil)
	m := l.NewLocalSearch(l.capped(), at, goal.Count)
	offer := func(piece int32) step {
		to := goal.Label[piece]
		return step{piece: piece, to: to, gain: m.Gain(at, piece, to), cost: costs[piece]}
	}
	var offers byYield
	for piece := range int32(pieces.Count) {
		if moves[piece] {
			heap.Push(&offers, offer(piece))
		}
	}
	for spent := 0; len(offers) > 0; {
		l.Pool.Tick(len(offers))
		piece := heap.Pop(&offers).(step).piece
		if !moves[piece] || spent+costs[piece] > room || !m.HasRoom(at, piece, goal.Label[piece]) {
			continue
		}
		s := offer(piece)
		if len(offers) > 0 && s.yield() < offers[0].yield() { // since it was offered, others have moved
			heap.Push(&offers, s)
			continue
		}
		spent += s.cost
		s.spent = spent
		steps = append(steps, s)
		m.Move(at, piece, s.to)
		moves[piece] = false
		for _, u := range at.Neighbours(piece) {
			if moves[u] {
				heap.Push(&offers, offer(u))
			}
		}
	}
	return pieces, steps
}

// yield is what a step gains for each id that it loses. One that loses none counts as losing half.
func (s step) yield() float64 { return s.gain / max(float64(s.cost), 0.5) }

// align returns target with the labels of p, where a community continues one of those, and with higher ones elsewhere.
func (l *level) align(target, p graph.Partition) graph.Partition {
	rule := graph.Constraints{PinnedIDs: map[int32]bool{}, Nodes: l.Nodes}
	for _, pin := range l.Pins {
		rule.Pins = append(rule.Pins, graph.Pin{Node: pin.Node, ID: p.Label[pin.Node]})
		rule.PinnedIDs[p.Label[pin.Node]] = true
	}
	m := newMatching(l.Pool, target, &oldLevel{Partition: p, ids: graph.Singletons(p.Count).Label}, rule)
	count := m.numberNew(int32(p.Count))
	return target.Then(graph.Partition{Label: m.ids, Count: int(count)})
}

// byYield is a heap of steps, the one with the highest yield on top.
type byYield []step

func (h byYield) Len() int           { return len(h) }
func (h byYield) Less(i, j int) bool { return h[i].yield() > h[j].yield() }
func (h byYield) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *byYield) Push(s any)        { *h = append(*h, s.(step)) }

func (h *byYield) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
