package search

// A step is the modularity after one iteration on a layer, or on layer 0 after a round of colonies.
type step struct {
	Layer, Iteration int
	Modularity       float64
}

type trace struct {
	Steps []step
	layer int
	Q     float64
}

func (t *trace) Enter(layer int) {
	if t != nil {
		t.layer = layer
	}
}

func (t *trace) rise(by float64) { t.Reach(t.Q + by) }

func (t *trace) Reach(q float64) {
	t.Q = q
	t.Steps = append(t.Steps, step{t.layer, len(t.Steps) + 1, q})
}
