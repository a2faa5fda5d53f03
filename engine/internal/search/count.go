package search

import (
	"cmp"
	"math"
	"slices"

	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// crumbShare is the share of an average community's weight below which a group is a crumb.
// Where more communities are asked for than the graph has, modularity alone would make them of single nodes.
const crumbShare = 0.25

func (s *Search) crumbWeight() float64 { return crumbShare * s.Graph.Volume / float64(s.Communities) }

// FitCount merges or divides the connected communities of p until Constraints.Communities of them get a label, as far as
// the pins and the sizes allow. The nodes that are left over are alone. Prices, if set, say what it costs each node to lose its label.
func (s *Search) FitCount(p graph.Partition, prices []float32) graph.Partition {
	if s.MinSize > 1 && slices.Contains(s.tooSmall(p, s.Constraints), true) {
		p = s.MergeSmallInside(p, graph.Whole(len(p.Label)), s.Constraints)
	}
	p = s.mergeDown(p, prices, nil)
	if graph.CountTrue(s.eligible(p)) < s.Communities {
		p = s.mergeDown(s.partsToMerge(p), nil, p.Label)
	}
	return p
}

// eligible returns the communities of p that would get a label, if their number were free.
func (s *Search) eligible(p graph.Partition) []bool {
	rule := s.Constraints
	rule.Communities = 0
	return rule.Labelled(p, s.Graph.Sizes(p))
}

// partsToMerge divides the communities of p into connected parts, each of which could be a community.
func (s *Search) partsToMerge(p graph.Partition) graph.Partition {
	// A community need have no edge to its pins. One node of each of its pieces then holds it to them.
	pins := slices.Clone(s.Pins)
	if len(pins) > 0 {
		pieces := s.Graph.Connected(s.Pool, p)
		held := pins.Holders(pieces)
		ids := map[int32]int32{}
		for _, pin := range pins {
			ids[p.Label[pin.Node]] = pin.ID
		}
		for v, piece := range pieces.Label {
			if id, pinned := ids[p.Label[v]]; pinned && !held[piece] {
				pins = append(pins, graph.Pin{Node: int32(v), ID: id})
				held[piece] = true
			}
		}
	}
	parts := pins.Gather(s.coarsened(pins.Gather(p)))
	if s.MinSize > 1 {
		parts = s.MergeSmallInside(parts, p, s.Constraints)
	}
	return parts
}

// coarsened returns small connected groups inside the communities of p. They are few enough for a quick search, and many for each community that is asked for.
func (s *Search) coarsened(p graph.Partition) graph.Partition {
	defer s.Pool.Disk.Release(s.Pool.Disk.Mark())
	l := &s.Graph.Layer
	groups := graph.Singletons(l.Vertices())
	idle := len(s.LeftOut)
	for groups.Count-idle > 500+20*s.Communities {
		next := s.Refine(l, p)
		if next.Count-idle < 8*s.Communities || 10*(next.Count-idle) > 9*(groups.Count-idle) {
			break
		}
		groups = groups.Then(next)
		p = next.Lift(p)
		l = l.Contract(s.Pool, next)
	}
	return groups
}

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

// mergeDown makes the best merges until the number of communities is reached. If there are parents, they stay inside those.
// If there are none, a community that has no neighbour to join may lose its label instead.
func (s *Search) mergeDown(p graph.Partition, prices []float32, parents []int32) graph.Partition {
	eligible := s.eligible(p)
	groups := withLeftOverAsOne(p, eligible)
	if groups.Count-1 <= s.Communities {
		for c, size := range p.Sizes() {
			if size > 1 && !eligible[c] {
				return p.Dissolved(eligible)
			}
		}
		return p
	}
	defer s.Pool.Disk.Release(s.Pool.Disk.Mark())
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
			break
		}
		merged = merged.Then(round)
		at = at.contract(s.Pool, round)
	}
	return withLeftOverAlone(groups.Then(merged))
}

// A merger is what one vertex would do to give up its label.
type merger struct {
	vertex, into int32
	gain         float64
	urgent       bool // whether it is a crumb that gains by it
}

// mergeRound makes a quarter of the merges that are still needed, so that the last ones are made strictly best first.
// Crumbs go before all others, the lightest first.
func (s *Search) mergeRound(at Placement) graph.Partition {
	at.Label = graph.Singletons(at.Vertices()).Label
	m := s.NewLocalSearch(s.Objective, at, at.Vertices())
	var offers []merger
	for v := int32(leftOver + 1); int(v) < at.Vertices(); v++ {
		s.Pool.Tick(int(v))
		if offer := m.bestMerger(at, v); !math.IsInf(offer.gain, -1) {
			offers = append(offers, offer)
		}
	}
	quota := (max(0, at.Vertices()-1-s.Communities) + 3) / 4
	if slices.ContainsFunc(offers, func(o merger) bool { return o.urgent }) {
		if at.Parent == nil {
			quota = len(offers) // to divide a community is better than to keep a crumb
		}
		offers = slices.DeleteFunc(offers, func(o merger) bool { return !o.urgent })
		slices.SortStableFunc(offers, func(a, b merger) int { return cmp.Compare(at.Degree[a.vertex], at.Degree[b.vertex]) })
	} else {
		slices.SortStableFunc(offers, func(a, b merger) int { return cmp.Compare(b.gain, a.gain) })
	}
	for _, offer := range offers[:min(len(offers), quota)] {
		// One that has been joined, or that finds a worse offer than before, waits for the next round.
		v := offer.vertex
		if now := m.bestMerger(at, v); m.size[v] == at.Size[v] && (now.gain >= offer.gain || now.gain > 0) {
			m.Move(at, v, now.into)
		}
	}
	return graph.Compacted(at.Label)
}

// bestMerger returns that of v, which is alone. It gains minus infinity if v must stay.
// Where communities are being divided, a crumb prefers another crumb. One group would otherwise take nearly all of them.
func (m *LocalSearch) bestMerger(at Placement, v int32) merger {
	crumb := m.search.crumbWeight()
	mover := m.Mover(objective.MassAt(at.Layer, v), at.Size[v])
	best := merger{vertex: v, into: leftOver, gain: math.Inf(-1)}
	bestCrumb := best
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
		if offer.gain > bestCrumb.gain && m.mass[d].Degree < crumb {
			bestCrumb = offer
		}
	}
	switch {
	case at.Parent != nil && at.Degree[v] < crumb && bestCrumb.gain > 0:
		best = bestCrumb
	case at.Parent == nil && best.into == leftOver:
		best.gain = min(0, outer-at.Degree[v]) / 2 // the weight inside it no longer counts
	}
	best.gain -= float64(at.Price[v])
	best.urgent = best.gain > 0 && at.Degree[v] < crumb
	return best
}
