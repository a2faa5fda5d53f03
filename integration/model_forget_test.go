package integration

import "slices"

// modelForgetting has the steps in which a node is erased from the result and its history.
var modelForgetting = []modelStep{
	{name: "a node is forgotten", do: func(w *trial) {
		gone := w.vertexOf("User", w.oddMember())
		args := []string{"forget", gone.id}
		sink := w.store.sink(w.job)
		for i, flag := range sink {
			if slices.Contains([]string{"--to", "--job", "--property"}, flag) {
				args = append(args, flag, sink[i+1])
			}
		}
		if w.is("kinds") {
			args = append(args, "--kind", w.kindPrefix+"User")
		}
		if w.is("grouped") {
			args = append(args, "--group", mainGroup)
		}
		start(w.t, args).exits(0)
		delete(w.model[mainGroup].movedFrom, gone)
		delete(w.model[mainGroup].nodes, gone)

		r := w.store.read().results[mainGroup]
		_, isStored := r.nodes[gone]
		equal(w.t, "it is stored, or has moves", isStored || slices.ContainsFunc(r.moves, func(m storedMove) bool { return m.node == gone }), false)
		undo := w.editMain(func(g arcs) { g.drop(gone) })
		w.publishesAnyLabels()
		undo()
		w.publishesAnyLabels()
	}},
}
