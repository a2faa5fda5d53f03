package engine

// A Step is the modularity after one iteration of the search, as in Figure 7
// of the paper. In the tuned modes the steps follow the first colony through
// its layers and back, and then the rounds in which colonies pool their work.
type Step struct {
	// Layer counts from 1, the graph itself. It is 0 for a round of colonies.
	Layer      int     `json:"layer"`
	Iteration  int     `json:"iteration"`
	Modularity float64 `json:"modularity"`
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
