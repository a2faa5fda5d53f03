package integration

import "maps"

// modelCommunities lies between the blocks of the main group and those of the others, so some are merged and some divided.
const modelCommunities = 12

// modelCounts are the steps with --communities.
var modelCounts = []modelStep{{name: "a number of communities", do: func(w *trial) {
	before := maps.Clone(w.traits)
	w.traits["min-size"] = false // which can leave too few nodes
	w.traits["communities"] = true
	w.mayWarn = []string{"CREATE INDEX"} // a summary of groups quotes only one warning, which may be this advice
	w.publishes()
	w.hasCommunities()
	w.editMain(func(g arcs) { w.stir(g, 2) })
	w.publishes()
	w.hasCommunities()
	if w.is("followed") {
		w.follow()
		undo := w.editMain(func(g arcs) { g[w.arcOf(950, 951)] = 1 })
		w.publishes()
		w.hasCommunities()
		w.unfollow()
		undo()
		w.publishes()
	}
	w.kill()
	w.hasCommunities()
	maps.Copy(w.traits, before)
	w.publishes()
}}}

// hasCommunities requires that the best level of each group has modelCommunities.
func (w *trial) hasCommunities() {
	w.t.Helper()
	stored := w.store.read()
	for _, group := range w.graphs.groups() {
		ids := map[int]bool{}
		for _, n := range stored.of(group).nodes {
			ids[n.community] = true
		}
		delete(ids, noLabel)
		equal(w.t, "the communities of group "+group, len(ids), modelCommunities)
	}
}
