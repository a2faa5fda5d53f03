package integration

import (
	"cmp"
	"time"
)

// modelFollowing are the steps that only a running follower can take.
var modelFollowing = []modelStep{
	{name: "a group comes and goes beside others that rest", only: "followed grouped", live: true, do: func(w *trial) {
		before := w.store.read()
		undo := w.edit(func(all graphSet) { all["new"] = w.planted(otherBlocks) })
		w.publishes()
		w.edit(func(all graphSet) { w.grow(all["new"]) })
		w.publishes()
		undo()
		w.publishes()
		w.holdsGroups(before, w.graphs.groups()...)
		w.unfollow()
		w.store.erase(w.job, "--group", "new")
		delete(w.model, "new")
	}},
	{name: "a group fails, and the others go on", only: "followed grouped !unweighted", live: true, do: func(w *trial) {
		before := w.store.read()
		undo := w.editMain(func(g arcs) { g[w.arcOf(1, 50)] = -1 })
		w.follower.says("the weight -1")
		w.edit(func(all graphSet) { w.grow(all["b"]) })
		eventually(w.t, "the other group changes", func() bool {
			return newJudge(w.traits, "b", w.graphs["b"], w.store.read().results["b"]).verdict() == nil
		})
		w.holdsGroups(before, mainGroup)
		undo()
		eventually(w.t, "no group is failing", func() bool {
			s := statusOf(w.t, w.store.sink(w.job))
			return s.State == "published" && s.FailedGroups == 0
		})
		w.publishes()
	}},
	{name: "kills under load", only: "followed", live: true, do: (*trial).killUnderLoad},
}

// killUnderLoad kills the follower while every group changes. MABA_TEST_KILLS says how often.
func (w *trial) killUnderLoad() {
	for range numberIn("MABA_TEST_KILLS", "1") {
		for end := time.Now().Add(time.Duration(w.dice.IntN(1500)) * time.Millisecond); time.Now().Before(end); {
			w.edit(func(all graphSet) { w.stir(all[all.groups()[w.dice.IntN(len(all))]], 2) })
		}
		w.follower.kill()
		w.store.settle()
		w.follower = w.start()
	}
	w.finish(w.follower)
	w.publishes()
}

func (w *trial) follow(flags ...any) {
	w.t.Helper()
	if w.is("neo4j") {
		w.neo4j().ageEdges()
	}
	next := w.predict(w.graphs.groups(), nil)
	w.follower = w.start(flags...)
	w.compare(next, w.finish(w.follower))
}

// catchesUp waits until the store holds a right result for the source as it is now. Which labels a batch gives is up to maba.
func (w *trial) catchesUp() {
	w.t.Helper()
	for _, e := range w.model {
		e.source = nil
	}
	for group, g := range w.graphs {
		w.model[group] = cmp.Or(w.model[group], &expected{})
		w.model[group].source = g
	}
	for limit := hung(); ; {
		err := w.verify(w.store.read())
		if err == nil {
			return
		}
		select {
		case <-time.After(100 * time.Millisecond):
			continue
		case <-limit:
		case <-w.follower.done:
		}
		w.t.Fatalf("the follower never caught up: %v\n%s", err, &w.follower.stderr)
	}
}

func (w *trial) unfollow() {
	w.t.Helper()
	if w.follower == nil {
		return
	}
	w.stop(w.follower)
	w.follower = nil
	w.takeStoredLabels()
}
