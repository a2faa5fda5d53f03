package integration

import "maps"

// modelChanges are the steps of a job's ordinary life.
var modelChanges = []modelStep{
	{name: "nothing changes", do: func(w *trial) { w.publishes() }},
	{name: "a few edges change", live: true, do: func(w *trial) {
		if w.is("followed grouped") { // so that the group has the run that its batches amend
			w.editMain(w.grow)
			w.publishes()
		}
		runs := len(w.store.read().results[mainGroup].history)
		for range 2 {
			w.editMain(w.grow)
			w.publishes()
		}
		if w.follower != nil {
			equal(w.t, "the runs after two batches", len(w.store.read().results[mainGroup].history), runs)
		}
		w.editMain(w.moveOne)
		w.publishes()
	}},
	{name: "many edges change", live: true, do: func(w *trial) {
		runs := len(w.model[mainGroup].history)
		for range 2 { // so that a follower gets changes during its full run
			w.edit(func(all graphSet) {
				for _, group := range all.groups()[:(len(all)+1)/2] {
					w.stir(all[group], 8)
				}
			})
		}
		if w.follower != nil {
			eventually(w.t, "a full run", func() bool { return len(w.store.read().results[mainGroup].history) > runs })
		}
		w.publishes()
	}},
	{name: "nodes leave and return", live: true, do: func(w *trial) {
		undo := w.editMain(func(g arcs) {
			for range 3 {
				g.drop(w.vertexOf("User", w.oddMember()))
			}
		})
		w.publishes()
		undo()
		w.publishes()
	}},
	{name: "a setting is switched", do: func(w *trial) {
		var names []string
		for _, s := range modelSettings {
			if len(s.search)+len(s.sink) > 0 && w.is(s.only) && s.name != "small-batches" {
				names = append(names, s.name)
			}
		}
		name := names[w.dice.IntN(len(names))]
		w.t.Log("step: switch", name)
		for range 2 {
			w.traits[name] = !w.traits[name]
			w.publishes()
		}
	}},
	{name: "only the community is written", only: "neo4j", do: func(w *trial) {
		before := maps.Clone(w.traits)
		// It rules out the first two. With the others a node may have no property, and so seem to have left.
		for _, name := range []string{"leaf-size", "node-measures", "min-size", "max-degree"} {
			w.traits[name] = false
		}
		w.traits["community-only"] = true
		w.publishes()
		w.editMain(func(g arcs) { w.stir(g, 2) })
		w.publishes()
		w.kill()
		maps.Copy(w.traits, before)
		w.publishes()
	}},
	{name: "a fresh run", do: func(w *trial) {
		w.publishes("--fresh")
		w.continueFromStore(w.graphs.groups()...) // a database also remembers the ids that were used before
		w.editMain(func(g arcs) { w.stir(g, 1) })
		w.publishes()
	}},
	{name: "a dry run", only: "!followed", do: func(w *trial) {
		w.editMain(func(g arcs) { w.stir(g, 2) })
		before := w.store.read()
		w.compareSummary(w.predict(w.graphs.groups(), nil), w.start("--dry-run").summary())
		w.holds(before)
		w.publishes()
	}},
	{name: "labels from --previous", only: "!file", do: func(w *trial) { w.publishes("--previous", w.renumbered()) }},
	{name: "a group arrives, and one is run alone", only: "grouped !followed", do: func(w *trial) {
		undo := w.edit(func(all graphSet) {
			all["new"] = w.planted(otherBlocks)
			w.stir(all["b"], 1)
		})
		w.publishesOnly([]string{"new"}, "--group", "new")
		w.publishes()
		undo()
		w.publishes()
	}},
	{name: "a node changes its group", only: "neo4j grouped !followed community-nodes", do: (*trial).changeGroup},
}

// renumbered returns a file of the stored labels with other ids, which the model then continues from.
func (w *trial) renumbered() string {
	shift := func(id int) int {
		if id == noLabel {
			return id
		}
		return id + 1000
	}
	results := w.store.read().results
	maps.DeleteFunc(results, func(group string, _ *storedResult) bool { return w.graphs[group] == nil })
	for group, r := range results {
		for v, n := range r.nodes {
			shifted := storedNode{community: shift(n.community)}
			for _, id := range n.levels {
				shifted.levels = append(shifted.levels, shift(id))
			}
			r.nodes[v] = shifted
		}
		w.continueFrom(group, r)
		w.model[group].input = ""
	}
	return w.writeLabels(results, w.is("grouped"))
}

// changeGroup moves a Neo4j node to another group, and runs only that one. The node must lose its link to the old group at once.
func (w *trial) changeGroup() {
	g, mover := w.neo4j(), w.vertexOf("User", 800)
	w.editMain(func(edges arcs) { edges[arc{mover, w.vertexOf("Item", 1)}] = 4 })
	w.publishes()

	g.cypher("MATCH (n)-[r]->(:ModelNode) WHERE id(n) = $p1 DELETE r SET n.tenant = 'b'", g.idOf(mover))
	g.ids[groupVertex{"b", mover}] = g.idOf(mover)
	delete(g.ids, groupVertex{mainGroup, mover})
	w.graphs = w.graphs.clone()
	w.graphs[mainGroup].drop(mover)
	w.edit(func(all graphSet) { all["b"][arc{mover, w.vertexOf("Item", 1)}] = 4 })
	w.start("--group", "b").exits(0)
	stored := w.store.read()
	check(w.t, newJudge(w.traits, "b", w.graphs["b"], stored.of("b")).verdict())

	w.publishesAnyLabels()
}
