package integration

import "time"

func (w *trial) follow() {
	w.t.Helper()
	if w.is("neo4j") {
		w.neo4j().ageEdges()
	}
	next := w.predict(w.graphs.groups(), nil)
	w.follower = w.start()
	w.compare(next, w.finish(w.follower))
}

// catchesUp waits until the store holds a right result for the source as it is now. Which labels a batch gives is up to maba.
func (w *trial) catchesUp() {
	w.t.Helper()
	for group, g := range w.graphs {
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
