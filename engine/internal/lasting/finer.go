package lasting

import "maba/engine/internal/graph"

// finerPrice is what a move must gain at a finer level, in edges of mean weight.
const finerPrice = 0.25

// follow returns a finer level inside today's parent, in which regrouped nodes had to change.
func (l *level) follow(parent graph.Partition, finest bool, leafSize, regrouped int) graph.Partition {
	disconnected := l.changed(l.repair())
	l.parent = parent
	p := l.repair()
	regrouped = min(regrouped, max(0, l.changed(p)-disconnected))
	if finest {
		p = l.divideFinest(p, leafSize, disconnected+regrouped)
	} else {
		p = l.absorb(p)
	}
	regrouped += l.Regrouped
	p, _ = l.spend(p, l.limit(disconnected+regrouped), []float64{finerPrice}, l.Unit, (*mover).settle)

	changed := l.changed(p)
	l.Disconnected = min(disconnected, changed)
	l.Regrouped = min(regrouped, changed-l.Disconnected)
	l.Chosen = changed - l.Disconnected - l.Regrouped
	return p
}

// likelyEvidence is twice what a search from nothing asks of a split, so that one near the line does not come and go.
const likelyEvidence = 2

// divideFinest makes the splits and merges of level 1 that are certain, and
// as many as fit the budget of the splits that a search from nothing would make.
func (l *level) divideFinest(p graph.Partition, leafSize, forced int) graph.Partition {
	p, d, likely := l.regroup(p, l.Divide(p, leafSize))
	if len(likely) == 0 {
		return p
	}
	limit := l.limit(forced + l.Regrouped)
	room := limit - l.changed(p)
	for _, s := range likely {
		if s.nodes <= room && (s.evidence > likelyEvidence || leafSize > 0 && s.from > leafSize) {
			d.apply(s)
			room -= s.nodes
		}
	}
	if divided := l.Graph.Connected(l.Pool, d.nodes()); l.changed(divided) <= limit {
		return divided
	}
	return p
}
