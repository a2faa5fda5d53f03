package search

// A Step is the modularity after one iteration on a layer, or on layer 0 after a round of colonies.
type Step struct {
	Layer, Iteration int
	Modularity       float64
}

type trace struct {
	steps []Step
	layer int
	q     float64
}

func (t *trace) enter(layer int) {
	if t != nil {
		t.layer = layer
	}
}

func (t *trace) rise(by float64) { t.reach(t.q + by) }

func (t *trace) reach(q float64) {
	t.q = q
	t.steps = append(t.steps, Step{t.layer, len(t.steps) + 1, q})
}

// Trace returns the steps so far.
func (s *Search) Trace() []Step { return s.trace.steps }
