package lasting

import "maba/engine/internal/graph"

// finerPrice is what a move must gain at a finer level, in edges of mean weight.
const finerPrice = 0.25

// follow returns a finer level inside today's parent, given what changed there.
func (l *level) follow(parent graph.Partition, above Change, finest bool, leafSize int) graph.Partition {
	l.parent = parent
	p := l.repair()
	// The nodes that change because the parent did so have its reasons. One that moves there can cut
	// off others here, which takes a second repair to count, so that is done only where it matters.
	changed := l.changed(p)
	l.Regrouped = min(max(above.Regrouped, l.joined(p)), changed)
	l.Disconnected = max(0, changed-l.Regrouped-above.Chosen)
	if above.Chosen > 0 && changed > l.Budget {
		alone := *l
		alone.parent = graph.Partition{}
		l.Disconnected = min(changed-l.Regrouped, alone.changed(alone.repair()))
	}
	if finest {
		return l.divideFinest(p, leafSize)
	}
	return l.absorb(p, (*mover).settle)
}

// moveNodes spends the rest of a finer level's budget on single nodes.
func (l *level) moveNodes(p graph.Partition) graph.Partition {
	p, _ = l.spend(p, l.limit(l.Disconnected+l.Regrouped), []float64{finerPrice}, l.Graph.MeanWeight(), (*mover).settle)
	return p
}

// likelyEvidence is twice what a search from nothing asks of a split, so that one near the line does not come and go.
const likelyEvidence = 2

// divideFinest makes the splits and merges of level 1 that are certain, and
// as many as fit the budget of the splits that a search from nothing would make.
func (l *level) divideFinest(p graph.Partition, leafSize int) graph.Partition {
	p, d, likely := l.regroup(p, l.Divide(p, leafSize))
	if len(likely) == 0 {
		return p
	}
	limit := l.limit(l.Disconnected + l.Regrouped)
	room := limit - l.changed(p)
	stake := l.placement(p).stake
	staked := make([]bool, d.community.Count)
	for v, part := range d.parts.Label {
		staked[d.community.Label[part]] = staked[d.community.Label[part]] || stake[v] > 0
	}
	for _, s := range likely {
		if !staked[d.community.Label[s.part]] && l.Divides() {
			d.apply(s) // a new community has no id to lose
		} else if s.nodes <= room && (s.evidence > likelyEvidence && l.Divides() || leafSize > 0 && s.from > leafSize) {
			d.apply(s)
			room -= s.nodes
		}
	}
	if divided := l.Graph.Connected(l.Pool, d.nodes()); l.changed(divided) <= limit {
		return divided
	}
	return p
}
