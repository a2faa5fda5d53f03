package integration

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// A modelStore holds a trial's source and its result.
type modelStore interface {
	// load changes the source in one transaction.
	load(from, to graphSet)
	// rename gives the source's table, file or type and its weights other names.
	rename(from, to sourceNames)
	// source and sink return the flags that read it, and that write a job's result.
	source() []string
	sink(job string) []string
	// read returns what is stored, without maba's help.
	read() snapshot
	// erase removes the result of a job, as a user would.
	erase(job string, flags ...any)
	// settle returns once nothing of a killed run is still at work.
	settle()
}

type sourceNames struct{ edges, weight string }

// A trial is one job on its way through a sequence of steps.
type trial struct {
	traits
	t          *testing.T
	dice       *rand.Rand
	dir        string
	job        string
	kindPrefix string // keeps the kinds apart from those of other trials in the same store
	store      modelStore
	names      sourceNames
	graphs     graphSet             // what the source holds
	model      map[string]*expected // what the store should hold, by group
	follower   *process             // during a live step
	mixed      bool                 // whether the rows of the main group lie under two tenants
	moreFlags  []string             // of the step in hand, for plain runs too
	mayWarn    []string             // of what the step in hand has done
}

func newTrial(t *testing.T, settings traits, dice *rand.Rand, open func(*trial) modelStore) *trial {
	w := &trial{traits: settings, t: t, dice: dice, dir: t.TempDir(), job: "shop_main", model: map[string]*expected{}}
	w.names = sourceNames{"edges", "weight"}
	w.store = open(w)
	all := graphSet{mainGroup: w.planted(mainBlocks)}
	if w.is("grouped") {
		for _, group := range []string{"b", "c", "d"} {
			all[group] = w.planted(otherBlocks)
		}
	}
	w.load(all)
	return w
}

func (w *trial) take(step modelStep, dice *rand.Rand) {
	w.dice = dice
	w.mayWarn = nil
	w.moreFlags = nil
	if step.live && w.is("followed") {
		w.follow()
	}
	defer func() {
		if w.t.Failed() && w.follower != nil {
			w.t.Log("the follower said:\n", &w.follower.stderr)
		}
	}()
	step.do(w)
	w.unfollow()
}

func (w *trial) load(all graphSet) {
	w.store.load(w.graphs, all)
	w.graphs = all
}

// edit changes the source, and returns a function that changes it back.
func (w *trial) edit(change func(all graphSet)) (undo func()) {
	before, all := w.graphs, w.graphs.clone()
	change(all)
	w.load(all)
	return func() { w.load(before) }
}

// editMain is edit for the main group.
func (w *trial) editMain(change func(arcs)) (undo func()) {
	return w.edit(func(all graphSet) { change(all[mainGroup]) })
}

// chosenFlags returns those of the settings that are on.
func (w *trial) chosenFlags() (search, sink []string) {
	for _, s := range modelSettings {
		if w.is(s.name) {
			search = append(search, flat(s.search)...)
			sink = append(sink, flat(s.sink)...)
		}
	}
	return search, sink
}

func (w *trial) pathFlags() (flags []string) {
	if w.is("grouped") {
		flags = append(flags, "--by", "tenant")
	}
	if w.is("followed") {
		flags = append(flags, "--follow")
	}
	return flags
}

func (w *trial) start(flags ...any) *process {
	search, sink := w.chosenFlags()
	return start(w.t, "run", "--json", w.store.source(), w.store.sink(w.job), w.pathFlags(), search, sink, w.moreFlags, flat(flags))
}

// finish waits for a run's summary. A follower goes on after it.
func (w *trial) finish(p *process) (s summary) {
	w.t.Helper()
	defer func() {
		if w.t.Failed() {
			w.t.Log(&p.stderr)
		}
	}()
	eventually(w.t, "the summary", func() bool { return p.ended() || w.is("followed") && strings.HasSuffix(p.stdout.String(), "\n") })
	if err := json.NewDecoder(strings.NewReader(p.stdout.String())).Decode(&s); err != nil {
		w.t.Fatalf("%q: %v, with no summary", p.cmd.Args[1:], p.cmd.ProcessState)
	}
	return s
}

// stop ends a follower as a service manager would.
func (w *trial) stop(p *process) {
	w.t.Helper()
	check(w.t, p.cmd.Process.Signal(syscall.SIGTERM))
	p.exits(0)
}

// succeeds makes one full run.
func (w *trial) succeeds(flags ...any) summary {
	w.t.Helper()
	p := w.start(flags...)
	s := w.finish(p)
	if w.is("followed") {
		w.stop(p)
	}
	p.exits(0)
	return s
}

// publishes makes a run, or waits for the follower that is running, and compares the store with the model.
func (w *trial) publishes(flags ...any) {
	w.t.Helper()
	if w.follower != nil {
		w.catchesUp()
		return
	}
	w.publishesOnly(w.graphs.groups(), flags...)
}

// publishesOnly is publishes for a run that leaves the other groups as they are.
func (w *trial) publishesOnly(groups []string, flags ...any) {
	w.t.Helper()
	next := w.predict(groups, flat(flags))
	w.compare(next, w.succeeds(flags...))
}

// publishesAnyLabels is publishes where no plain run can say which labels are due. They must still keep every rule.
func (w *trial) publishesAnyLabels() {
	w.t.Helper()
	if w.follower != nil {
		w.catchesUp()
		return
	}
	w.succeeds()
	w.takeStoredLabels()
}

// takeStoredLabels requires a right result for the source as it is now, and makes its labels the model's.
func (w *trial) takeStoredLabels() {
	w.t.Helper()
	stored := w.store.read()
	for group, g := range w.graphs {
		w.model[group].source = g
		w.model[group].input = w.inputOf(g)
		if w.is("followed grouped") && !strings.Contains(stored.of(group).state, "input-") { // a batch has changed it since its last read
			w.model[group].input = ""
		}
	}
	check(w.t, w.verify(stored))
	w.continueFromStore(w.graphs.groups()...)
}

// warns is publishes for a run that must have a certain warning, in its summary or in the main group's run.
func (w *trial) warns(words string) {
	w.t.Helper()
	w.mayWarn = append(w.mayWarn, words)
	next := w.predict(w.graphs.groups(), nil)
	s := w.succeeds()
	w.compare(next, s)
	if r := w.store.read().results[mainGroup].run; r != nil {
		s.Warnings = append(s.Warnings, r.warnings...)
	}
	if !mentions(s.Warnings, words) {
		w.t.Fatalf("no warning says %q: %q", words, s.Warnings)
	}
}

// refuses requires that a run, or the follower that is running, stops at an obstacle, says why, and leaves the store as it was.
func (w *trial) refuses(obstacle func(), why string) {
	w.t.Helper()
	if w.follower == nil {
		obstacle()
		w.isRefused(why)
		return
	}
	before := w.store.read()
	obstacle()
	w.follower.says(why)
	w.holds(before)
}

// isRefused is refuses for an obstacle that is there already, with no follower running.
func (w *trial) isRefused(why string, flags ...any) {
	w.t.Helper()
	before := w.store.read()
	p := w.start(flags...)
	eventually(w.t, "the run ends", func() bool { return p.ended() || strings.Contains(p.stderr.String(), "msg=following") })
	w.fails(p, why)
	w.holds(before)
}

// fails requires that a run has failed, and said why. A follower goes on if only some groups have.
func (w *trial) fails(p *process, why ...string) {
	w.t.Helper()
	if w.is("followed") && !p.ended() && strings.Contains(p.stderr.String(), "groups failed") {
		w.stop(p)
		p.exits(0, why...)
		return
	}
	if w.is("followed") && !p.ended() {
		w.t.Fatalf("the follower has published, and should have said %q:\n%s", why, &p.stderr)
	}
	p.exits(1, why...)
}

func (w *trial) holds(before snapshot) {
	w.t.Helper()
	now := w.store.read()
	equal(w.t, "what else the store holds", now.rest, before.rest)
	equal(w.t, "the number of groups", len(now.results), len(before.results))
	w.holdsGroups(before, slices.Collect(maps.Keys(before.results))...)
}

func (w *trial) holdsGroups(before snapshot, groups ...string) {
	w.t.Helper()
	now := w.store.read()
	for _, group := range groups {
		r := before.of(group)
		if changed := now.of(group).nodes.differing(r.nodes); len(changed) > 0 {
			w.t.Fatalf("these nodes of group %s have changed: %v", group, changed)
		}
		if !reflect.DeepEqual(now.of(group), r) {
			w.t.Fatalf("group %s has changed from\n%+v %+v\nto\n%+v %+v", group, r.run, r, now.of(group).run, now.of(group))
		}
	}
}

// mentions reports whether any of the texts contains any of the parts.
func mentions(texts []string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, part) })
	})
}
