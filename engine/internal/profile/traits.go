package profile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"maba/engine/internal/graph"
	"maba/engine/internal/parallel"
)

// MaxTraits is the most that one community's profile has.
const MaxTraits = 10

// A Trait is a value that sets a community apart; see engine.Trait.
type Trait struct {
	Attribute, Value string
	Nodes            int
	Share, Lift      float64

	numeric, word   bool
	mostlyElsewhere bool    // whether most nodes with the value are in other communities
	excess          float64 // how far the share is surely above the graph's, or a word's score
}

// Traits returns the profile of each community at each level, its words first, and then the strongest trait.
// An attribute counts only among the kinds that have it; firsts are their first nodes.
func Traits(w *parallel.Pool, attributes []*Attribute, h graph.Hierarchy, firsts []int) [][][]Trait {
	all := make([][][]Trait, len(h))
	for i, p := range h {
		all[i] = make([][]Trait, p.Count)
	}
	for _, a := range attributes {
		c := a.column()
		x := c.index(w)
		w.Each(len(h), func(_, i int) { c.addTraits(all[i], x, h[i], firsts) })
	}
	for _, profiles := range all {
		for c, traits := range profiles {
			words := bestWords(slices.DeleteFunc(slices.Clone(traits), func(t Trait) bool { return !t.word }))
			traits = slices.DeleteFunc(traits, func(t Trait) bool { return t.word })
			slices.SortFunc(traits, func(a, b Trait) int {
				return cmp.Or(cmp.Compare(b.excess, a.excess), strings.Compare(a.Attribute, b.Attribute), strings.Compare(a.Value, b.Value))
			})
			profiles[c] = append(words, traits[:min(len(traits), MaxTraits-len(words))]...)
		}
	}
	return all
}

// sizes counts the members of each community and all nodes, among the kinds that have the attribute.
func (c column) sizes(p graph.Partition, firsts []int) (members []float64, nodes float64) {
	members = make([]float64, p.Count)
	for kind, first := range firsts {
		end := len(p.Label)
		if kind+1 < len(firsts) {
			end = firsts[kind+1]
		}
		if !slices.ContainsFunc(c.entries, func(e entry) bool { return int(e.node) >= first && int(e.node) < end }) {
			continue
		}
		for _, community := range p.Label[first:end] {
			members[community]++
		}
		nodes += float64(end - first)
	}
	return members, nodes
}

func (c column) addTraits(profiles [][]Trait, x *index, p graph.Partition, firsts []int) {
	members, nodes := c.sizes(p, firsts)
	counts := make([]int32, p.Count)
	for value, text := range x.values {
		having := x.nodesOf(value)
		for _, node := range having {
			counts[p.Label[node]]++
		}
		overall := float64(len(having))
		usual := overall / nodes
		for _, node := range having {
			community := p.Label[node]
			count := float64(counts[community])
			counts[community] = 0
			if count < several {
				continue
			}
			share := count / members[community]
			var excess float64
			if c.words {
				excess = wordScore(count, members[community], overall, nodes)
			} else if share > usual && unlikely(share, usual, members[community], len(c.values)) {
				excess = sureShare(share, members[community]) - usual
			}
			if excess > 0 {
				profiles[community] = append(profiles[community], Trait{c.name, text, int(count), share, share / usual, c.numeric, c.words, 2*count < overall, excess})
			}
		}
	}
}

// sureShare is the lower end of Wilson's 95% interval for a share among n nodes. It keeps few nodes from outranking many.
func sureShare(share, n float64) float64 {
	const z = 1.96
	return (share + z*z/(2*n) - z*math.Sqrt(share*(1-share)/n+z*z/(4*n*n))) / (1 + z*z/n)
}

// unlikely reports whether chance would give such a share, for any of so many values, in under one community of five.
// It uses the Chernoff bound, so the true odds are several times smaller.
func unlikely(share, usual, n float64, values int) bool {
	return n*graph.Divergence(share, usual) > math.Log(5*float64(values))
}
