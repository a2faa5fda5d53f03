package writeback

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"maba/engine"
)

// A Period outlines the best level of one run of a job that has periods. It is small enough to keep for each of them.
type Period struct {
	AsOf time.Time
	// Nodes are all that have a community, and Communities how many of those there are.
	Nodes, Communities int
	// Largest are up to PeriodCommunities of them, largest first.
	Largest []PeriodCommunity
	// Moves are up to PeriodMoves of those since the period before, largest first.
	Moves []Move
}

// The limits of a Period.
const (
	PeriodCommunities = 60
	PeriodMoves       = 200
)

// A PeriodCommunity is a community as it was in one period.
type PeriodCommunity struct {
	ID, Size int32
	Name     string
}

// A Move counts the nodes that went from one community to another.
type Move struct{ From, To, Nodes int32 }

// Period returns the outline of a new run.
func (c *Change) Period() Period {
	best := c.Result.Best()
	p := Period{AsOf: c.AsOf, Nodes: c.NodeCount - best.Measures.UnlabelledNodes, Communities: len(best.Communities)}
	largest := make([]PeriodCommunity, len(best.Communities))
	for i, community := range best.Communities {
		largest[i] = PeriodCommunity{community.ID, community.Size, community.Name}
	}
	slices.SortStableFunc(largest, func(a, b PeriodCommunity) int { return cmp.Compare(b.Size, a.Size) })
	p.Largest = slices.Clone(largest[:min(len(largest), PeriodCommunities)])

	counts := map[[2]int32]int32{}
	for n := range c.Nodes.All {
		if !c.StartsOver && n.HasMoved() && n.OldCommunity != engine.None && n.Community != engine.None {
			counts[[2]int32{n.OldCommunity, n.Community}]++
		}
	}
	ways := slices.SortedFunc(maps.Keys(counts), func(a, b [2]int32) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), slices.Compare(a[:], b[:]))
	})
	for _, way := range ways[:min(len(ways), PeriodMoves)] {
		p.Moves = append(p.Moves, Move{way[0], way[1], counts[way]})
	}
	return p
}
