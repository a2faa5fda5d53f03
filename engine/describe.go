package engine

import (
	"maba/engine/internal/array"
	"maba/engine/internal/graph"
	"maba/engine/internal/measure"
	"maba/engine/internal/parallel"
	"maba/engine/internal/profile"
)

// describe measures the levels, and gives their communities ids.
func (d *detection) describe(h graph.Hierarchy, best int) {
	r, g, w, old := d.result, d.graph, d.pool, d.old
	d.Progress(Progress{"measures", 0, 1})
	// With one numbering for equal partitions, their sums are equal to the last digit.
	w.Each(len(h), func(_, i int) { h[i] = graph.Compacted(h[i].Label) })
	rule := d.constraints
	if d.Communities > 0 { // a node that is left over at the best level has no label at any
		labelled := rule.Labelled(h[best], h[best].Sizes())
		rule.LeftOut = nodesWhere(g.Vertices(), func(v int32) bool { return !labelled[h[best].Label[v]] })
	}
	all := measure.Describe(w, g, h, d.Resolution)
	r.Levels = make([]Level, len(h))
	r.BestLevel = 1
	w.Each(len(h), func(_, i int) {
		sizes := make([]int32, len(all[i]))
		for c := range sizes {
			sizes[c] = all[i][c].Size
		}
		r.Levels[i].Measures = Measures(measure.Summarise(g, all[i], rule.At(i, best).Labelled(h[i], sizes)))
	})
	for i := 1; i < len(h); i++ {
		if *r.Levels[i].Measures.Modularity > *r.Best().Measures.Modularity {
			r.BestLevel = i + 1
		}
	}
	if best != anyLevel {
		r.BestLevel = best + 1
	}

	matched := old.Match(w, h, r.BestLevel-1, rule)
	ids := matched.IDs
	for i, change := range d.changes {
		if change.Continuing > 0 {
			r.Levels[i].Change = Change(change.Of(matched.Kept[i]))
		}
	}
	r.Events = nil
	for _, e := range matched.Events {
		r.Events = append(r.Events, Event{e.Level, EventKind(e.Kind), e.Community, e.Other, e.Size})
	}
	var traits [][][]profile.Trait
	if a := d.Attributes; a != nil {
		r.names = a.names
		if len(a.attributes) > 0 {
			traits = profile.Traits(w, a.attributes, h, r.Graph.firsts())
		}
	}
	w.Each(len(h), func(_, i int) {
		level := &r.Levels[i]
		level.Labels = h[i].ThenIn(w, graph.Partition{Label: ids[i]}).Label
		order := inOrderOfID(ids[i])
		level.Communities = make([]Community, len(order))
		w.Ranges(len(order), func(_, lo, hi int) {
			for at, c := range order[lo:hi] {
				sums := &all[i][c]
				parent := None
				if i+1 < len(h) {
					parent = ids[i+1][h[i+1].Label[sums.Top[0]]]
				}
				level.Communities[lo+at] = Community{ID: ids[i][c], Parent: parent, Size: sums.Size, top: sums.Top, Conductance: sums.Conductance,
					InnerWeight: g.Unscaled(sums.InnerWeight), OuterWeight: g.Unscaled(sums.OuterWeight), Modularity: sums.Modularity}
			}
		})
		for at := 0; at < len(order) && traits != nil; at++ {
			level.profiles = append(level.profiles, traits[i][order[at]])
		}
		level.countByKind(w, r.Graph, h[i], order)
		if largest := d.nameCommunities(i+1, h[i]); i+1 == r.BestLevel {
			d.remembered = largest
		}
	})
	d.next = matched.Next
	r.Kept = d.Previous.Kept(r)
	if d.changes != nil {
		r.Trace = []Step{{Layer: 1, Iteration: 1, Modularity: *r.Best().Measures.Modularity}}
	}
	if d.NodeMeasures {
		r.NodeMeasures = make([]NodeMeasures, g.Vertices())
		for v, node := range measure.Nodes(w, g, r.Best().Labels) {
			r.NodeMeasures[v] = NodeMeasures(node)
		}
	}
}

// inOrderOfID returns the indices of the ids that are not None.
func inOrderOfID(ids []int32) []int32 {
	labelled := make([]int32, 0, len(ids))
	for c, id := range ids {
		if id != None {
			labelled = append(labelled, int32(c))
		}
	}
	return array.Picked(labelled, array.Order(array.Picked(ids, labelled)))
}

// countByKind counts and ranks the members of each community by kind. The order is that of Communities, in the labels of p.
func (l *Level) countByKind(w *parallel.Pool, g *Graph, p graph.Partition, order []int32) {
	if !g.HasKinds() {
		return
	}
	firsts := g.firsts()
	shares := measure.Shares(w, g.edges, p, firsts)
	for _, c := range order {
		for _, share := range shares[int(c)*len(firsts):][:len(firsts)] {
			l.shares = append(l.shares, Share{share.Size, share.Top})
		}
	}
}
