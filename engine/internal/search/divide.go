package search

import (
	"math"
	"slices"

	"maba/engine/internal/graph"
	"maba/engine/internal/objective"
)

// Evidence weighs a division of a group of nodes by its description length.
// It returns what the division explains about where the group's edges lie, over
// what it costs to say which part each node is in. Above 1, the division is
// no accident. The share inside of the edges lies within parts, where chance gives expected.
func Evidence(edges, inside, expected float64, sizes []int32) float64 {
	if inside <= expected || len(sizes) < 2 {
		return 0
	}
	nodes := 0.0
	for _, size := range sizes {
		nodes += float64(size)
	}
	cost := 0.0
	for _, size := range sizes {
		cost += float64(size)*math.Log(nodes/float64(size)) + math.Log(nodes)
	}
	return edges * graph.Divergence(inside, expected) / cost
}

// minDivided is the fewest nodes in which a division can be told from chance.
const minDivided = 16

// Leaves returns levels below p, finest first. Each divides the communities
// of the next that have more than limit nodes, until none can be divided.
func (s *Search) Leaves(p graph.Partition, limit int) (h graph.Hierarchy) {
	for {
		finer := s.divideBy(p, division{limit: limit})
		if finer.Count == p.Count {
			return h
		}
		p = finer
		h = append(graph.Hierarchy{finer}, h...)
	}
}

// A division says which communities to divide.
type division struct {
	limit   int  // those with more nodes, unless it is 0
	evident bool // those in which the evidence shows parts
	deep    bool // their parts too, in turn
}

func (s *Search) divideBy(p graph.Partition, rule division) graph.Partition {
	return s.withinCommunities(p, func(c *colony, d *subgraph) []graph.Partition {
		local, _ := graph.PartitionOf(graph.Partition{Label: d.nodes}.Then(p).Label)
		return []graph.Partition{c.divideEach(&d.Layer, local, rule)}
	})[0]
}

func (c *colony) divideEach(l *graph.Layer, p graph.Partition, rule division) graph.Partition {
	if rule.limit == 0 && !rule.evident {
		return p
	}
	defer func(was objective.Objective) { c.Objective = was }(c.Objective)
	groups := p.Groups()
	local := make([]int32, len(p.Label))
	result := graph.Partition{Label: slices.Clone(p.Label), Count: p.Count}
	var own subgraph
	for community := range p.Count {
		members := groups.Of(community)
		oversized := rule.limit > 0 && len(members) > rule.limit
		if !oversized && (!rule.evident || len(members) < minDivided) {
			continue
		}
		// With under two edges a node, not even a clean division would pay for itself.
		own.copyFrom(c.pool, l, members, p.Label, local)
		if !oversized && len(own.To) < 4*len(members) {
			continue
		}
		parts, evidence := c.divide(&own.Layer)
		if !oversized && evidence <= 1 {
			continue
		}
		parts = own.Connected(c.pool, parts)
		if rule.deep && parts.Count > 1 {
			parts = c.divideEach(&own.Layer, parts, rule)
		}
		for v, part := range parts.Label {
			if part > 0 {
				result.Label[members[v]] = int32(result.Count) + part - 1
			}
		}
		result.Count += parts.Count - 1
	}
	return result
}

// divide returns the communities of l as an undirected graph of its own,
// and the evidence for them. It overwrites the degrees.
func (c *colony) divide(l *graph.Layer) (graph.Partition, float64) {
	volume := 0.0
	squares := 0.0
	l.Skew = nil
	for v := range l.Degree {
		k := float64(l.Start[v+1] - l.Start[v])
		if l.Weight == nil {
			squares += k
		} else {
			k = 0
			for _, weight := range l.Weights(int32(v)) {
				k += float64(weight)
				squares += float64(weight) * float64(weight)
			}
		}
		l.Degree[v] = k
		volume += k
	}
	if volume == 0 {
		return graph.Singletons(l.Vertices()), 0
	}
	c.Objective = objective.New(volume, 1, 0)
	found := c.climb(l, graph.Singletons(l.Vertices()).Label, plan{first: schedule{cold: 2}, refineFrom: 1})
	expected := 0.0
	for _, mass := range objective.Masses(l, found.Partition) {
		expected -= c.Share(0, mass)
	}
	// Uneven weights are worth fewer edges as evidence: this is Kish's effective sample size.
	return found.Partition, Evidence(volume*volume/squares/2, found.Q+expected, expected, found.Sizes())
}
