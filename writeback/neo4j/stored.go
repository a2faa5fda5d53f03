package neo4j

import (
	"maba/engine"
	"maba/writeback"
)

// stored returns what Load hands back.
func (l *loader) stored() writeback.Stored {
	h := l.history
	s := writeback.Stored{
		Previous: l.previous, Version: h.version, AsOf: h.asOf, Missing: l.missing, Measures: l.measures,
		Occupied: l.adopting && l.adoptedProperty() != 0, Compare: comparer{l.Sink, l.loaded}.compare,
		Warnings: l.warnings,
	}
	if !h.withdrawn {
		s.Edges = h.edges
	}
	if !l.adopting {
		s.Previous.State = h.state
	}
	for _, n := range l.gone {
		if len(n.labels) > 0 {
			s.Gone = append(s.Gone, writeback.Node{ID: engine.IntID(n.internal), OldCommunity: n.labels[0], Before: n.labels[1:]})
		}
	}
	s.Communities = l.storedCommunities()
	for _, c := range l.communities {
		if c.key != nowhere && c.name != "" && c.GivenName == "" && !l.adopting {
			s.Previous.SetName(int(c.key.Level), c.key.ID, c.name)
		}
	}
	s.Intact = l.runIsIntact() && l.nodesAreIntact() && l.communitiesAreIntact()
	h.byKey = nil // which may be large
	return s
}

func (l *loaded) storedCommunities() map[communityKey]writeback.StoredCommunity {
	all := make(map[communityKey]writeback.StoredCommunity, len(l.communities))
	for _, c := range l.communities {
		if c.key != nowhere && all[c.key].GivenName == "" {
			all[c.key] = c.StoredCommunity
		}
	}
	return all
}

// A comparer compares a result with what the nodes show.
type comparer struct {
	*Sink
	*loaded
}

func (c comparer) compare(r *engine.Result, node int) writeback.Difference {
	n := c.nodes[node]
	hadNoLabels := (n.own == 0 && !n.is(recorded) || n.is(inherited)) && (!n.is(undone) || c.history.withdrawn)
	switch {
	case n.internal == absent:
		return writeback.Unchanged
	case hadNoLabels || n.foreign.has(communityAt) || !c.previous.Same(r, node):
		return writeback.Relabelled
	}
	measures := writeback.NoMeasures
	if r.NodeMeasures != nil && c.measures != nil {
		measures = r.NodeMeasures[node]
	}
	var modularities any
	if c.config.NodeModularity {
		modularities = listOf(r.Levels, func(l engine.Level) any { return optional(l.Measures.Modularity) })
		if digest([]any{modularities}) != c.history.modularities {
			return writeback.Outdated
		}
	}
	if !c.shows(node, measures, modularities != nil) {
		return writeback.Outdated
	}
	return writeback.Unchanged
}

// shows reports whether a node has just the properties that its previous labels and the given measures call for.
func (c comparer) shows(node int, measures engine.NodeMeasures, hasModularity bool) bool {
	var buf [engine.LevelLimit + 1]int32
	n := c.nodes[node]
	labels := c.previous.AppendLabels(buf[:0], node)
	labels = labels[min(1, len(labels)):]
	community, _ := c.previous.Community(node)
	return !n.is(damaged|undone|inherited|oldModularity) && n.is(recorded) == c.config.CommunityOnly && n.own == c.shownBy(community, labels, measures, hasModularity) &&
		n.foreign&c.wanted().upToLevel(len(labels)) == 0 && (c.measures == nil || c.measures[node] == measures)
}

func (l *loader) runIsIntact() bool {
	h := l.history
	knowsItsNodes := l.fetched.known > 0 || len(l.fetched.unknown) == 0
	return h.published && !h.interrupted && h.undo == nil && (h.isCurrent || !l.hasGroups()) && knowsItsNodes && (h.byKey != nil || !l.hasKey())
}

func (l *loader) nodesAreIntact() bool {
	hasModularity := l.history.modularities != digest([]any{nil})
	for node, n := range l.nodes {
		measures := writeback.NoMeasures
		if l.measures != nil {
			measures = l.measures[node]
		}
		if n.internal == absent {
			continue
		}
		if l.measures != nil && measures == writeback.NoMeasures || !(comparer{l.Sink, l.loaded}).shows(node, measures, hasModularity) {
			return false
		}
	}
	return len(l.gone) == 0 && len(l.stale) == 0
}

// communitiesAreIntact reports whether each community of the previous result has one node, with its size, name, parent and links.
func (l *loader) communitiesAreIntact() bool {
	if !l.config.CommunityNodes {
		return len(l.communities) == 0
	}
	type tally struct{ size, parent int32 }
	want := make(map[communityKey]tally, len(l.communities))
	var labels []int32
	for node, n := range l.nodes {
		labels = l.previousLabels(labels, node)
		if n.internal != absent && !n.is(linked) && finest(labels) != nowhere {
			return false
		}
		for i, id := range labels {
			parent := engine.None
			if i+1 < len(labels) {
				parent = labels[i+1]
			}
			if key := (communityKey{Level: int32(i + 1), ID: id}); id != engine.None {
				want[key] = tally{want[key].size + 1, parent}
			}
		}
	}
	var checksum int64
	for _, a := range l.adjacencies {
		checksum += a.checksum()
	}
	for _, c := range l.communities {
		checksum += nameChecksum(c.internal, c.GivenName)
		isRight := want[c.key] == tally{c.Size, c.parent} && c.Size > 0 && c.isBest == (int(c.key.Level) == l.history.best)
		isLinked := c.parent == engine.None || c.parentNode != absent
		if !isRight || !isLinked || c.withdrawn || !c.showsName() || c.label != l.config.CommunityLabel {
			return false
		}
		delete(want, c.key)
	}
	return len(want) == 0 && l.history.details == checksum && len(l.surplusLinks(nil)) == 0
}
