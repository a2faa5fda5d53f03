package search

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// leftOver is the vertex that stands for all nodes with no label.
const leftOver = 0

// withLeftOverAsOne returns p with its communities that are not kept joined in leftOver, and the others numbered from 1.
func withLeftOverAsOne(p graph.Partition, kept []bool) graph.Partition {
	up := graph.Partition{Label: make([]int32, p.Count), Count: 1}
	for c := range kept {
		if kept[c] {
			up.Label[c] = int32(up.Count)
			up.Count++
		}
	}
	return p.Then(up)
}

// withLeftOverAlone undoes that.
func withLeftOverAlone(p graph.Partition) graph.Partition {
	kept := array.Filled(make([]bool, p.Count), true)
	kept[leftOver] = false
	return p.Dissolved(kept)
}

// mergeDown makes the best merges among the eligible communities of p until the number of communities is reached. The others are left over.
// If there are parents, the merges stay inside those. If there are none, a community that has no neighbour to join may lose its label instead.
func (s *Search) mergeDown(p graph.Partition, eligible []bool, prices []float32, parents []int32) graph.Partition {
	defer s.Pool.Disk.Release(s.Pool.Disk.Mark())
	groups := withLeftOverAsOne(p, eligible)
	at := s.free(groups)
	at.Parent = parents
	copy(at.Price, prices)
	for _, pin := range s.Pins {
		at.Price[pin.Node] = Immovable
	}
	at = at.contract(s.Pool, groups)
	merged := graph.Singletons(groups.Count)
	for {
		round := s.mergeRound(at)
		if round.Count == at.Vertices() {
			return withLeftOverAlone(groups.Then(merged))
		}
		merged = merged.Then(round)
		at = at.contract(s.Pool, round)
	}
}

// An urgency says why a merge comes before those that gain more.
type urgency int

const (
	ordinary urgency = iota
	crumb            // the vertex is one, and gains by it
	tooSmall         // the vertex is below the minimum size
)

// A merger is what one vertex would do to give up its label.
type merger struct {
	vertex, into int32
	gain         float64
	urgency
}

// mergeRound makes the most urgent kind of merges, the lightest vertex first. If none is urgent, it makes
// the best quarter of those that are still needed, so that the last ones are made strictly best first.
func (s *Search) mergeRound(at Placement) graph.Partition {
	at.Label = graph.Singletons(at.Vertices()).Label
	m := s.NewLocalSearch(s.Objective, at, at.Vertices())
	var offers []merger
	most := ordinary
	for v := int32(leftOver + 1); int(v) < at.Vertices(); v++ {
		s.Pool.Tick(int(v))
		if offer := m.bestMerger(at, v); !math.IsInf(offer.gain, -1) {
			offers = append(offers, offer)
			most = max(most, offer.urgency)
		}
	}
	offers = slices.DeleteFunc(offers, func(o merger) bool { return o.urgency < most })
	slices.SortStableFunc(offers, func(a, b merger) int {
		if most == ordinary {
			return cmp.Compare(b.gain, a.gain)
		}
		return cmp.Compare(at.Degree[a.vertex], at.Degree[b.vertex])
	})
	quota := (max(0, at.Vertices()-1-s.Communities) + 3) / 4
	switch {
	case most > ordinary && at.Parent == nil:
		quota = len(offers) // to divide a community is better than to keep a crumb
	case most == tooSmall:
		quota = max(quota, 1)
	}
	offers = offers[:min(len(offers), quota)]
	for _, offer := range offers {
		// One that has been joined waits for the next round. So does one whose offer has fallen behind the others.
		v := offer.vertex
		now := m.bestMerger(at, v)
		stillGood := now.urgency > ordinary || now.gain >= min(0, offers[len(offers)-1].gain)
		if m.size[v] == at.Size[v] && stillGood {
			m.Move(at, v, now.into)
		}
	}
	return graph.Compacted(at.Label)
}

// bestMerger returns that of v, which is alone. It gains minus infinity if v must stay.
// Where communities are being divided, a small part prefers another. One group would otherwise take nearly all of them.
func (m *LocalSearch) bestMerger(at Placement, v int32) merger {
	s := m.search
	isCrumb := func(d int32) bool { return m.mass[d].Degree < s.crumbWeight() }
	isTooSmall := func(d int32) bool { return int(m.size[d]) < s.MinSize }
	mover := m.Mover(objective.MassAt(at.Layer, v), at.Size[v])
	best := merger{vertex: v, into: leftOver, gain: math.Inf(-1)}
	bestSmall := best
	outer := 0.0
	m.weighNeighbours(at, v)
	for _, d := range m.touched {
		offer := merger{vertex: v, into: d, gain: mover.WorthOf(m.link[d], m.mass[d])}
		outer += m.link[d]
		m.link[d] = 0
		if d == leftOver || !mover.Fits(m.size[d]) {
			continue
		}
		if offer.gain > best.gain {
			best = offer
		}
		if offer.gain > bestSmall.gain && (isTooSmall(v) && isTooSmall(d) || isCrumb(v) && isCrumb(d) && offer.gain > 0) {
			bestSmall = offer
		}
	}
	switch {
	case at.Parent != nil && bestSmall.into != leftOver:
		best = bestSmall
	case best.into == leftOver && (at.Parent == nil || isTooSmall(v)):
		best.gain = min(0, outer-at.Degree[v]) / 2 // the weight inside it no longer counts
	}
	best.gain -= float64(at.Price[v])
	switch {
	case at.Price[v] == Immovable:
	case isTooSmall(v):
		best.urgency = tooSmall
	case isCrumb(v) && best.gain > 0:
		best.urgency = crumb
	}
	return best
}
