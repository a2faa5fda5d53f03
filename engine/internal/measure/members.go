package measure

import (
	"math"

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

// A member is a node, with what ranks it in its community.
type member struct {
	node     int32
	strength float32
	inside   float64 // its weight to the other members
	volume   float64 // the degrees of all members
}

// addMember counts a member, and ranks it among the top ones. Those that do not belong come after all that do.
func (c *Share) addMember(g *graph.Graph, m member) {
	c.Size++
	if !c.hasPlaceFor(m.strength) {
		return
	}
	if !m.belongs(g) {
		m.strength = -1 / (1 + m.strength)
	}
	if c.hasPlaceFor(m.strength) {
		c.rank(m.node, m.strength)
	}
}

func (c *Share) hasPlaceFor(strength float32) bool {
	return int(c.Size) <= len(c.Top) || c.strengths[len(c.Top)-1] < strength
}

// belongs reports whether the member has clearly more of its weight inside than chance gives. A hub that touches everybody does not.
// Such a hub lands where it happens to have the most, so under half of a node's weight must also be three standard errors above chance.
func (m member) belongs(g *graph.Graph) bool {
	degree := g.Degree[m.node]
	outward := degree - 2*g.LoopAt(m.node)
	if m.inside >= outward*(1-1e-6) {
		return true
	}
	share := m.inside / outward
	chance := (m.volume - degree) / (g.Volume - degree)
	variance := chance * (1 - chance)
	standardError := math.Sqrt(variance / float64(len(g.Neighbours(m.node))))
	return share >= chance+variance/2 && (share >= 0.5 || share >= chance+3*standardError)
}

// Belonging returns those of all the members of a community of p that are there by more than chance.
func Belonging(g *graph.Graph, p graph.Partition, members []int32) (belonging []int32) {
	volume := 0.0
	for _, v := range members {
		volume += g.Degree[v]
	}
	for _, v := range members {
		inside, _ := g.WeightTo(v, p.Label, p.Label[v])
		if (member{node: v, inside: inside, volume: volume}).belongs(g) {
			belonging = append(belonging, v)
		}
	}
	return belonging
}

// volumes returns the sum of the degrees in each community.
func volumes(g *graph.Graph, p graph.Partition) []float64 {
	sums := make([]float64, p.Count)
	for v, c := range p.Label {
		sums[c] += g.Degree[v]
	}
	return sums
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
	volume := volumes(g, p)
	kind := 0
	for v, own := range p.Label {
		w.Tick(v)
		for kind+1 < len(firsts) && v >= firsts[kind+1] {
			kind++
		}
		inside, _ := g.WeightTo(int32(v), p.Label, own)
		shares[int(own)*len(firsts)+kind].addMember(g, member{int32(v), strength(g, int32(v), p.Label, inside, g.LoopAt(int32(v))), inside, volume[own]})
	}
	return shares
}
