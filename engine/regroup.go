package engine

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
func (s resumer) holdFinest(top partition, old oldLevel, evidence int32) (finest oldLevel, parts partition) {
	// A part is named after its first node, so subgraphs need not agree on numbers.
	partOf := make([]int32, len(top.label))
	inside := old.meet(top)
	first := make([]int32, inside.count) // each community's first vertex in its subgraph, plus one
	kept := s.withinCommunities(top, func(c *colony, d *subgraph) []partition {
		chain := c.build(&d.layer, schedule{cold: 1})
		proposal, last := chain[0], chain[0]
		for _, step := range chain[1:] {
			last = last.then(step)
		}
		members := last.groups()
		label, newcomers := make([]int32, len(d.nodes)), make([]int32, proposal.count)
		for v, node := range d.nodes {
			partOf[node] = d.nodes[members.of(int(last.label[v]))[0]]
			slot := &first[inside.label[node]]
			if old.ids != nil && old.ids[old.label[node]] == noLabel {
				slot = &newcomers[proposal.label[v]]
			}
			if *slot == 0 {
				*slot = int32(v) + 1
			}
			label[v] = *slot - 1
		}
		c.inertia = nodeInertia
		held, _ := c.polish(&d.layer, label)
		if label, changed := regroup(c, &d.layer, held, proposal, evidence); changed {
			held, _ = c.polish(&d.layer, label)
		}
		return []partition{d.connected(c.pool, held)}
	})
	return oldLevel{partition: kept[0]}, compacted(partOf)
}

// regroup applies to held those splits and merges of the proposal that the
// densities leave no doubt about. It returns labels for the vertices of l.
func regroup(c *colony, l *layer, held, proposal partition, evidence int32) (label []int32, changed bool) {
	// A cell is what a held and a proposed community share. Only large ones are evidence.
	cells := held.meet(proposal)
	sizes, heldOf, proposedOf := cells.sizes(), cells.lift(held).label, cells.lift(proposal).label
	heldSizes := held.sizes()
	inner, between := make([]float64, cells.count), map[[2]int32]float64{}
	main := filled(make([]int32, held.count), -1) // the largest cell of each held community
	for cell, own := range heldOf {
		if main[own] < 0 || sizes[cell] > sizes[main[own]] {
			main[own] = int32(cell)
		}
	}
	large := func(cell int32) bool { return sizes[cell] >= evidence && 6*sizes[cell] >= heldSizes[heldOf[cell]] }
	for v, a := range cells.label {
		c.pool.tick(v)
		if !large(a) {
			continue
		}
		for i := l.start[v]; i < l.start[v+1]; i++ {
			switch b := cells.label[l.to[i]]; {
			case a == b:
				inner[a] += float64(l.weightAt(i)) / 2
			case a < b && (heldOf[a] == heldOf[b] || proposedOf[a] == proposedOf[b]) && large(b):
				between[[2]int32{a, b}] += float64(l.weightAt(i))
			}
		}
	}

	// Each cell is named after the main cell of its community, until it splits off or merges.
	name := partition{heldOf, held.count}.then(partition{label: main}).label
	for cell, m := range name {
		a := int32(cell)
		if a != m && large(a) && between[[2]int32{min(a, m), max(a, m)}] < splitRatio*min(inner[a], inner[m]) {
			name[cell], changed = a, true
		}
	}
	merged := singletons(cells.count).label
	for pair, weight := range between {
		a, b := pair[0], pair[1]
		if name[a] == a && name[b] == b && heldOf[a] != heldOf[b] && weight*weight > mergeRatio*mergeRatio*inner[a]*inner[b] {
			merged[b], changed = min(merged[b], a), true
		}
	}
	for cell := range merged {
		merged[cell] = merged[merged[cell]]
	}
	return cells.then(partition{label: name}).then(partition{label: merged}).label, changed
}
