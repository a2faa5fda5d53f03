package integration

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// expected is the model of one group's result. Its labels are those of a plain run: of that one graph, from a file to a file.
type expected struct {
	source     arcs // that the result is of; nil while the group's labels are withdrawn
	nodes      storedNodes
	modularity float64
	file       string // the labels that the next plain run continues from
	input      string // of the last plain run, if another with the same would change nothing

	history    []int64        // the published runs
	movedFrom  map[vertex]int // the communities before the run movedSince; nil if those are not known
	movedSince int64

	// These are about the run that is predicted.
	skipped, startsOver bool
	warnings            []string
}

// published returns the labels that readers see of a group.
func (w *trial) published(group string) storedNodes {
	if e := w.model[group]; e != nil && e.source != nil {
		return e.nodes
	}
	return nil
}

// predict returns the model after a run of some groups.
func (w *trial) predict(groups, flags []string) map[string]*expected {
	w.t.Helper()
	next := map[string]*expected{}
	for group, last := range w.model {
		e := *last
		e.skipped = true
		if w.graphs[group] == nil && !slices.Contains(flags, "--group") {
			if w.is("file") {
				continue
			}
			// A database withdraws the labels, and keeps them for the group's return.
			e.source = nil
			e.input = ""
		}
		next[group] = &e
	}
	for _, group := range groups {
		if next[group] == nil {
			next[group] = &expected{}
		}
		w.plainRun(next[group], w.graphs[group], slices.Contains(flags, "--fresh"))
	}
	return next
}

func (w *trial) inputOf(g arcs) string {
	search, sink := w.chosenFlags()
	return fmt.Sprint(g, search, sink, w.names.weight)
}

func (w *trial) plainRun(e *expected, g arcs, fresh bool) {
	w.t.Helper()
	search, _ := w.chosenFlags()
	input := w.inputOf(g)
	e.skipped = input == e.input && w.is("grouped") && !fresh
	if e.skipped {
		return
	}
	out := filepath.Join(w.dir, unique("labels-")+".csv")
	args := flat([]any{w.fileSource("plain.csv", graphSet{mainGroup: g}), search, w.moreFlags, "--to", out, "--allow-shrink"})
	if e.file != "" {
		args = append(args, "--previous", e.file)
	}
	if fresh {
		args = append(args, "--fresh")
	}
	s := run(w.t, args)
	e.source = g
	e.file = out
	e.modularity = *s.Modularity
	e.nodes = w.readLabels(out).results[mainGroup].nodes
	e.warnings = s.Warnings
	e.startsOver = !s.Continued || mentions(s.Warnings, "started from nothing")
	e.input = input
	if mentions(s.Warnings, "fallen behind") {
		e.input = ""
	}
}

// continueFromStore makes the stored labels of some groups the previous ones, after a batch or a user has changed them.
func (w *trial) continueFromStore(groups ...string) {
	stored := w.store.read()
	for _, group := range groups {
		e, r := w.model[group], stored.of(group)
		e.nodes = r.nodes
		e.history = r.history
		w.continueFrom(group, r)
	}
}

func (w *trial) continueFrom(group string, r *storedResult) {
	w.model[group].file = w.writeLabels(map[string]*storedResult{mainGroup: r}, false)
}

// compare requires that the store holds what was predicted for a full run, and that the run has said so. That is then the model.
func (w *trial) compare(next map[string]*expected, s summary) {
	w.t.Helper()
	w.compareSummary(next, s)
	stored, last := w.store.read(), w.model
	w.adopt(next, stored)
	w.compareLabels(stored)
	for group, e := range next {
		r := stored.of(group)
		if !w.is("grouped") {
			check(w.t, newJudge(w.traits, group, e.source, r).agreesWith(s.Nodes, int(s.Edges), s.BestLevel, *s.Modularity))
		}
		if r.run != nil && e.source != nil {
			w.compareRun(group, last[group], e, r)
		}
	}
}

func (w *trial) compareLabels(stored snapshot) {
	w.t.Helper()
	check(w.t, w.verify(stored))
	for group, e := range w.model {
		if e.source == nil {
			continue
		}
		r := stored.of(group)
		if differing := r.nodes.differing(e.nodes); len(differing) > 0 {
			v := differing[0]
			w.t.Fatalf("group %s: the node %v has the labels %v, and a plain run gives %v", group, v, r.nodes[v].levels, e.nodes[v].levels)
		}
		check(w.t, newJudge(w.traits, group, e.source, r).measuresItsNodes())
	}
}

// adopt makes a prediction the model, with the ids that the store has given its runs.
func (w *trial) adopt(next map[string]*expected, stored snapshot) {
	for group, e := range next {
		if r := stored.of(group); !e.skipped && r.run != nil {
			e.history = r.history
			e.movedSince = r.run.id
			e.movedFrom = e.nodes.communities()
			if last := w.model[group]; last != nil && r.run.idsSince != r.run.id {
				e.movedFrom = last.nodes.communities() // also if they were withdrawn meanwhile
			}
		}
	}
	w.model = next
}

// compareRun requires one more run in the history, unless the group has not changed.
func (w *trial) compareRun(group string, last, e *expected, r *storedResult) {
	w.t.Helper()
	var history []int64
	if last != nil {
		history = last.history
	}
	if !e.skipped {
		history = append(slices.Clone(history), r.run.id)
		w.compareWarnings(r.run.warnings, e.warnings)
	}
	equal(w.t, "the runs of group "+group, r.history, history)
	if !w.is("postgres") || e.skipped {
		return
	}
	if e.startsOver || len(e.nodes.differing(last.nodes)) < len(e.nodes)/2 {
		equal(w.t, "whether the ids of group "+group+" start over", r.run.idsSince == r.run.id, e.startsOver)
	}
}

func (w *trial) compareWarnings(got, want []string) {
	w.t.Helper()
	excuses := w.mayWarn
	if w.is("followed") {
		// A follower has a stricter measure of falling behind, and asks for indexes.
		excuses = append(slices.Clone(excuses), "fallen behind", "to spare that")
	}
	excused := func(warning string) bool { return mentions([]string{warning}, excuses...) }
	got = slices.DeleteFunc(slices.Sorted(slices.Values(got)), excused)
	want = slices.DeleteFunc(slices.Sorted(slices.Values(want)), excused)
	equal(w.t, "the warnings, beside those of a plain run", strings.Join(got, "\n"), strings.Join(want, "\n"))
}

func (w *trial) compareSummary(next map[string]*expected, s summary) {
	w.t.Helper()
	var changedGroups, removedGroups, changed, removed, unlabelled int
	var warnings []string
	for group, last := range w.model {
		if last.source != nil && (next[group] == nil || next[group].source == nil) {
			removedGroups++
		}
	}
	for group, e := range next {
		if e.skipped {
			continue
		}
		before := w.published(group)
		gone := maps.Clone(before)
		maps.DeleteFunc(gone, func(v vertex, _ storedNode) bool {
			_, stays := e.nodes[v]
			return stays
		})
		changedGroups++
		changed += len(e.nodes.differing(before))
		removed += len(gone)
		if e.nodes.depth() != before.depth() {
			unlabelled += len(e.nodes) - len(e.nodes.communities())
		}
		warnings = append(warnings, e.warnings...)
	}
	// When the levels come or go, a node with no label may count as changed.
	if s.ChangedNodes > changed && s.ChangedNodes <= changed+unlabelled {
		changed = s.ChangedNodes
	}
	if s.Continued || !w.is("file") { // --fresh does not read a file
		equal(w.t, "the changed and the removed nodes", [2]int{s.ChangedNodes, s.RemovedNodes}, [2]int{changed, removed})
	}
	if !w.is("grouped") {
		w.compareWarnings(s.Warnings, warnings)
		return
	}
	equal(w.t, "the changed and the removed groups", [2]int{s.Groups.Changed, s.Groups.Removed}, [2]int{changedGroups, removedGroups})
	if len(warnings) > 0 && !mentions(s.Warnings, slices.Concat(warnings, w.mayWarn)...) {
		w.t.Fatalf("the summary warns of %q, and quotes none of %q", s.Warnings, warnings)
	}
}

// verify holds what is stored against the rules, and against the graph that each group was last published for.
func (w *trial) verify(stored snapshot) error {
	if len(stored.flaws) > 0 {
		return fmt.Errorf("the store has flaws: %q", stored.flaws)
	}
	for group, r := range stored.results {
		if e := w.model[group]; (e == nil || e.source == nil) && (len(r.nodes) > 0 || len(r.communities) > 0) {
			return fmt.Errorf("the group %q has a result, and is not in the source", group)
		}
	}
	for group, e := range w.model {
		if e.source == nil {
			continue
		}
		j := newJudge(w.traits, group, e.source, stored.of(group))
		err := j.verdict()
		if err == nil && w.is("postgres") && e.movedFrom != nil {
			err = j.movedFrom(e.movedFrom, e.movedSince)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
