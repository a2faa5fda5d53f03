// Package feed applies the rules for rows that all sources share.
package feed

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"maba/connectors"
	"maba/engine"
	"maba/internal/doubt"
)

// A Feed passes the rows of one attempt at reading to a target.
type Feed struct {
	connectors.Target
	spool    *connectors.Spool    // if that is the target
	timeline *connectors.Timeline // likewise; the spool is then its own, if the rows have groups
	rules    connectors.Rules
	span     Span
	now      time.Time

	leaveOut leaveOut

	kindsInUse [2]string // those that the target was last given
	set        int       // the position in sets of the one being read, or -1
	sets       []connectors.Set
	listed     map[string]bool   // the kinds that have had a list of nodes
	kinds      map[string]string // each that a row has named, so that later rows need no new string

	linked linkedIDs
	isPart bool // whether only some groups are read

	missing       int64   // the edges that have no weight
	missingBefore int64   // those of the sets before this one
	largest       float64 // of the weights that the edges of this set have
	anyWeight     bool    // whether an edge of any set has had one
	// lastMissing is Rows when a weight was last missing, or -1. If that edge is then refused, Refuse takes it out of the count.
	lastMissing  int64
	untimed      int64      // the edges of this set that have no time
	anyTime      bool       // whether an edge has had one
	localTimes   LocalTimes // of this set
	timesAre     string     // a column or a property
	allRows      int64
	idleNodes    int64 // the rows of nodes that were passed over, since the read looks back
	skipped      int64
	firstBad     error
	warnings     []string
	notes        []string
	doubts       []doubt.Doubt
	likelyGroup  string
	rowSecurity  bool
	notedNumbers bool
}

// New empties the target, so that a second attempt counts no edge twice, and returns its feed.
func New(into connectors.Target, rules connectors.Rules) *Feed {
	var nodes *connectors.NodeSet
	if wrapped, isWrapped := into.(connectors.LeavingOut); isWrapped {
		into, nodes = wrapped.Target, wrapped.Nodes
	}
	into.Reset()
	f := &Feed{
		Target: into, rules: rules, set: -1, lastMissing: -1, timesAre: "column", listed: map[string]bool{}, kinds: map[string]string{},
		leaveOut: leaveOut{nodes: nodes}, linked: linkedIDs{ids: map[string]bool{}},
	}
	f.spool, _ = into.(*connectors.Spool)
	f.timeline, _ = into.(*connectors.Timeline)
	if f.timeline != nil && rules.By != "" {
		f.spool = f.timeline.Spool
	}
	f.SetClock(time.Now())
	return f
}

// WithoutTarget returns a feed for work that needs the rules or a report, and keeps no rows.
func WithoutTarget(rules connectors.Rules) *Feed {
	return New(engine.NewBuilder(engine.BuilderOptions{CountOnly: true}), rules)
}

// MissingWeight counts an edge that lacks its weight, and returns the weight to use.
func (f *Feed) MissingWeight() float64 {
	f.missing++
	f.lastMissing = f.Rows()
	return f.PlainWeight()
}

// PlainWeight returns the weight of an edge from a set that has no weights.
func (f *Feed) PlainWeight() float64 {
	if f.rules.DefaultWeight == nil || f.rules.Unweighted {
		return 1
	}
	return *f.rules.DefaultWeight
}

// NoWeights ends a read in which edges could have had weights and none did,
// which needs no warning. It fails if the rules name the weights.
func (f *Feed) NoWeights() error {
	f.missing = 0
	if f.rules.Weight != "" {
		return fmt.Errorf("no edge has the attribute %q; check --weight", f.rules.Weight)
	}
	return nil
}

// ParseWeight returns the weight that text spells, with a point as its decimal mark.
func ParseWeight(text []byte) (float64, error) {
	if n, ok := engine.TextID(text).Int(); ok {
		return float64(n), nil
	}
	weight, err := strconv.ParseFloat(string(text), 64)
	if err != nil || strings.ContainsAny(string(text), "xX_") {
		return 0, BadRow("the weight %.40q is not a finite number", text)
	}
	return weight, nil
}

// BadRow returns an error that Refuse may skip.
func BadRow(format string, args ...any) error {
	return fmt.Errorf("%w: %s", engine.ErrBadRow, fmt.Sprintf(format, args...))
}

// Refuse returns err with the name of its row, or counts it and returns nil
// if it is a bad row and the rules skip those. A bad row that has a group fails only that.
func (f *Feed) Refuse(err error, row string, args ...any) error {
	if !errors.Is(err, engine.ErrBadRow) {
		return err
	}
	if f.lastMissing == f.Rows() {
		f.missing--
		f.lastMissing = -1
	}
	named := func() error { return fmt.Errorf("%s: %w", fmt.Sprintf(row, args...), err) }
	if f.rules.SkipBad {
		f.skipped++
		if f.firstBad == nil {
			f.firstBad = named()
		}
		return nil
	}
	err = fmt.Errorf("%w; mend it, or set --bad-edges skip", named())
	if f.Grouped() && f.timeline == nil && f.spool.Fail(err) {
		return nil
	}
	return err
}

// Warn adds a warning to the report.
func (f *Feed) Warn(format string, args ...any) {
	f.warnings = appendNew(f.warnings, fmt.Sprintf(format, args...))
}

// Note says in the report what the read has done by itself.
func (f *Feed) Note(format string, args ...any) {
	f.notes = appendNew(f.notes, fmt.Sprintf(format, args...))
}

func appendNew(texts []string, text string) []string {
	if slices.Contains(texts, text) {
		return texts
	}
	return append(texts, text)
}

// Report ends the read.
func (f *Feed) Report() connectors.Report {
	f.reportMissing()
	f.reportLeftOut()
	if f.skipped > 0 {
		f.Warn("bad rows skipped: %d; the first was %v", f.skipped, f.firstBad)
	}
	return connectors.Report{
		AllRows: f.allRows, Skipped: f.skipped, Warnings: f.warnings, Notes: f.notes, Doubts: f.doubts, RowSecurity: f.rowSecurity,
		Sets: f.sets, LikelyGroup: f.likelyGroup,
	}
}
