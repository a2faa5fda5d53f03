package measure

import (
	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A Share is some members of a community: all of them, or those of one kind.
type Share struct {
	Size int32
	Top  [5]int32 // those with the most strength

	strengths [5]float32
}

// addMember counts a member, and ranks it among the top ones by its weight inside.
func (c *Share) addMember(v int32, strength float32) {
	// A place that is still empty has the strength 0.
	c.Size++
	if c.strengths[len(c.Top)-1] < strength || int(c.Size) <= len(c.Top) {
		c.rank(v, strength)
	}
}

func (c *Share) rank(v int32, strength float32) {
	at := min(uint(c.Size), uint(len(c.Top))) - 1
	for ; at > 0 && c.strengths[at-1] < strength; at-- {
		c.strengths[at] = c.strengths[at-1]
		c.Top[at] = c.Top[at-1]
	}
	c.strengths[at] = strength
	c.Top[at] = v
}

// strength is what ranks v among the top members: its weight inside, or in a directed graph the part of that which it receives.
func strength(g *graph.Graph, v int32, label []int32, inside, loop float64) float32 {
	if g.Out != nil {
		return float32(inside - sent(g, v, label) + loop)
	}
	return float32(inside + 2*loop)
}

// sent returns the weight that runs from v to its community.
func sent(g *graph.Graph, v int32, label []int32) (weight float64) {
	for i, u := range g.Neighbours(v) {
		weight += float64(g.Out[g.Start[v]+i]) * float64(array.OneIf(label[u] == label[v]))
	}
	return weight
}

// Shares returns for each community of p the share of each kind, given the first node of each.
func Shares(w *parallel.Pool, g *graph.Graph, p graph.Partition, firsts []int) []Share {
	shares := make([]Share, p.Count*len(firsts))
	kind := 0
	for v, own := range p.Label {
		w.Tick(v)
		for kind+1 < len(firsts) && v >= firsts[kind+1] {
			kind++
		}
		inside, _ := g.WeightTo(int32(v), p.Label, own)
		shares[int(own)*len(firsts)+kind].addMember(int32(v), strength(g, int32(v), p.Label, inside, g.LoopAt(int32(v))))
	}
	return shares
}
