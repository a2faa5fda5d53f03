package engine

import "maba/engine/internal/lasting"

// state returns what the next run needs to know of the result.
func (d *detection) state() lasting.State {
	state := d.old.State
	if !d.unchanged || !d.old.HasSketch() {
		r := d.result
		columns := [][]int32{r.Best().Labels}
		for i := range r.Levels {
			columns = append(columns, r.Levels[i].Labels)
		}
		state = lasting.State{
			Settings: d.fingerprints(), Next: d.next, Best: r.BestLevel - 1,
			Labels: lasting.LabelsFingerprint(columns),
			Sketch: d.sketcher().Sketch(r.Best().Labels), Drift: d.drift, Behind: r.Behind(),
		}
	}
	state.Pins = d.pins
	state.Names = d.remembered
	state.Baseline = d.baseline()
	if d.result.Graph.contraction != nil {
		state.Sketch = lasting.Sketch{}
		state.Baseline = lasting.Baseline{}
	}
	return state
}

// baseline describes the last search from nothing. A strict run keeps none, since it does not watch the loss between two searches.
func (d *detection) baseline() lasting.Baseline {
	r := d.result
	switch {
	case r.strict || d.graph.Volume == 0:
		return lasting.Baseline{}
	case !d.continues || r.CaughtUp && !d.Period:
		return d.sketcher().Baseline(*r.Best().Measures.Modularity)
	case r.FreshModularity != nil:
		return d.sketcher().Baseline(*r.FreshModularity)
	}
	return d.old.Baseline
}
