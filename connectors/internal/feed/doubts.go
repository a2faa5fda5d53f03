package feed

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"maba/connectors"
	"maba/engine"
	"maba/internal/doubt"
)

// Doubt adds doubts to the report, unless the rules accept them.
func (f *Feed) Doubt(doubts ...doubt.Doubt) {
	f.doubts = doubt.Open(append(f.doubts, doubts...), f.rules.Accept)
}

// Accepts reports whether the rules accept a doubt.
func (f *Feed) Accepts(name doubt.Name) bool { return slices.Contains(f.rules.Accept, string(name)) }

// Stop returns the doubts so far as an error, or nil.
func (f *Feed) Stop() error { return doubt.Stop(f.doubts, nil) }

// Finish ends a read that met no error. It fails with connectors.Doubts if there are any.
func (f *Feed) Finish() (connectors.Report, error) { return f.Report(), f.Stop() }

// WithDoubts adds the doubts so far to the error of a bad row, of which they are the likely cause.
func (f *Feed) WithDoubts(err error) error {
	if len(f.doubts) == 0 || !errors.Is(err, engine.ErrBadRow) {
		return err
	}
	return fmt.Errorf("%w. Also, %s", err, f.Stop().Error())
}

// ReadsPart says that only some groups are read. Their rows then raise no doubt, since that takes the whole source.
func (f *Feed) ReadsPart() { f.isPart = true }

// NewSample returns an empty sample of a table, with what the rules settle. It is nil if none is needed.
func (f *Feed) NewSample(t doubt.Table) *doubt.Sample {
	t.WeightsSettled = t.WeightsSettled || f.rules.Unweighted
	t.Grouped = f.rules.By != ""
	return doubt.NewSample(t)
}

// Judge puts what a sample shows into the report.
func (f *Feed) Judge(sample *doubt.Sample) {
	found := sample.Judge()
	f.Doubt(found.Doubts...)
	if found.LikelyGroup != "" && f.likelyGroup == "" {
		f.NoteLikelyGroup(found.LikelyGroup)
	}
}

// NoteLikelyGroup puts a column or property such as tenant_id into the report, whose values part the graph.
func (f *Feed) NoteLikelyGroup(name string) { f.likelyGroup = name }

// notWeights matches the plain names of numbers that stand beside an edge for another reason.
var notWeights = regexp.MustCompile(`^(|.*[a-z]Id)$|(?i)^(id|key|unnamed.*|index|__index.*|\.\.\.1|.*[_.: ](id|at)|year|month|day|date|time.*)$`)

// NoteNumbers is told of the numbers that stand beside edges which have no weights. The report has the first whose name does not say what it is.
func (f *Feed) NoteNumbers(what string, names ...string) {
	for _, name := range names {
		if !f.notedNumbers && !f.rules.Unweighted && !notWeights.MatchString(name) && !doubt.IsStrength(name) {
			f.Note("every edge has the same weight; the %s %q has numbers, and --weight would use it", what, name)
			f.notedNumbers = true
		}
	}
}

// UseWeights names the column or property with the weights of the set being read.
func (f *Feed) UseWeights(name string) {
	if f.set >= 0 {
		f.sets[f.set].Weight = name
	}
	if f.rules.Weight == "" && Column([]string{name}, "weights") == 0 {
		f.Note("the weights were taken from %q", name)
	}
}

// GivenWeight is told of each weight that an edge has of its own, and returns it.
func (f *Feed) GivenWeight(weight float64) float64 {
	if weight > f.largest {
		f.largest = weight
	}
	return weight
}

// HeavyDefault judges the default weight of a set's edges. One that is not 1 was chosen, and so is meant.
func (f *Feed) HeavyDefault(where string, missing int64, largest float64) []doubt.Doubt {
	if f.PlainWeight() != 1 {
		return nil
	}
	return doubt.Open(doubt.HeavyDefault(where, missing, largest), f.rules.Accept)
}

// SuspectsDefault reports whether the rows of the set being read would raise that doubt, if they were all of it.
func (f *Feed) SuspectsDefault() bool {
	return f.HeavyDefault("", f.missing-f.missingBefore, f.largest) != nil
}

// reportMissing says how many edges got the default weight. Someone should look at them, unless that weight was chosen or is the only one.
func (f *Feed) reportMissing() {
	if f.missing == 0 {
		return
	}
	say := f.Warn
	if f.PlainWeight() != 1 || !f.anyWeight || f.Accepts(doubt.DefaultWeight) {
		say = f.Note
	}
	say("edges with no weight got the default weight %v: %d", f.PlainWeight(), f.missing)
}

// NoteRowSecurity says in the report that a table which was read has row policies.
func (f *Feed) NoteRowSecurity() { f.rowSecurity = true }

// NoteMark says what becomes of the edges of a set that a column or property marks as deleted, unless the set's --where does.
func (f *Feed) NoteMark(set, name, where string) {
	where = strings.ToLower(strings.TrimSpace(where))
	switch {
	case where == "":
		f.Note("the edges of %s that %q marks as deleted are left out; --where true reads them", set, name)
	case where != "true" && !strings.Contains(where, strings.ToLower(name)):
		f.Note("--where does not test %q, so it also reads the edges of %s that are marked as deleted", name, set)
	}
}
