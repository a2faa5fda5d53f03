package lasting

import (
	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/search"
)

const (
	// minGroup is the fewest nodes for which density is evidence of a split or a
	// merge. Without a state nothing shows that the graph has changed at all, so it takes more.
	minGroup, minGroupUnstated = 8, 40
	// Two halves of an evenly dense community have about twice the weight
	// between them that each has inside. These bound that ratio.
	splitRatio = 0.15
	mergeRatio = 1.0
)

// holdFinest continues level 1 inside top. It also builds each subgraph's
// levels afresh: that proposal shows where an old community has really split or
// merged, and its last level, parts, shows where one of top might.
func (s Resumer) holdFinest(top graph.Partition, old oldLevel, evidence int32) (finest oldLevel, parts graph.Partition) {
	// A part is named after its first node, so subgraphs need not agree on numbers.
	partOf := make([]int32, len(top.Label))
	inside := old.Meet(top)
	first := make([]int32, inside.Count) // each community's first vertex in its subgraph, plus one
	kept := s.WithinCommunities(top, func(c *search.Colony, d *search.Subgraph) []graph.Partition {
		chain := c.Build(&d.Layer, search.Schedule{Cold: 1})
		proposal, last := chain[0], chain[0]
		for _, step := range chain[1:] {
			last = last.Then(step)
		}
		members := last.Groups()
		label, newcomers := make([]int32, len(d.Nodes)), make([]int32, proposal.Count)
		for v, node := range d.Nodes {
			partOf[node] = d.Nodes[members.Of(int(last.Label[v]))[0]]
			slot := &first[inside.Label[node]]
			if old.ids != nil && old.ids[old.Label[node]] == graph.None {
				slot = &newcomers[proposal.Label[v]]
			}
			if *slot == 0 {
				*slot = int32(v) + 1
			}
			label[v] = *slot - 1
		}
		c.Inertia = nodeInertia
		held, _ := c.Polish(&d.Layer, label)
		if label, changed := regroup(c, &d.Layer, held, proposal, evidence); changed {
			held, _ = c.Polish(&d.Layer, label)
		}
		return []graph.Partition{d.Connected(c.Pool, held)}
	})
	return oldLevel{Partition: kept[0]}, graph.Compacted(partOf)
}

// regroup applies to held those splits and merges of the proposal that the
// densities leave no doubt about. It returns labels for the vertices of l.
func regroup(c *search.Colony, l *graph.Layer, held, proposal graph.Partition, evidence int32) (label []int32, changed bool) {
	// A cell is what a held and a proposed community share. Only large ones are evidence.
	cells := held.Meet(proposal)
	sizes, heldOf, proposedOf := cells.Sizes(), cells.Lift(held).Label, cells.Lift(proposal).Label
	heldSizes := held.Sizes()
	inner, between := make([]float64, cells.Count), map[[2]int32]float64{}
	main := array.Filled(make([]int32, held.Count), -1) // the largest cell of each held community
	for cell, own := range heldOf {
		if main[own] < 0 || sizes[cell] > sizes[main[own]] {
			main[own] = int32(cell)
		}
	}
	large := func(cell int32) bool { return sizes[cell] >= evidence && 6*sizes[cell] >= heldSizes[heldOf[cell]] }
	for v, a := range cells.Label {
		c.Pool.Tick(v)
		if !large(a) {
			continue
		}
		for i := l.Start[v]; i < l.Start[v+1]; i++ {
			switch b := cells.Label[l.To[i]]; {
			case a == b:
				inner[a] += float64(l.WeightAt(i)) / 2
			case a < b && (heldOf[a] == heldOf[b] || proposedOf[a] == proposedOf[b]) && large(b):
				between[[2]int32{a, b}] += float64(l.WeightAt(i))
			}
		}
	}

	// Each cell is named after the main cell of its community, until it splits off or merges.
	name := graph.Partition{Label: heldOf, Count: held.Count}.Then(graph.Partition{Label: main}).Label
	for cell, m := range name {
		a := int32(cell)
		if a != m && large(a) && between[[2]int32{min(a, m), max(a, m)}] < splitRatio*min(inner[a], inner[m]) {
			name[cell], changed = a, true
		}
	}
	merged := graph.Singletons(cells.Count).Label
	for pair, weight := range between {
		a, b := pair[0], pair[1]
		if name[a] == a && name[b] == b && heldOf[a] != heldOf[b] && weight*weight > mergeRatio*mergeRatio*inner[a]*inner[b] {
			merged[b], changed = min(merged[b], a), true
		}
	}
	for cell := range merged {
		merged[cell] = merged[merged[cell]]
	}
	return cells.Then(graph.Partition{Label: name}).Then(graph.Partition{Label: merged}).Label, changed
}
