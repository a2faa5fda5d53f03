package integration

import (
	"fmt"
	"slices"
)

// modelFilters are the steps in which a condition or a list shapes the result.
var modelFilters = []modelStep{
	{name: "--where leaves out rows", only: "!file !from-file", do: func(w *trial) {
		condition := fmt.Sprint(w.names.weight, " <> ", hiddenWeight)
		if w.is("neo4j") {
			condition = "r." + condition
		}
		if w.is("postgres followed !asking") {
			const publish = "ALTER PUBLICATION maba SET TABLE %s %s, more %[2]s"
			w.postgres().exec(fmt.Sprintf(publish, w.names.edges, "WHERE ("+condition+")"))
			defer w.postgres().exec(fmt.Sprintf(publish, w.names.edges, ""))
		}
		w.hides(w.vertexOf("User", 2), "--where", condition)
	}},
	{name: "--leave-out leaves out a node", only: "!file !from-file", do: func(w *trial) {
		bot := w.vertexOf("User", 999)
		w.hides(bot, "--leave-out", w.listOf(bot))
	}},
	{name: "a node is pinned", only: "!min-size", do: func(w *trial) {
		const community = 5000
		pinned := w.vertexOf("Item", 2)
		isHeld := func() {
			for _, group := range w.graphs.groups() {
				equal(w.t, "the pinned node's community", w.store.read().results[group].nodes[pinned].community, community)
			}
		}
		w.moreFlags = []string{"--pins", w.listOf(pinned, fmt.Sprint(community))}
		w.publishes("--fresh")
		w.continueFromStore(w.graphs.groups()...)
		isHeld()
		if w.is("followed") {
			w.follow()
		}
		w.editMain(w.grow)
		w.publishes()
		isHeld()
		w.unfollow()

		w.moreFlags = nil
		for _, e := range w.model {
			e.input = ""
		}
		w.publishes()
	}},
}

// listOf returns a file that names a node in every group, with a community if one is given.
func (w *trial) listOf(v vertex, community ...string) string {
	records := [][]string{[]string{"tenant", "node", "community"}[:2+len(community)]}
	for _, group := range w.graphs.groups() {
		records = append(records, append([]string{group, v.id}, community...))
	}
	path := w.writeCSV("list.csv", records)
	if v.kind == "" {
		return path
	}
	return v.kind + "=" + path
}

const hiddenWeight = 77

// hides gives the source heavy rows from one node, which the flags must keep out of a full run and of a follower's batches.
func (w *trial) hides(from vertex, flags ...any) {
	stored := w.graphs
	load := func(all graphSet, rows int) {
		withHidden := all.clone()
		for _, g := range withHidden {
			targets := slices.DeleteFunc(g.vertices(), func(v vertex) bool { return v.kind != w.vertexOf("Item", 0).kind || v == from || g[arc{from, v}] > 0 })
			for _, to := range targets[:rows] {
				g[arc{from, to}] = hiddenWeight
			}
		}
		w.store.load(stored, withHidden)
		stored = withHidden
		w.graphs = all
	}
	load(w.graphs, 2)
	if w.is("followed") {
		w.follow(flags...)
	} else {
		w.publishes(flags...)
	}
	grown := w.graphs.clone()
	w.grow(grown[mainGroup])
	load(grown, 4)
	w.publishes(flags...)
	w.unfollow()
	load(grown, 0)
}
