package writeback

import (
	"maps"
	"slices"

	"maba/engine"
)

// Hold returns the Held graph that is to take the place of a followed one, given what engine.Snapshot has built.
func (g *Graph) Hold(built *engine.Graph, previous *engine.Previous) *Graph {
	held := *g
	held.Graph = built
	held.Held = true
	held.Start = nil
	held.Stored = Stored{Previous: previous, Version: g.Stored.Version}
	return &held
}

// Rebased returns the change that publishes the result of a Held graph that was loaded, with the batches that came
// during its search. The update is that of engine.Live.Rebase. The change is a new run, so the result gets the given names.
func Rebased(g *Graph, live *engine.Live, update engine.Update, after Summary) *Change {
	r, last := live.Result(), g.run
	g.run = newHistory(r)
	c := &Change{Op: OpNewRun, Graph: g, Base: g.Stored.Version, Result: r, ChangedNodes: len(update.Nodes), Summary: after}
	levels := pairing{int32(last.result.BestLevel), int32(r.BestLevel)}
	nodes := make([]Node, len(update.Nodes))
	for i, n := range update.Nodes {
		nodes[i] = g.NodeOf(n)
		nodes[i].OldCommunity = labelAt(n.Before, last.result.BestLevel-1)
		g.run.addMove(levels, n.Before, n.Labels)
	}
	c.Nodes = rowsOf(g.withMeasures(nodes, last, live))

	amended := map[CommunityKey]engine.CommunityUpdate{}
	for _, u := range update.Communities {
		amended[CommunityKey{int32(u.Level), u.ID}] = u
	}
	rows := g.run.rebased(func(key CommunityKey) StoredCommunity { return g.Stored.Communities[levels.storedKey(key)] }, amended)
	c.Communities = Rows[Community]{len(rows), func(i int, row *Community) {
		*row = rows[i]
		g.run.name(row)
	}}
	c.Events = eventsWith(r.Events, update.Communities)
	c.giveNames()
	return c
}

// rebased returns the rows of a history that has counted all moves, where batches have amended some communities of its result.
func (h *history) rebased(stored func(CommunityKey) StoredCommunity, amended map[CommunityKey]engine.CommunityUpdate) (rows []Community) {
	maps.DeleteFunc(h.others, func(key CommunityKey, _ *record) bool { return amended[key].Size == 0 })
	for level, records := range h.records {
		for at := range records {
			var row Community
			h.describe(level, at, &row)
			if _, isAmended := amended[row.CommunityKey]; !isAmended {
				records[at].continueFrom(stored(row.CommunityKey), row.Size)
				records[at].fill(&row, 0)
				rows = append(rows, row)
			}
		}
	}
	for key, update := range amended {
		r := h.find(key)
		r.continueFrom(stored(key), update.Size)
		r.moved -= update.Moved // which the flows have too
		r.total -= share(update.Moved, update.Size)
		if row := h.amended(update); row.Size > 0 {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b Community) int { return compareKeys(a.CommunityKey, b.CommunityKey) })
	return rows
}

// eventsWith replaces the events of the communities that were amended.
func eventsWith(events []engine.Event, amended []engine.CommunityUpdate) []engine.Event {
	all := map[CommunityKey]engine.Event{}
	for _, e := range events {
		all[CommunityKey{int32(e.Level), e.Community}] = e
	}
	for _, u := range amended {
		key := CommunityKey{int32(u.Level), u.ID}
		delete(all, key)
		if u.Event.Kind != "" {
			all[key] = u.Event
		}
	}
	events = nil
	for _, key := range slices.SortedFunc(maps.Keys(all), compareKeys) {
		events = append(events, all[key])
	}
	return events
}

// withMeasures gives the nodes the measures of the result, if it has any, and adds those whose stored measures are others.
func (g *Graph) withMeasures(nodes []Node, last *history, live *engine.Live) []Node {
	r := live.Result()
	if r.NodeMeasures == nil {
		return nodes
	}
	positions := map[nodeKey]int{}
	for at := range nodes {
		positions[nodes[at].key()] = at
	}
	for index, measures := range r.NodeMeasures {
		n := engine.NodeUpdate{Kind: g.KindOf(index).Name, ID: g.ID(index)}
		n.Labels = live.Labels(n.Kind, n.ID)
		n.Before = n.Labels
		row := g.NodeOf(n)
		if row.HasLeft() || row.Community != r.Best().Labels[index] { // a batch has moved it since
			g.run.dropMeasures(&row)
			measures = NoMeasures
		}
		row.Measures = measures
		if at, listed := positions[row.key()]; listed {
			nodes[at].Measures = measures
		} else if !row.HasLeft() && measures != last.measuresOf(n.Kind, &row) {
			nodes = append(nodes, row)
		}
	}
	return nodes
}

// dropMeasures notes that a node is stored without the measures that the result has for it.
func (h *history) dropMeasures(n *Node) {
	if h.result.NodeMeasures == nil {
		return
	}
	if h.unmeasured == nil {
		h.unmeasured = map[nodeKey]bool{}
	}
	h.unmeasured[n.key()] = true
}

// measuresOf returns those that are stored for a node of one of the graph's kinds.
func (h *history) measuresOf(kind string, n *Node) engine.NodeMeasures {
	index, found := h.result.Graph.Kind(kind).Index(n.ID)
	if !found || h.unmeasured[n.key()] {
		return NoMeasures
	}
	return measuresAt(h.result.NodeMeasures, index)
}
