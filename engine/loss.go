package engine

import "maba/engine/internal/lasting"

// searchNoise is the share of MaxLoss by which a loss may pass it. At the default that is 0.002, which two searches from nothing differ by.
const searchNoise = 0.1

// roundingError is more than two sums of the same modularity can differ by.
const roundingError = 1e-9

// limitLoss catches up if the continued labels are more than MaxLoss behind a search from nothing.
// A run that has made no such search makes one only where there is a sign of that.
// An unchanged graph keeps its labels. One whose State says that they are behind does not count as unchanged.
func (d *detection) limitLoss() {
	r := d.result
	if r.strict || !d.continues || d.unchanged || d.graph.Volume == 0 {
		return
	}
	if r.FreshModularity == nil && d.mayBeFarBehind() {
		d.searchAfresh(d.newSearch(d.graph))
	}
	if d.isTolerable(r.Loss()) {
		return
	}
	r.CaughtUp = true
	if d.old.Continuing() > 0 {
		// The other levels are built again, since they are as stale as the best.
		d.describe(d.continueWith(lasting.Options{MaxChange: 1, Diff: &lasting.Diff{Due: true}, BestOnly: true}))
	}
	if !d.isTolerable(r.Loss()) { // the moves stop a little short of the search, which a small MaxLoss does not allow
		d.changes = nil
		d.drift = 0
		d.describe(d.startOver())
	}
}

func (d *detection) isTolerable(loss float64) bool {
	return loss <= *d.MaxLoss*(1+searchNoise)+roundingError
}

// mayBeFarBehind looks for three signs: the budget has held back a gain,
// the modularity has fallen since the last search, or the graph is far from the one that was searched.
// The paper's search varies by more than any useful bound, so it is never made just to check.
func (d *detection) mayBeFarBehind() bool {
	if d.Mode == Paper {
		return false
	}
	last := d.old.Baseline
	fall := last.Modularity - *d.result.Best().Measures.Modularity
	return d.heldBack || !d.isTolerable(fall) || d.sketcher().IsFarFrom(last)
}
