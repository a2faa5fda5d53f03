package job

import (
	"errors"
	"fmt"
	"slices"

	"maba/engine"
	"maba/internal/doubt"
)

// doubt returns the error that stops a run, unless all the doubts are accepted. A check collects them and goes on, so as to list them all.
func (r *run) doubt(doubts ...doubt.Doubt) error {
	if r.Portion.isJudged() {
		return nil
	}
	if r.checkOnly {
		r.doubts = doubt.Open(append(r.doubts, doubts...), r.Accept)
		return nil
	}
	return doubt.Stop(doubts, r.Accept)
}

// settle is doubt for an error that may be nothing but doubts. Any other comes back as it is.
// A part of a run passes over them.
func (r *run) settle(err error) error {
	doubts, onlyDoubts := errors.AsType[doubt.Error](err)
	switch {
	case !onlyDoubts:
		return err
	case r.isPart:
		return nil
	}
	return r.doubt(doubts...)
}

// hintAtGroups names --by where a graph seems to be many, though they share no ids. That is a warning only if
// a column parts them and each became one community, since the result then says no more than that column does.
func (r *run) hintAtGroups(result *engine.Result) {
	if r.Portion.isJudged() || slices.Contains(r.Accept, string(doubt.MixedTenants)) {
		return
	}
	column := r.source.LikelyGroup
	components, apart := wholeComponents(result)
	byColumn := fmt.Sprintf("%q has several values and is not used, so all their edges make one graph; if each has a graph of its own, set --by %[1]s", column)
	switch {
	case column != "" && apart:
		r.warn(byColumn)
	case doubt.IsSurelyTenant(column):
		r.note(byColumn)
	case apart:
		r.note(fmt.Sprintf("%d separate components each became one community, since modularity measures them against the whole graph; "+
			"if they are graphs of their own, such as those of tenants, name the column that parts them with --by", components))
	}
}

// wholeComponents counts the sizable components that each became one community, and reports whether the graph is mostly such.
func wholeComponents(r *engine.Result) (components int, apart bool) {
	const several, sizable, large = 3, 10, 30
	var larger, nodes int
	for _, c := range r.Best().Communities {
		if c.OuterWeight == 0 && c.Size >= sizable {
			components++
			nodes += int(c.Size)
		}
		if c.OuterWeight == 0 && c.Size >= large {
			larger++
		}
	}
	// Any real graph has some small components beside its main one.
	return components, larger >= several && 2*larger >= components || components > 3*several && 2*nodes > r.Graph.Nodes()
}
