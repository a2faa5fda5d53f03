package search

import (
	"slices"

	"maba/engine/internal/graph"
)

// Each of these searches inside the wanted communities of p, and returns
// p with them divided into connected parts. It reads no arc of the others.

// BestParts returns the parts that have the most modularity.
func (s *Search) BestParts(p graph.Partition, wanted []bool) graph.Partition {
	return s.parts(p, wanted, func(c *colony, l *graph.Layer) graph.Partition {
		found := c.climb(l, graph.Singletons(l.Vertices()).Label, plan{first: cold})
		return l.Connected(c.pool, found.Partition)
	})
}

// EvidentParts returns those that a community has as a graph of its own, if they are no accident.
func (s *Search) EvidentParts(p graph.Partition, wanted []bool) graph.Partition {
	return s.parts(p, wanted, func(c *colony, l *graph.Layer) graph.Partition {
		return c.divideEach(l, graph.Whole(l.Vertices()), division{evident: true})
	})
}

// SmallParts divides each community, and its parts in turn, until they have at most limit nodes or no parts.
func (s *Search) SmallParts(p graph.Partition, wanted []bool, limit int) graph.Partition {
	return s.parts(p, wanted, func(c *colony, l *graph.Layer) graph.Partition {
		return c.divideEach(l, graph.Whole(l.Vertices()), division{limit: limit, deep: true})
	})
}

func (s *Search) parts(p graph.Partition, wanted []bool, find func(*colony, *graph.Layer) graph.Partition) graph.Partition {
	if !slices.Contains(wanted, true) {
		return p
	}
	groups := p.GroupsOf(wanted)
	cuts := groups.Batches(256)
	part := make([]int32, len(p.Label)) // numbered within each community
	counts := make([]int32, p.Count)    // of the parts beyond its first
	copies := make([]subgraph, s.Pool.Threads)
	s.Graph.EachBatch(s.Pool, groups, cuts, func(l *graph.Layer, worker, batch int) {
		for c := cuts[batch]; c < cuts[batch+1]; c++ {
			members := groups.Of(c)
			if len(members) < 2 {
				continue
			}
			own := &copies[worker]
			own.copyFrom(s.Pool, l, members, p.Label, part)
			ants := s.colony(worker, s.Pool.Share(len(cuts)-1), random(members[0]).fork(int(s.seed)))
			found := find(ants, &own.Layer)
			for v, node := range members {
				part[node] = found.Label[v]
			}
			counts[c] = int32(found.Count - 1)
		}
	})
	firsts := make([]int32, p.Count)
	count := int32(0)
	for c, more := range counts {
		firsts[c] = count
		count += 1 + more
	}
	for v, c := range p.Label {
		part[v] += firsts[c]
	}
	return graph.Partition{Label: part, Count: int(count)}
}
