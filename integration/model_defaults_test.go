package integration

import (
	"cmp"
	"os"
	"strings"
)

// modelDefaults are the steps in which a run with no further flag could lose something, or publish a wrong result.
var modelDefaults = []modelStep{
	{name: "a file of the user's at --to", only: "file", do: func(w *trial) {
		clear(w.model)
		check(w.t, os.WriteFile(w.file().path, []byte("name,phone\nAnn,555\n"), 0o644))
		w.file().withPrevious("", func() {
			w.isRefused("--overwrite")
			w.publishes("--overwrite")
		})
	}},
	{name: "a column of the user's in the labels", only: "file", do: func(w *trial) {
		path := w.file().path
		own := readText(path)
		check(w.t, os.WriteFile(path, []byte(strings.ReplaceAll(own, "\n", ",note\n")), 0o644))
		w.isRefused("--overwrite")
		check(w.t, os.WriteFile(path, []byte(own), 0o644))
	}},
	{name: "a partial load", do: func(w *trial) {
		undo := w.editMain(func(g arcs) { g.keepFirst(0.55) })
		w.publishes("--allow-shrink")
		undo()
		w.publishes()
		search, _ := w.chosenFlags()
		fresh := run(w.t, w.fileSource("plain.csv", graphSet{mainGroup: w.graphs[mainGroup]}), search)
		if got := w.model[mainGroup].modularity; got < *fresh.Modularity-0.02 {
			w.t.Fatalf("the modularity is %v, and a fresh search finds %v", got, *fresh.Modularity)
		}
	}},
	{name: "another source with another graph", only: "!file", do: func(w *trial) {
		undoNames := w.rename(sourceNames{"calls", w.names.weight})
		undo := w.edit(w.shuffle)
		w.isRefused("--accept other-graph")
		w.moreFlags = []string{"--accept", "other-graph"}
		w.publishes()
		undo()
		undoNames()
		w.publishes()
	}},
	{name: "a group is missing from one load", only: "grouped", do: func(w *trial) {
		undo := w.edit(func(all graphSet) { delete(all, "b") })
		w.publishes()
		undo()
		w.edit(func(all graphSet) { w.stir(all["b"], 1) })
		w.publishes()
	}},
	{name: "a group is erased", only: "grouped !file", do: func(w *trial) {
		w.store.erase(w.job, "--group", "b")
		delete(w.model, "b")
		stored := w.store.read()
		check(w.t, w.verify(stored))
		equal(w.t, "its runs", len(stored.of("b").history), 0)
		w.publishes()
	}},
	{name: "tenants in one graph", only: "!grouped !neo4j", do: (*trial).mixTenants},
	{name: "tenants in one graph for Neo4j", only: "!grouped from-file", do: (*trial).mixTenants},
	{name: "weights under another name", only: "!unweighted", do: func(w *trial) {
		undo := w.rename(sourceNames{w.names.edges, "strength"})
		w.isRefused("--unweighted")
		w.moreFlags = []string{"--weight", "strength"}
		w.publishes()
		undo()
		w.moreFlags = nil
		w.publishes()
	}},
}

func (w *trial) rename(to sourceNames) (undo func()) {
	from := w.names
	w.store.rename(from, to)
	w.names = to
	return func() { w.rename(from) }
}

// shuffle gives each graph other edges between the same ids.
func (w *trial) shuffle(all graphSet) {
	for _, group := range all.groups() {
		g, size := arcs{}, otherBlocks*blockSize
		if group == mainGroup {
			size = mainBlocks * blockSize
		}
		other := map[vertex]vertex{}
		for i, j := range w.dice.Perm(size) {
			other[w.vertexOf("User", i)] = w.vertexOf("User", j)
			other[w.vertexOf("Item", i)] = w.vertexOf("Item", j)
		}
		for a, weight := range all[group] {
			g[arc{cmp.Or(other[a.source], a.source), cmp.Or(other[a.target], a.target)}] = weight
		}
		all[group] = g
	}
}

func (w *trial) mixTenants() {
	w.mixed = true
	w.load(w.graphs)
	w.isRefused("--by tenant")
	w.moreFlags = []string{"--accept", "mixed-tenants"}
	w.publishes()
	w.mixed = false
	w.load(w.graphs)
}
