package measure

import (
	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// A Share is some members of a community: all of them, or those of one kind.
type Share struct {
	Size int32
	Top  [5]int32 // those with the most strength
}

// admit counts a member, and ranks it among the top ones by its weight inside.
func (c *Share) admit(v int32, strength float32, ranked []float32) {
	at := min(int(c.Size), len(ranked))
	c.Size++
	for ; at > 0 && ranked[at-1] < strength; at-- {
		if at < len(ranked) {
			ranked[at], c.Top[at] = ranked[at-1], c.Top[at-1]
		}
	}
	if at < len(ranked) {
		ranked[at], c.Top[at] = strength, v
	}
}

// strength is what ranks v among the top members: its weight inside, or in a directed graph the part of that which it receives.
func strength(g *graph.Graph, v int32, around []int32, own int32, inside float64) float32 {
	if g.Out == nil {
		return float32(inside + 2*g.LoopAt(v))
	}
	out, _ := divide(g.Out[g.Start[v]:], around, own)
	return float32(inside - out + g.LoopAt(v))
}

// Shares returns for each community of p the share of each kind, given the first node of each.
func Shares(w *parallel.Pool, g *graph.Graph, p graph.Partition, firsts []int) []Share {
	shares, ranked := make([]Share, p.Count*len(firsts)), make([][5]float32, p.Count*len(firsts))
	var around []int32
	kind := 0
	for v, own := range p.Label {
		w.Tick(v)
		for kind+1 < len(firsts) && v >= firsts[kind+1] {
			kind++
		}
		around = around[:0]
		for _, u := range g.Neighbours(int32(v)) {
			around = append(around, p.Label[u])
		}
		inside, _ := divideArcs(g, int32(v), around, own)
		at := int(own)*len(firsts) + kind
		shares[at].admit(int32(v), strength(g, int32(v), around, own, inside), ranked[at][:])
	}
	return shares
}
